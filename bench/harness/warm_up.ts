/**
 * Warming up. A loop that is called once and runs long is compiled in the
 * middle of the call (on-stack replacement), into slower code than a program
 * would run. So the work is spread over many calls, and the first ones are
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

/** Calls of a tenth of that length end the warm-up, once there are this many. */
const CALLS = 10;

/** Warms a case up, and gives the operations that fill a sample. */
export async function warmUpByTime(run: Run): Promise<number> {
  const goal = SAMPLE_TIME / CALLS;
  let n = 16;
  let fastest = Infinity;
  for (let calls = 0; calls < CALLS;) {
    const elapsed = await run(n);
    // A stall only ever adds time, so the best rate is the one to trust.
    fastest = Math.min(fastest, Math.max(elapsed, 0.001) / n);
    const enough = Math.min(Math.ceil(goal / fastest), MAX_OPERATIONS / 16);
    if (enough < 2 * n) calls++;
    n = Math.min(enough, 4 * n);
  }
  return n * CALLS;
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
