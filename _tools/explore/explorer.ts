/**
 * The interleaving explorer, as its callers see it. README.md gives
 * the method.
 *
 * The work is done in workers whose `Atomics` are replaced: a director
 * (director.ts) and a player for each thread of a scenario (player.ts).
 *
 * @module
 */
import { Remote } from "./remote.ts";
import type { Budget, Counts } from "./search.ts";

/** The budget of `deno task test:slow`. */
export const QUICK: Budget = { bound: 0, schedules: 500, random: 60, seed: 1 };

/** The budget of `deno task explore`. */
export const DEEP: Budget = {
  bound: 1,
  schedules: 20_000,
  random: 2000,
  seed: 1,
};

/** One run in full. */
export interface Run {
  /** Give this to {@link Explorer.replay}. */
  schedule: string;
  /** One line for each operation. */
  trace: string[];
  /** What went wrong, if anything. */
  message?: string;
}

/** The outcome of a search, which stops at the first failure. */
export interface Report {
  counts: Counts;
  failure?: Run;
}

/** A message to the director. With no name, it lists the scenarios. */
export interface Job {
  module: string;
  name?: string;
  /** A budget to explore, or a schedule to replay. */
  task?: Budget | string;
}

/** The lines at the end of a trace that {@link describe} shows. */
const TRACE_LINES = 120;

/** A failure as text, with the command that repeats it. */
export function describe(name: string, failure: Run): string {
  return [
    ...failure.trace.slice(-TRACE_LINES),
    failure.message,
    `Replay: deno task explore "${name}" --replay=${failure.schedule}`,
  ].join("\n");
}

/** A crew of workers. It takes one job at a time, and uses one core. */
export class Explorer implements Disposable {
  readonly #module: string;
  readonly #director = new Remote("director");

  /** The default export of `module`, in this folder, lists the scenarios. */
  constructor(module = "scenarios/mod.ts") {
    this.#module = new URL(module, import.meta.url).href;
  }

  /** The names of the scenarios. */
  list(): Promise<string[]> {
    return this.#ask();
  }

  /** Runs schedules until one fails or the budget is used. */
  explore(name: string, budget: Budget): Promise<Report> {
    return this.#ask(name, budget);
  }

  /** Runs one schedule. */
  replay(name: string, schedule: string): Promise<Run> {
    return this.#ask(name, schedule);
  }

  [Symbol.dispose](): void {
    this.#director.terminate();
  }

  #ask<T>(name?: string, task?: Job["task"]): Promise<T> {
    return this.#director.ask({ module: this.#module, name, task });
  }
}

/** Shares scenarios out among crews. Gives a promise for each scenario. */
export function exploreEach(
  crews: Explorer[],
  names: string[],
  budget: Budget,
): Promise<Report>[] {
  const reports = names.map(() => Promise.withResolvers<Report>());
  const queue = names.entries();
  crews.forEach(async (crew) => {
    for (const [i, name] of queue) {
      await crew.explore(name, budget).then(
        reports[i].resolve,
        reports[i].reject,
      );
    }
  });
  // A caller that is still awaiting an earlier one has not missed a rejection.
  for (const { promise } of reports) promise.catch(() => {});
  return reports.map(({ promise }) => promise);
}
