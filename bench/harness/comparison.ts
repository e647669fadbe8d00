/**
 * How a comparison is written. One definition serves both `Deno.bench` and the
 * command line.
 *
 * Give each case a top-level loop function of its own, and pass it what it
 * needs as arguments. A loop shared by two cases has polymorphic call sites,
 * and measures those. Let the loop return something that depends on every
 * operation, and {@link expect} it, so that the engine cannot drop the work.
 *
 * A case runs some 60 times, in a worker, and there Deno 2.9 takes a second to
 * start another. Use `trial.spawn`, or keep such workers between trials.
 *
 * A suite's modules load in workers and in child processes that have no import
 * map, so they import by relative path only.
 *
 * @module
 */

/** The comparisons of one command: the default export of its module. */
export interface Suite {
  /** The module's `import.meta.url`, by which other threads load it. */
  url: string;
  comparisons: Comparison[];
}

/** Several ways to do the same work. */
export interface Comparison {
  /** Saved results are matched by this and the case's name. */
  name: string;
  /** The class that is measured, for `--filter`, if no case is named after it. */
  subject?: string | undefined;
  /** What one operation is, and what a reader needs to judge the figures. */
  note: string;
  /**
   * The operations in an iteration of `Deno.bench`. All cases run the same
   * number, so its ratios hold per operation. Choose enough to keep the fastest
   * case busy for a millisecond.
   */
  operations: number;
  /** The standard way. */
  baseline: Case;
  cases: Case[];
}

/** One way to do the work. */
export interface Case {
  name: string;
  /** Another case of the comparison, to give a second ratio against. */
  against?: string | undefined;
  /**
   * The cases of a comparison share a thread, unless this gives one a worker of
   * its own, with separate type feedback, or a process pinned to one core.
   */
  place?: "worker" | "pinned" | undefined;
  /** Why it cannot run here, if it cannot. */
  skip?(): string | undefined;
  /** Sets up, calls `trial.time` once, and checks the result. */
  run(trial: Trial): Promise<void>;
}

/** One run of a case. */
export interface Trial {
  /** The operations to do: any whole number from 1 to 2³⁰. */
  readonly n: number;
  /**
   * Runs `end(start, ...args)` in another worker. `end` must be exported under
   * its own name by the module at `url`. A `MessagePort` among `args` is
   * transferred. Workers are reused between trials: leave no message unread.
   */
  spawn<A extends unknown[], R>(
    url: string,
    end: End<A, R>,
    ...args: A
  ): Partner<Awaited<R>>;
  /** Waits until all partners are set up, starts them, and times `work`. */
  time<R>(work: () => R): Promise<Awaited<R>>;
}

/** A case's other end. It sets up, then calls `start`, which blocks until go. */
export type End<A extends unknown[], R> = (start: () => void, ...args: A) => R;

/** A running {@link End}. */
export interface Partner<R> {
  /** Its messages are the case's own: the harness uses another channel. */
  worker: Worker;
  result: Promise<R>;
}

/** A worker's view of the thread that spawned it. */
export const parent = globalThis as unknown as Worker;

/** The baseline, then the other cases. */
export function casesOf({ baseline, cases }: Comparison): Case[] {
  return [baseline, ...cases];
}

/** Fails the case unless it got the right result. */
export function expect(actual: unknown, expected: unknown): void {
  if (actual !== expected) {
    throw new Error(`its result was ${actual}, and should be ${expected}`);
  }
}

/** The integers from 0 to `n - 1`, added up with `| 0` after each step. */
export function checksum(n: number): number {
  return Number(BigInt.asIntN(32, BigInt(n) * BigInt(n - 1) / 2n));
}

/** Divides `n` operations among `parts` ends, as evenly as can be. */
export function shares(n: number, parts: number): number[] {
  return Array.from({ length: parts }, (_, i) => Math.floor((n + i) / parts));
}
