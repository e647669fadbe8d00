/**
 * One run of an entrant's work, and how a thread meters its part of it.
 *
 * @module
 */
import { GCProfiler } from "node:v8";
import { expect } from "../harness/comparison.ts";

/** What a run took, over all its threads. */
export interface Reading {
  ms: number;
  /** Heap growth: 0 unless {@link WEIGHING}, and -1 after a collection. */
  bytes: number;
  /** One-way latencies in nanoseconds, if the work has them. */
  p50?: number;
  p99?: number;
}

/** Does `n` operations, and throws if their results are wrong. */
export type Trial = (n: number) => Promise<Reading>;

/** One thread's part in `n` operations. It gives 0 if all it saw was right. */
export type Work = (n: number) => number | Promise<number>;

/** For a process that weighs: 128 MiB can be allocated before a collection. */
export const WEIGHING_FLAGS =
  "--v8-flags=--expose-gc,--min-semi-space-size=128,--max-semi-space-size=128";

const { gc } = globalThis as { gc?: (options: { type: "minor" }) => void };

/** Whether this process measures allocation rather than time. */
export const WEIGHING: boolean = gc !== undefined;

/** Starts weighing this thread's heap. The function it gives ends that. */
export function weigh(): () => number {
  if (gc === undefined) return () => 0;
  gc({ type: "minor" });
  const collections = new GCProfiler();
  collections.start();
  const before = Deno.memoryUsage().heapUsed;
  return () => {
    const growth = Deno.memoryUsage().heapUsed - before;
    return collections.stop().statistics.length > 0 ? -1 : growth;
  };
}

/** The growth of several heaps, which is unknown if that of any one is. */
export function totalBytes(...growths: number[]): number {
  return growths.reduce((a, b) => a < 0 || b < 0 ? -1 : a + b);
}

/** Meters `work` in this thread. `atStart` runs just before the clock does. */
export function metered(work: Work, atStart?: () => void): Trial {
  return async (n) => {
    const growth = weigh();
    atStart?.();
    const start = performance.now();
    const result = await work(n);
    const ms = performance.now() - start, bytes = growth();
    expect(result, 0);
    return { ms, bytes };
  };
}
