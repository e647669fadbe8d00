/**
 * Which schedules to run: all with no preemption, then all with one, and so
 * on while a whole level fits the budget; then random ones.
 *
 * A run tells which other actions were open at each step. Each of those after
 * the run's own last choice makes a new schedule, so none comes up twice.
 *
 * @module
 */
import { type Board, Var } from "./board.ts";
import type { Choice, Schedule } from "./schedule.ts";
import { actionsIn } from "./scheduler.ts";

/** How much to explore. No part of it is a time, so the counts repeat. */
export interface Budget {
  /** Schedules with up to this many preemptions are run whatever it takes. */
  bound: number;
  /** A further level is begun if it is expected to keep the total below this. */
  schedules: number;
  /** How many random schedules follow. */
  random: number;
  /** The seed of the first random schedule, from 1 up. */
  seed: number;
}

/** What a search did. */
export interface Counts {
  /** Every schedule with up to this many preemptions was run. */
  bound: number;
  /** Whether there are no others. */
  complete: boolean;
  systematic: number;
  random: number;
  steps: number;
}

/** Runs one schedule, with random choices if `odds` is not 0. */
type Attempt = (schedule: Schedule, odds: number) => boolean;

/** A schedule, as its last choice and the schedule that it branches from. */
interface Branch extends Choice {
  from: Branch | undefined;
  /** The hash that the run must have at this step. */
  hash: number;
}

/** The most preemptions that a random run has on average. */
const RANDOM_DEPTH = 8;

function choicesOf(branch: Branch | undefined): Choice[] {
  return branch === undefined ? [] : [...choicesOf(branch.from), branch];
}

/** Searches until `run` gives false or the budget is used. */
export function search(board: Board, budget: Budget, run: Attempt): Counts {
  const counts = {
    bound: -1,
    complete: false,
    systematic: 0,
    random: 0,
    steps: 0,
  };
  let level: (Branch | undefined)[] = [undefined];
  for (;;) {
    const next: Branch[] = [], seeds = level.length;
    const needed = counts.bound + 1 < budget.bound;
    // The loop also visits the free branches that it adds.
    for (const from of level) {
      const choices = choicesOf(from);
      counts.systematic++;
      if (!run({ seed: 0, choices }, 0)) return counts;
      const steps = board.vars[Var.steps];
      counts.steps += steps;
      if (
        from && (steps <= from.step || board.hashes[from.step] !== from.hash)
      ) {
        throw new Error(
          `Diverged before step ${from.step}: some state outlives a run`,
        );
      }
      for (let step = (from?.step ?? -1) + 1; step < steps; step++) {
        const hash = board.hashes[step];
        for (const action of actionsIn(board.free[step])) {
          level.push({ from, step, action, hash });
        }
        if (!needed && next.length > budget.schedules) continue;
        for (const action of actionsIn(board.costly[step])) {
          next.push({ from, step, action, hash });
        }
      }
    }
    counts.bound++;
    counts.complete = next.length === 0;
    // Free branches swell the next level about as they did this one.
    const growth = counts.bound === 0 ? 1 : level.length / seeds;
    const expected = counts.systematic + next.length * growth;
    if (counts.complete || !needed && expected > budget.schedules) break;
    level = next;
  }

  const length = counts.steps / counts.systematic;
  while (counts.random < budget.random) {
    const seed = budget.seed + counts.random++;
    const odds = Math.ceil(length / (2 + seed % (RANDOM_DEPTH - 1))) + 1;
    if (!run({ seed, choices: [] }, odds)) break;
    counts.steps += board.vars[Var.steps];
  }
  return counts;
}
