/**
 * 2026-01-01 UTC. Counting from here rather than from 1970 leaves a double
 * enough bits for steps well below a microsecond, for decades.
 */
const EPOCH = 1_767_225_600_000;

let origin: number | undefined;

/**
 * Reads a monotonic clock that all threads of the process share, in
 * milliseconds from an arbitrary zero. `performance.now()` alone starts at a
 * different zero in each worker.
 *
 * Threads agree on the zero through the system time at their start. If that
 * time is set, or the machine sleeps, between the starts of two threads, their
 * readings differ by that step.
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
  return (origin ??= performance.timeOrigin - EPOCH) + performance.now();
}
