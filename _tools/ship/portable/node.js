// Prints the outcome of the checks in Node. It must then exit by itself.
import process from "node:process";
import { Service, spawn, WorkerPool } from "@hotloop/hotloop";
import { failure, match } from "./assert.js";
import { checks, examples, runAll } from "./checks.js";

const nodeChecks = {
  async "what needs a web Worker says so"() {
    const url = new URL("square.js", import.meta.url);
    const starts = [
      () => spawn(url),
      () => new WorkerPool(url),
      () => new Service(url),
    ];
    for (const start of starts) {
      match(await failure(start), /^TypeError: .* has no web Worker/);
    }
  },
};

const outcomes = await runAll(
  checks,
  nodeChecks,
  examples(process.argv.slice(2)),
);
console.log(JSON.stringify(outcomes));
if (Object.values(outcomes).some((error) => error !== null)) process.exit();
