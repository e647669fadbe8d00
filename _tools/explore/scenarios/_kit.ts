/**
 * What scenarios are written with. It imports no package, since every worker
 * of the explorer loads it.
 *
 * @module
 */
export { DEAD, scenario } from "../scenario.ts";
export { parkFor as sleepSync } from "../../../_internal/wait/wait_sync.ts";
export { othersBlocked } from "../virtual_runtime.ts";
export { outcome } from "./_outcome.ts";

/** The timeout of scenarios, in ms: shorter than the library's leases. */
export const timeout = 1;

/** Milliseconds after which those who wait for a lock have reserved it. */
export const PAST_GRACE = 2;

export function ensure(condition: unknown, message: string): asserts condition {
  if (!condition) throw new Error(message);
}

/** Throws unless `actual` has the JSON of one of the `allowed` values. */
export function expect(actual: unknown, ...allowed: unknown[]): void {
  const text = JSON.stringify(actual);
  if (allowed.some((value) => JSON.stringify(value) === text)) return;
  const wanted = allowed.map((value) => `${JSON.stringify(value)}`).join(
    " or ",
  );
  throw new Error(`expected ${wanted}, got ${text}`);
}

/** Lets the next thread that is ready run, at the cost of no preemption. */
export function pause(): void {
  (Atomics as unknown as { pause(): void }).pause();
}

/** Spins until `fn` gives something other than `undefined` or `false`. */
export function spinFor<T>(fn: () => T | undefined | false): T {
  for (;;) {
    const result = fn();
    if (result !== undefined && result !== false) return result;
    pause();
  }
}

/**
 * Shared words for a scenario's own records. A plain access to them is not a
 * step, so keeping records adds no schedules.
 */
export function words(length = 1): Int32Array {
  return new Int32Array(new SharedArrayBuffer(length * 4));
}

/** Holds `weight` out of `limit` across a step, counted in `inside[0]`. */
export function occupy(inside: Int32Array, weight = 1, limit = 1): void {
  ensure((inside[0] += weight) <= limit, "too many threads are inside");
  Atomics.load(inside, 0);
  inside[0] -= weight;
}

/** A record type that cannot be written in one access. */
export const PAIR = { low: "i32", high: "i32" } as const;

export function pair(n: number): { low: number; high: number } {
  return { low: n, high: -n };
}

/** The `n` of a {@link pair} that must be whole. */
export function unpair(value: { low: number; high: number }): number {
  ensure(value.high === -value.low, `${JSON.stringify(value)} is torn`);
  return value.low;
}
