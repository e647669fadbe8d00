/**
 * The clock that threads share.
 *
 * `performance.now()` starts at a different zero in each worker, and each takes
 * its `timeOrigin` from the wall clock of that moment. Their sum is therefore
 * the same in all threads, until the wall clock is set or the machine sleeps.
 * Threads that start after such a step are off by it.
 *
 * So older threads note in their hub how far the wall clock has moved from
 * `now()`, and a newcomer corrects its origin by that when it joins (hub.ts).
 *
 * An AudioWorklet has no `performance`. There the wall clock stands in for it, in
 * whole milliseconds.
 *
 * @module
 */

/**
 * 2026-01-01 UTC. Counting from here rather than from 1970 leaves a double
 * enough bits for steps well below a microsecond, for decades.
 */
const EPOCH = 1_767_225_600_000;

/** A smaller difference, in ms, is the wall clock's rounding and not a step. */
export const MIN_STEP = 3;

// The clocks as they were at import. Fake ones that come later must not move
// the origin, which would outlast them.
const firstPerformance = globalThis.performance?.timeOrigin === undefined
  ? undefined
  : performance;
const firstPerformanceNow = firstPerformance?.now;

/** `Date.now`. */
export const wallClock: () => number = Date.now;

let origin: number | undefined;

function firstOrigin(): number {
  return (firstPerformance?.timeOrigin ?? EPOCH) - EPOCH;
}

/** The last result of {@link steadyWallClock}, and how far back it has been set. */
let lastWallTime = -Infinity;
let setBack = 0;

/** The wall clock from {@link EPOCH}, less its steps backward. */
function steadyWallClock(): number {
  const time = wallClock() - EPOCH + setBack;
  if (time < lastWallTime) setBack += lastWallTime - time;
  else lastWallTime = time;
  return lastWallTime;
}

/** `performance.now()`, for a time that stays in this thread. */
export function threadTime(): number {
  return firstPerformance === undefined ? steadyWallClock() : performance.now();
}

/**
 * Reads a monotonic clock that all threads of the process share, in
 * milliseconds from an arbitrary zero. `performance.now()` alone starts at a
 * different zero in each worker.
 *
 * It does not follow when the system time is set. A worker that starts after
 * that agrees with the older threads once it has attached to a shared object.
 *
 * @example
 * ```ts
 * import { now } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * const start = now();
 * assert(now() >= start);
 * ```
 *
 * @returns The time in milliseconds.
 */
export function now(): number {
  return (origin ??= firstOrigin()) + threadTime();
}

/** How far the wall clock is ahead of `now()`: the sum of its steps. */
export function wallClockLead(): number | undefined {
  if (firstPerformance === undefined) return undefined;
  origin ??= firstOrigin();
  for (let tries = 0; tries < 8; tries++) {
    const before = firstPerformanceNow!.call(firstPerformance);
    // The wall clock is rounded down to a millisecond.
    const lead = wallClock() + 0.5 - EPOCH - (origin + before);
    // A thread that lost its core between the two readings tries again.
    if (firstPerformanceNow!.call(firstPerformance) - before < 1) return lead;
  }
  return undefined;
}

const leadAtImport = wallClockLead();

/**
 * Moves this thread's zero, so that the wall clock leads it by `published`, as it
 * does the older threads.
 */
export function alignClock(published: number): void {
  if (firstPerformance === undefined) origin = -published;
  // If no step is published, the wall clock may still have stepped since this
  // thread began. That moved no thread's zero, so use the lead from before it.
  const own = published === 0 ? leadAtImport : wallClockLead();
  if (own !== undefined && Math.abs(own - published) >= MIN_STEP) {
    origin! += own - published;
  }
}
