import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { Histogram } from "./mod.ts";

function assertWithin(actual: number | undefined, exact: number, by: number) {
  assert(Math.abs(actual! - exact) <= by * exact, `${actual} for ${exact}`);
}

test("Histogram is within its error of the exact percentiles", async () => {
  const errors = fc.oneof(
    fc.constantFrom(0.001, 0.01, 2 ** -7, 0.5),
    fc.double({ min: 0.001, max: 0.5, noNaN: true }),
  );
  const sample = fc.oneof(
    fc.double({ min: 1e-9, max: 1e15, noNaN: true }),
    fc.nat(1000),
    // A power of two is the lower end of a bucket, where the error is greatest.
    fc.integer({ min: -29, max: 49 }).map((exponent) => 2 ** exponent),
  );
  const samples = fc.array(sample, {
    minLength: 1,
    maxLength: 300,
    size: "max",
  });
  await fc.assert(
    fc.property(errors, samples, fc.nat(1000), (error, samples, anyMille) => {
      const histogram = new Histogram({ relativeError: error });
      for (const sample of samples) histogram.add(sample);
      const { count, mean, min, max, percentile } = histogram.snapshot();
      const sorted = samples.toSorted((a, b) => a - b);
      assertEquals(count, samples.length);
      for (const perMille of [0, 500, 900, 990, 999, 1000, anyMille]) {
        const rank = Math.max(1, Math.ceil(perMille * count / 1000));
        assertWithin(percentile(perMille / 10), sorted[rank - 1], error);
      }
      assertWithin(min, sorted[0], error);
      assertWithin(max, sorted[count - 1], error);
      const sum = sorted.reduce((a, b) => a + b);
      assertWithin(mean, sum / count, error + 1e-12);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("Histogram finds every rank, whichever way its percentage is rounded", () => {
  const histogram = new Histogram({ relativeError: 0.0001 });
  for (let i = 1; i <= 1000; i++) histogram.add(i);
  const { percentile } = histogram.snapshot();
  for (let i = 1; i <= 1000; i++) assertWithin(percentile(i / 10), i, 0.0001);
});

test("Histogram counts tiny samples as 0, and has no readings when empty", () => {
  const histogram = new Histogram();
  for (const sample of [0, -0, Number.MIN_VALUE, 1e-10]) histogram.add(sample);
  const { count, max } = histogram.reset();
  assertEquals([count, max, histogram.relativeError], [4, 0, 0.01]);
  const { percentile, ...rest } = histogram.snapshot();
  const none = { count: 0, mean: undefined, min: undefined, max: undefined };
  assertEquals([rest, percentile(50)], [none, undefined]);
});

/** Adds a sample, and gives a function that fakes `n` more of the same. */
function fastForward(histogram: Histogram, sample: number) {
  const words = new Uint32Array(histogram.handle.buffer);
  const before = words.slice();
  histogram.add(sample);
  const at = words.findIndex((word, i) => word !== before[i]);
  return (n: number) => Atomics.add(words, at, n);
}

test("Histogram counts past 2³² in one bucket", () => {
  const histogram = new Histogram();
  const skip = fastForward(histogram, 5);
  for (let i = 0; i < 9; i++) {
    skip(2 ** 30 - 1);
    histogram.add(5);
  }
  histogram.add(100);
  assertWithin(histogram.snapshot().percentile(99.9999), 5, 0.01);
  assertWithin(histogram.snapshot().percentile(100), 100, 0.01);
  assertEquals(histogram.reset().count, 9 * 2 ** 30 + 2);
  assertEquals(histogram.reset().count, 0);
});

test("Histogram loses no sample between workers and resets", async () => {
  const histogram = new Histogram({ relativeError: 0.1 });
  fastForward(histogram, 1)(2 ** 29 - 500);
  const counts = await Promise.all(
    [1, 2, 3].map(() =>
      inWorker(({ Histogram }, handle) => {
        const histogram = Histogram.from(handle);
        let count = 0;
        for (let i = 1; i <= 200_000; i++) {
          histogram.add(i & 1);
          if (i % 2000 === 0) count += histogram.reset().count;
        }
        return count;
      }, histogram.handle)
    ),
  );
  assertEquals(counts.reduce((a, b) => a + b), 600_001 + 2 ** 29 - 500);
});

test("Histogram refuses bad numbers", () => {
  const histogram = new Histogram();
  for (const bad of [NaN, -1e-300, 1.1e15]) {
    assertThrows(() => histogram.add(bad), RangeError, "from 0 to 1e15");
    assertThrows(() => histogram.snapshot().percentile(bad), RangeError);
    assertThrows(() => new Histogram({ relativeError: bad }), RangeError);
  }
  assertThrows(() => histogram.snapshot().percentile("5" as never), TypeError);
  assertEquals(histogram.snapshot().count, 0);
});
