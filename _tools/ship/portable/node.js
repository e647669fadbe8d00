// Prints the outcome of the checks in Node. It must then exit by itself.
import process from "node:process";
import { checks, examples } from "./checks.js";
import { runAll } from "./run_all.js";

const outcomes = await runAll(checks, examples(process.argv.slice(2)));
console.log(JSON.stringify(outcomes));
if (Object.values(outcomes).some((error) => error !== null)) process.exit();
