import { checkDuration } from "../_internal/check.ts";
import { now } from "../_internal/wait/clock.ts";
import { PENDING } from "../_internal/wait/wait.ts";
import { waitSync } from "../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions } from "../cancel/mod.ts";

/**
 * Blocks the thread for at least `ms` milliseconds, without using its core.
 *
 * @example
 * ```ts
 * import { AtomicCanceler } from "@hotloop/hotloop/cancel";
 * import { now, sleepSync } from "@hotloop/hotloop/tick";
 * import { assert, assertThrows } from "@std/assert";
 *
 * const start = now();
 * sleepSync(2.5);
 * assert(now() >= start + 2.5);
 *
 * const cancel = new AtomicCanceler({ timeout: 5 });
 * assertThrows(() => sleepSync(60_000, { cancel }), DOMException);
 * ```
 *
 * @param ms From 0 to 1e12, fractions allowed.
 * @param options `cancel` lets any thread end the sleep.
 * @throws {RangeError} If `ms` is out of range.
 * @throws {TypeError} If `ms` is not a number, or the thread may not block.
 * @throws {DOMException} Once `cancel` is done: see {@link SyncWaitOptions}.
 */
export function sleepSync(
  ms: number,
  options?: Pick<SyncWaitOptions, "cancel">,
): void {
  const end = now() + checkDuration("sleep", "ms", ms);
  waitSync({
    // The promise form is that of @std/async.
    name: "delay",
    points: [],
    retryAt: end,
    attempt: () => now() >= end || PENDING,
  }, options);
}
