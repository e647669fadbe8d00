// Prints the outcome of the checks, with the library bundled in, in Node.
import process from "node:process";
import { spawn } from "@hotloop/hotloop";
import { failure, match } from "./assert.js";
import { checks, examples } from "./checks.js";
import { runAll } from "./run_all.js";

const outcomes = await runAll(checks, examples(process.argv.slice(2)), {
  async "spawn refuses to start the bundle as its worker"() {
    match(
      await failure(() => spawn(import.meta.url)),
      /inside a bundle.*expose/,
    );
  },
});
console.log(JSON.stringify(outcomes));
process.exit();
