/**
 * Clocks, and periodic triggers that are cheap enough to ask at every turn of
 * a hot loop.
 *
 * ```ts
 * import { BatchTicker } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * using ticker = new BatchTicker(5);
 * let turns = 0;
 * do turns++;
 * while (!ticker.tick());
 * assert(turns > 0);
 * ```
 *
 * @module
 */
export { now } from "../_internal/wait/clock.ts";
export type { Handle } from "../_internal/memory/handle.ts";
export * from "./atomic_ticker.ts";
export * from "./backoff.ts";
export * from "./batch_ticker.ts";
export * from "./calibrate_tsc.ts";
export * from "./clock_ticker.ts";
export * from "./coarse_ticker.ts";
export * from "./shared_clock.ts";
export * from "./sleep_sync.ts";
export * from "./spin_until.ts";
export * from "./ticker.ts";
export * from "./timer_ticker.ts";
export * from "./tsc_ticker.ts";
export type { WaitableTicker } from "./waitable_ticker.ts";
