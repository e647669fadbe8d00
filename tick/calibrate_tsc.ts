import { loadCounter } from "./_counter.ts";
import { measureRate } from "./_rate.ts";

/**
 * Measures the rate of the CPU's counter to within 0.1%. It blocks for about
 * 5 ms, and at most 50. Give the result to each worker's `TscTicker`, and they
 * need not measure it again.
 *
 * @example
 * ```ts
 * import { calibrateTsc, TscTicker } from "@hotloop/hotloop/tick";
 * import { assertEquals } from "@std/assert";
 *
 * const cyclesPerNs = calibrateTsc();
 * using ticker = new TscTicker(10, { cyclesPerNs });
 * assertEquals(ticker.cyclesPerNs, cyclesPerNs);
 * ```
 *
 * @returns Cycles a nanosecond, or `undefined` where a `TscTicker` would fall
 * back to the clock.
 */
export function calibrateTsc(): number | undefined {
  const { read, fault, release } = loadCounter();
  const rate = fault === undefined ? measureRate(read) : undefined;
  release();
  return rate;
}
