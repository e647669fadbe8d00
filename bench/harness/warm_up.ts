/**
 * Warming up. A loop that is called once and runs long is compiled in the
 * middle of the call (on-stack replacement), into other and often slower
 * code. So the work is spread over many calls, and the first ones are
 * short: the code after the loop has then run before the compiler sees it.
 *
 * @module
 */

/** Runs `n` operations, and gives the milliseconds they took. */
export type Run = (n: number) => Promise<number>;

/** The most operations in a trial. Loop counters stay small integers. */
export const MAX_OPERATIONS = 2 ** 30;

/** The length of a sample, in milliseconds. */
const SAMPLE_TIME = 40;

/** A short call is this many times shorter than a sample. */
const SHORT = 16;

/** Enough short calls to outlast the compiler, which works in the background. */
const CALLS = 12;

/** Warms a case up, and gives the operations that fill a sample. */
export async function warmUpByTime(run: Run): Promise<number> {
  let fastest = Infinity;
  /** Runs a trial, and gives the operations for a short call as now known. */
  async function gauge(n: number): Promise<number> {
    // A stall only ever adds time, so the best rate is the one to trust.
    fastest = Math.min(fastest, Math.max(await run(n), 0.001) / n);
    return Math.ceil(Math.min(SAMPLE_TIME / fastest, MAX_OPERATIONS) / SHORT);
  }

  let n = 16;
  for (let calls = 0; calls < CALLS;) {
    const short = await gauge(n);
    if (short < 2 * n) calls++;
    n = Math.min(short, Math.ceil(1.5 * n));
  }
  // A long call takes rare branches, which may throw the compiled code away.
  n = await gauge(n * SHORT);
  for (let calls = 0; calls < CALLS; calls++) n = await gauge(n);
  return n * SHORT;
}

/** Warms a case up with exactly `operations`, in calls that double in length. */
export async function warmUpByCount(
  run: Run,
  operations: number,
): Promise<void> {
  for (let n = 16, left = operations; left > 0; left -= n, n *= 2) {
    await run(Math.min(n, left));
  }
}
