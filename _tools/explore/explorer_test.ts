import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { fileURLToPath } from "node:url";
import { runDeno, test } from "../testing.ts";
import { Explorer, QUICK } from "./explorer.ts";
import type { Budget } from "./search.ts";

const TOYS = "toy_scenarios.ts";
const explorer = new Explorer(TOYS);

function upTo(bound: number, random = 0): Budget {
  return { bound, schedules: 0, random, seed: 1 };
}

const VERDICTS = {
  "lost update": /^The check threw .*expected 2, got 1/,
  "plain write after its flag": /^Thread reader threw .*expected 1, got 0/,
  "torn copy": /^Thread reader threw .*expected 1, got 0/,
  "promise that is never notified": /^Deadlock: waiter is idle, setter is done/,
  "polling hides a missing notify": /^Lost wake-up: only a timer of 50/,
  "early timeout": /got "timed-out"/,
  "endless spin": /^Livelock/,
  "dead waiter takes the wake-up":
    /^Deadlock: victim is dead, waiter is parked/,
  "no finally after a kill": /expected 0, got 1/,
  "unlucky number": /^Thread a threw/,
};

for (const [name, verdict] of Object.entries(VERDICTS)) {
  test(`the explorer reports: ${name}`, async () => {
    const { failure } = await explorer.explore(name, QUICK);
    assertMatch(failure?.message ?? "no failure", verdict);
  });
}

test("the explorer runs each interleaving once", async () => {
  // Two steps cut each thread into three parts: 6! / (3! 3!) orders.
  const { counts, failure } = await explorer.explore("two steps each", upTo(9));
  assertEquals([counts.systematic, counts.complete], [20, true]);
  assertEquals(failure, undefined);
});

test("the explorer keeps to its bound, and random schedules pass it", async () => {
  const fails = async (budget: Budget) =>
    (await explorer.explore("two preemptions", budget)).failure !== undefined;
  assertEquals(await fails(upTo(1)), false);
  assertEquals(await fails(upTo(2)), true);
  assertEquals(await fails(upTo(0, 200)), true);
});

test("a failure replays in other workers, step for step", async () => {
  using other = new Explorer(TOYS);
  for (const name of ["two preemptions", "early timeout", "unlucky number"]) {
    const { failure } = await explorer.explore(name, upTo(0, 200));
    assert(failure);
    assertEquals(await other.replay(name, failure.schedule), failure);
  }
});

test("a schedule that is malformed or does not fit is refused", async () => {
  await assertRejects(() => explorer.replay("lost update", "1x"), TypeError);
  const { message } = await explorer.replay("lost update", "0/1k");
  assertMatch(message!, /^Diverged/);
});

test("the explorer notices runs that do not repeat", async () => {
  const name = "state that outlives a run";
  await assertRejects(() => explorer.explore(name, QUICK), Error, "Diverged");
});

test("the command filters and counts", async () => {
  const cli = fileURLToPath(new URL("cli.ts", import.meta.url));
  const { code, stdout } = await runDeno("-A", cli, "stopword", "--quick");
  assertEquals(code, 0);
  assertMatch(stdout, /total .* 2 scenarios in .* 0 failed/);
});
