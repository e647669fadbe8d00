/**
 * One test file, as a process in the copy. It answers once the file has loaded.
 * Then for each line that it reads, the name of a test, it answers whether that
 * test passes. An error that nothing handles ends the process.
 *
 * @module
 */
import { argv, stdin } from "node:process";
import { createInterface } from "node:readline";
import { setImmediate } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { answer, rereadOrder } from "./switch.ts";

const tests = new Map<string, () => unknown>();

Object.defineProperty(Deno, "test", {
  value(test: string | { name: string; fn(): unknown }, fn: () => unknown) {
    if (typeof test === "string") tests.set(test, fn);
    else tests.set(test.name, test.fn);
  },
});

await import(pathToFileURL(argv[2]!).href);
answer(true);
for await (const line of createInterface(stdin)) {
  rereadOrder();
  try {
    await tests.get(JSON.parse(line))!();
    // A promise that the test has left behind may yet reject.
    await setImmediate();
    answer(true);
  } catch {
    answer(false);
  }
}
