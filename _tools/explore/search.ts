/**
 * Which schedules to run: all with no preemption, then all with one, and so
 * on as far as the budget goes; then random ones.
 *
 * A run tells which other actions were open at each step. Each of those after
 * the run's own last choice makes a new schedule, so none comes up twice.
 *
 * @module
 */
import { type Board, Var } from "./board.ts";
import { type Choice, randomAt, type Schedule } from "./schedule.ts";
import { actionsIn } from "./scheduler.ts";

/** How much to explore. No part of it is a time, so the counts repeat. */
export interface Budget {
  /** Schedules with up to this many preemptions are run whatever it takes. */
  bound: number;
  /** Those with more follow, up to this many schedules in all. */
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

/** The same order every time, but fair to a level that is cut short. */
function shuffle<T>(items: T[]): T[] {
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(randomAt(0, i) * (i + 1));
    [items[i], items[j]] = [items[j], items[i]];
  }
  return items;
}

/** Gives the schedules that branch from the last run, by the bits in `open`. */
function* branches(board: Board, from: Branch | undefined, open: Int32Array) {
  for (
    let step = (from?.step ?? -1) + 1;
    step < board.vars[Var.steps];
    step++
  ) {
    if (open[step] === 0) continue;
    const hash = board.hashes[step];
    for (const action of actionsIn(open[step])) {
      yield {
        from,
        step,
        action,
        hash,
      };
    }
  }
}

function checkRepeated(board: Board, { step, hash }: Branch): void {
  if (step < board.vars[Var.steps] && board.hashes[step] === hash) return;
  throw new Error(`Diverged before step ${step}: some state outlives a run`);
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
  levels: while (!counts.complete) {
    const next: Branch[] = [], preemptions = counts.bound + 1;
    const optional = preemptions > budget.bound;
    const left = budget.schedules - counts.systematic;
    // A part of the first level is worth more than random schedules are.
    if (optional && preemptions > 1 && level.length > left) break;
    const collectAll = preemptions < Math.max(1, budget.bound);
    // The loop also visits the free branches that it adds.
    for (const from of shuffle(level)) {
      if (optional && counts.systematic >= budget.schedules) break levels;
      counts.systematic++;
      const passed = run({ seed: 0, choices: choicesOf(from) }, 0);
      if (from !== undefined) checkRepeated(board, from);
      if (!passed) return counts;
      counts.steps += board.vars[Var.steps];
      for (const branch of branches(board, from, board.free)) {
        level.push(branch);
      }
      if (!collectAll && next.length > budget.schedules) continue;
      for (const branch of branches(board, from, board.costly)) {
        next.push(branch);
      }
    }
    counts.bound++;
    counts.complete = next.length === 0;
    level = next;
  }

  while (counts.random < budget.random) {
    const length = counts.steps / (counts.systematic + counts.random || 1);
    const seed = budget.seed + counts.random++;
    const odds = Math.ceil(length / (2 + seed % (RANDOM_DEPTH - 1))) + 1;
    if (!run({ seed, choices: [] }, odds)) break;
    counts.steps += board.vars[Var.steps];
  }
  return counts;
}
