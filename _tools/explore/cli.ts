/**
 * `deno task explore`: explores scenarios and prints the counts, or replays a
 * schedule and prints its trace.
 *
 * @module
 */
import { commandFlags, durationText, refuse } from "../command.ts";
import { DEEP, describe, exploreEach, Explorer, QUICK } from "./explorer.ts";
import type { Budget } from "./search.ts";

const USAGE = `Usage: deno task explore [TEXT] [options]

Explores the scenarios whose name contains TEXT.

  --quick            the budget of \`deno task test:slow\`
  --bound=N          run all schedules with up to N preemptions (${DEEP.bound})
  --schedules=N      allow more preemptions, up to N schedules in all (${DEEP.schedules})
  --random=N         then run N random schedules (${DEEP.random})
  --seed=N           the seed of the first of those (${DEEP.seed})
  --replay=SCHEDULE  run one schedule of one scenario, and print its trace`;

const MAX_CREWS = 8;

const NUMBERS = ["bound", "schedules", "random", "seed"] as const;

const flags = commandFlags(USAGE, {
  string: ["replay", ...NUMBERS],
  boolean: ["quick"],
  takesWords: true,
});

function readBudget(): Budget {
  const budget = { ...flags.quick ? QUICK : DEEP };
  for (const key of NUMBERS) {
    const text = flags[key];
    if (text === undefined) continue;
    if (!/^\d{1,9}$/.test(text)) refuse(`--${key} must be a whole number`);
    budget[key] = Number(text);
  }
  return budget;
}

function printRow(name: string, ...cells: (string | number)[]): void {
  const columns = cells.map((cell) => cell.toLocaleString("en").padStart(12));
  console.log(`${columns.join("")}  ${name}`);
}

async function exploreAll(explorer: Explorer, names: string[]) {
  const budget = readBudget(), start = performance.now();
  const total = { systematic: 0, random: 0, steps: 0 };
  using more = new DisposableStack();
  const crews = [explorer];
  const wanted = Math.min(
    MAX_CREWS,
    navigator.hardwareConcurrency,
    names.length,
  );
  while (crews.length < wanted) crews.push(more.use(new Explorer()));
  let failures = 0;
  printRow("scenario", "preemptions", "schedules", "random", "steps");
  for (const [i, report] of exploreEach(crews, names, budget).entries()) {
    const name = names[i], { counts, failure } = await report;
    const reached = counts.bound === -1 ? "" : counts.bound;
    const bound = failure ? "FAILED" : counts.complete ? "all" : reached;
    printRow(name, bound, counts.systematic, counts.random, counts.steps);
    total.systematic += counts.systematic;
    total.random += counts.random;
    total.steps += counts.steps;
    if (failure === undefined) continue;
    failures++;
    console.log(describe(name, failure));
  }
  const elapsed = durationText(performance.now() - start);
  printRow(
    `${names.length} scenarios in ${elapsed}, ${failures} failed`,
    "total",
    ...Object.values(total),
  );
  return failures === 0;
}

async function replay(explorer: Explorer, names: string[], schedule: string) {
  if (names.length > 1) refuse("--replay needs the name of one scenario");
  const { trace, message } = await explorer.replay(names[0], schedule);
  console.log([...trace, message ?? "The run passes."].join("\n"));
  return message === undefined;
}

using explorer = new Explorer();
const text = flags.words.join(" "), all = await explorer.list();
const names = all.includes(text)
  ? [text]
  : all.filter((name) => name.toLowerCase().includes(text.toLowerCase()));
if (names.length === 0) refuse(`No scenario has "${text}" in its name`);
const passed = flags.replay === undefined
  ? await exploreAll(explorer, names)
  : await replay(explorer, names, flags.replay).catch((error) =>
    refuse(error.message)
  );
Deno.exitCode = passed ? 0 : 1;
