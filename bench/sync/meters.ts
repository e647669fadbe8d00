// What it costs to record a latency.
import { createHistogram, type RecordableHistogram } from "node:perf_hooks";
import { Histogram } from "../../sync/mod.ts";
import { type Comparison, expect } from "../harness/comparison.ts";

/** Whole numbers from 1 to 2²⁰, in no order. */
function latency(i: number): number {
  return (Math.imul(i, 0x9e3779b1) >>> 12) + 1;
}

function recordBuiltIn(histogram: RecordableHistogram, n: number): void {
  for (let i = 0; i < n; i++) histogram.record(latency(i));
}

/** 64 buckets for each doubling, as a `Histogram` has by default. */
function recordPrivate(counts: Uint32Array, n: number): void {
  for (let i = 0; i < n; i++) {
    const value = latency(i);
    const shift = Math.max(0, 25 - Math.clz32(value));
    counts[64 * shift + (value >>> shift)]!++;
  }
}

function record(histogram: Histogram, n: number): void {
  for (let i = 0; i < n; i++) histogram.add(latency(i));
}

export const meters: Comparison[] = [{
  name: "histogram",
  note:
    "One uncontended sample, kept to 1%. Only Histogram can be shared: the others count for one thread, and merging them is not timed.",
  operations: 500_000,
  baseline: {
    name: "perf_hooks.createHistogram",
    async run({ n, time }) {
      const histogram = createHistogram({ figures: 2 });
      await time(() => recordBuiltIn(histogram, n));
      expect(histogram.count, n);
    },
  },
  cases: [{
    name: "a private array of counts",
    async run({ n, time }) {
      const counts = new Uint32Array(1024);
      await time(() => recordPrivate(counts, n));
      expect(counts.reduce((sum, count) => sum + count), n);
    },
  }, {
    name: "Histogram",
    against: "a private array of counts",
    async run({ n, time }) {
      const histogram = new Histogram();
      await time(() => record(histogram, n));
      expect(histogram.snapshot().count, n);
    },
  }],
}];
