// Runs the checks in a page: with the module in its query, or else a factory.
import { runAll, send } from "../portable/run_all.js";
import { workerChecks } from "./checks.js";

const module = new URLSearchParams(location.search).get("module");
const source = module === null
  ? () =>
    new Worker(new URL("./exposed.js", import.meta.url), { type: "module" })
  : new URL(module, location.href);
runAll(workerChecks("in a page", source)).then(send);
