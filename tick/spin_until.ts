import { badNumber, MAX_DURATION } from "../_internal/check.ts";
import { now } from "../_internal/wait/clock.ts";

/**
 * Keeps the thread busy until `now()` reaches the deadline. It overshoots by
 * about one reading of the clock, where a sleep overshoots by 0.1 ms or more,
 * and uses a whole core meanwhile.
 *
 * @example
 * ```ts
 * import { now, spinUntil } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * const start = now();
 * for (let i = 1; i <= 1000; i++) spinUntil(start + i * 0.0005);
 * assert(now() >= start + 0.5);
 * ```
 *
 * @param deadline A time on the scale of `now()`. It may have passed.
 * @throws {TypeError} If the deadline is not a number.
 * @throws {RangeError} If it is `NaN`, or more than 1e12 milliseconds ahead.
 */
export function spinUntil(deadline: number): void {
  let time = now();
  // The bound also catches a deadline made from `Date.now()`.
  if (typeof deadline !== "number" || !(deadline - time <= MAX_DURATION)) {
    const expected = "a time by now(), at most 1e12 milliseconds ahead";
    throw badNumber("spin", "deadline", expected, deadline);
  }
  while (time < deadline) time = now();
}
