import {
  checkDuration,
  checkFunction,
  checkOptions,
  checkPredicateResult,
} from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions } from "../../cancel/mod.ts";

/** Options for {@link pollSync}. */
export interface PollSyncOptions extends SyncWaitOptions {
  /** Milliseconds from the end of one call to the next. The default is 10. */
  interval?: number | undefined;
}

/**
 * Blocks until `predicate` gives something truthy: for a condition that sends
 * no wake-up. It calls `predicate` at once, after each interval and at the
 * timeout, and parks between calls.
 *
 * @example
 * ```ts
 * import { pollSync } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const answers = [undefined, undefined, "ready"];
 * const state = pollSync(() => answers.shift(), { interval: 1, timeout: 60_000 });
 * assertEquals(state, "ready");
 * ```
 *
 * @typeParam T What the predicate gives.
 * @param predicate The condition. What it throws ends the wait.
 * @param options How often to call it, and for how long.
 * @returns The first truthy result.
 * @throws {TypeError} If `predicate` returns a promise, or if it must wait in a
 * thread that may not block.
 * @throws {RangeError} If `interval` is not from 0 to 1e12.
 * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
 */
export function pollSync<T>(
  predicate: () => T | false | null | undefined,
  options: PollSyncOptions = {},
): T {
  checkFunction("poll", "predicate", predicate);
  checkOptions("poll", options);
  const { interval = 10 } = options;
  checkDuration("poll", "interval", interval);
  const check = () => {
    const result = checkPredicateResult("poll", predicate());
    wait.retryAt = now() + interval;
    return result || PENDING;
  };
  const wait: Wait<T> & { retryAt: number } = {
    name: "poll",
    points: [],
    retryAt: -Infinity,
    attempt: () => now() < wait.retryAt ? PENDING : check(),
    abandon() {
      // At a timeout, check once more: the condition may have come true since
      // the last call. With a timeout of 0 that call was only just made.
      const timedOut = options.timeout && !options.cancel?.done();
      return timedOut ? check() : PENDING;
    },
  };
  return waitSync(wait, options);
}
