// Prints the outcome of the checks in Node, Bun or Deno. It must then exit by itself.
import process from "node:process";
import { checks, examples } from "./checks.js";
import { runAll } from "./run_all.js";
import { endThreads } from "./threads.js";

const outcomes = await runAll(checks, examples(process.argv.slice(2)));
endThreads();
console.log(JSON.stringify(outcomes));
if (Object.values(outcomes).some((error) => error !== null)) process.exit();
