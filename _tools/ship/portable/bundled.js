// Prints the outcome of the checks, with the library bundled in, in Node.
import process from "node:process";
import { spawn } from "@hotloop/hotloop";
import { failure, match } from "./assert.js";
import { checks, runAll } from "./checks.js";

const outcomes = await runAll(checks, {
  async "spawn refuses to start the bundle as its worker"() {
    globalThis.Worker = class {};
    match(await failure(() => spawn(import.meta.url)), /inside a bundle/);
  },
});
console.log(JSON.stringify(outcomes));
process.exit();
