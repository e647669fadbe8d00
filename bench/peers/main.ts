/**
 * Races hotloop against its peers: `deno task bench:peers --help`.
 *
 * @module
 */
import { setColorEnabled } from "@std/fmt/colors";
import { messageOf } from "../harness/remote.ts";
import { InputError } from "../input_error.ts";
import { clearProgress } from "../progress.ts";
import { newResults } from "../report/results.ts";
import { describe } from "../report/wording.ts";
import { HELP, parseRequest } from "./arguments.ts";
import { judge, outcomeText, type Verdict, verdictsText } from "./report.ts";
import { type Outcome, runRace } from "./run_race.ts";

async function main(args: string[]): Promise<void> {
  const { races, rounds, json, help } = parseRequest(args);
  if (help) return console.log(HELP);
  const print = json ? () => {} : console.log;
  const { date, machine } = await newResults();
  print(describe(machine));
  print("Medians. ± is the median distance of a sample from the median.");

  const outcomes: Outcome[] = [], targets: Verdict[] = [];
  for (const race of races) {
    const outcome = await runRace(race, rounds).finally(clearProgress);
    outcomes.push(outcome);
    targets.push(...race.targets.map((target) => judge(outcome, target)));
    print(`\n${outcomeText(outcome)}`);
  }
  if (targets.length > 0) print(`\n${verdictsText(targets)}`);
  if (!json) return;
  const head = { format: "hotloop-peers", version: 1, date, machine, rounds };
  console.log(JSON.stringify({ ...head, races: outcomes, targets }, null, 2));
}

if (import.meta.main) {
  setColorEnabled(Deno.stdout.isTerminal());
  await main(Deno.args).catch((error) => {
    console.error(`error: ${messageOf(error)}`);
    Deno.exit(error instanceof InputError ? 2 : 1);
  });
}
