// The programs in examples/ that need a browser, run as they are.
import { assertEquals } from "@std/assert";
import { CHROMIUM, visit } from "./browser.ts";
import { ROOT, Scratch, startServer } from "./scratch.ts";

Deno.test("the audio example plays every sample", async () => {
  using scratch = new Scratch();
  const flags = ["--allow-read", "--allow-net=127.0.0.1"];
  await using server = await startServer([
    Deno.execPath(),
    "run",
    ...flags,
    "examples/audio/serve.ts",
  ], ROOT);
  const { promise, resolve } = Promise.withResolvers<string>();
  const printed = await visit(scratch, CHROMIUM, server.url, promise, (log) => {
    const line = log.match(/CONSOLE.*"(Played \d+ samples|Uncaught.*)[,"]/);
    if (line !== null) resolve(line[1]);
  });
  assertEquals(printed, "Played 48000 samples");
});
