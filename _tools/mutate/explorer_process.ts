/**
 * The explorer, as a process in the copy. It prints the scenarios as a line of
 * JSON. Then for each line that it reads, the index of a scenario and a
 * budget, it prints whether that scenario passes.
 *
 * @module
 */
import { stdin } from "node:process";
import { createInterface } from "node:readline";
import { Explorer } from "../explore/explorer.ts";
import { answer } from "./switch.ts";

using explorer = new Explorer("../mutate/scenarios.ts");
const names = await explorer.list();
answer(names);
for await (const line of createInterface(stdin)) {
  const [index, budget] = JSON.parse(line);
  const { failure } = await explorer.explore(names[index]!, budget);
  answer(failure === undefined);
}
