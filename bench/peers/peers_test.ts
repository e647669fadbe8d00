// Nothing here loads a peer.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { InputError } from "../input_error.ts";
import { parseRequest } from "./arguments.ts";
import type { Metric } from "./entrant.ts";
import { RACES } from "./races.ts";
import { judge, outcomeText, verdictsText } from "./report.ts";
import { popItems } from "./ring_work.ts";
import { type Outcome, runRace } from "./run_race.ts";
import { metered } from "./trial.ts";

/** An entrant without a figure was skipped. */
function outcomeOf(metric: Metric, ...rows: [string, number?][]): Outcome {
  const entrants = rows.map(([team, median], i) => ({
    name: `${team} ${i}`,
    team,
    skipped: median === undefined ? "no compiler" : undefined,
    figures: median === undefined
      ? {}
      : { [metric]: { median, samples: [median] } },
  }));
  return { name: "race", note: "", metrics: [metric], entrants };
}

const TARGET = { name: "ring", team: "ours", rival: "theirs", speedup: 10 };

test("bench:peers reads races and flags, and refuses the rest", () => {
  const { races, rounds, json } = parseRequest(
    ["pool", "--rounds", "3", "ring", "pool", "--json"],
  );
  assertEquals(races.map(({ name }) => name), ["pool", "ring"]);
  assertEquals([rounds, json], [3, true]);
  assertEquals(parseRequest([]).races, RACES);
  for (
    const bad of ["--fast", "rings", "--rounds", "--rounds=0", "--rounds=1.5"]
  ) {
    assertThrows(() => parseRequest([bad]), InputError);
  }
});

test("every target names teams of its race", () => {
  for (const { entrants, targets } of RACES) {
    const teams = entrants.map(({ team }) => team);
    for (const { name, team, rival = team } of targets) {
      assert(teams.includes(team) && teams.includes(rival), name);
    }
  }
});

test("a target compares the best of each team, and shows a loss", () => {
  const verdict = judge(
    outcomeOf("ns", ["theirs", 900], ["theirs", 10], ["ours", 20], [
      "ours",
      50,
    ]),
    TARGET,
  );
  assertEquals([verdict.measured, verdict.met], [0.5, false]);
  assert(/2\.00× slower.*MISSED/.test(verdictsText([verdict])));
});

test("a skipped team gets one line, and no verdict", () => {
  const outcome = outcomeOf("ns", ["theirs"], ["theirs"], ["ours", 20]);
  assertEquals(judge(outcome, TARGET).met, undefined);
  assertEquals(outcomeText(outcome).match(/skipped.*/g), [
    "skipped: no compiler",
  ]);
});

test("one entrant that allocates misses the target for its team", () => {
  const { met, allocating } = judge(
    outcomeOf("bytes", ["ours", 0.001], ["ours", 16]),
    { name: "pop", team: "ours" },
  );
  assertEquals([met, allocating], [false, ["ours 1"]]);
});

test("a ring that swaps two items fails its trial", async () => {
  const items = [0, 2, 1],
    ring = { push: () => true, pop: () => items.shift() };
  await assertRejects(() => metered((n) => popItems(ring, 0, n))(3));
});

test("the scale weighs the control's object", async () => {
  const race = RACES.find(({ name }) => name === "alloc-polling")!;
  const entrants = race.entrants.filter(({ team }) => team === "control");
  const outcome = await runRace({ ...race, entrants }, 1);
  const bytes = outcome.entrants[0].figures.bytes!.median;
  assert(bytes >= 16 && bytes <= 64, `${bytes} bytes`);
});
