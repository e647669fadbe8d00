import { assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { ExponentialAverage } from "./mod.ts";

test("ExponentialAverage weighs each sample by its age", async () => {
  const alphas = fc.double({ min: 0.001, max: 1, noNaN: true });
  const samples = fc.array(fc.integer({ min: -1e6, max: 1e6 }), {
    minLength: 1,
  });
  await fc.assert(
    fc.property(alphas, samples, (alpha, samples) => {
      const average = new ExponentialAverage(alpha);
      let expected = 0;
      for (const [i, sample] of samples.entries()) {
        average.add(sample);
        const age = samples.length - 1 - i;
        expected += sample * (i === 0 ? 1 : alpha) * (1 - alpha) ** age;
      }
      assertAlmostEquals(average.mean!, expected, 1e-6);
    }),
    { seed: 1 },
  );
});

test("ExponentialAverage starts from its first sample, also after a reset", () => {
  const average = new ExponentialAverage(0.1);
  for (const sample of [1e20, 0.3]) {
    assertEquals([average.count, average.mean], [0, undefined]);
    for (let i = 0; i < 100; i++) average.add(sample);
    assertEquals([average.count, average.mean], [100, sample]);
    average.reset();
  }
  const latest = new ExponentialAverage(1);
  latest.add(1e20);
  latest.add(1);
  assertEquals(latest.mean, 1);
});

test("ExponentialAverage loses no sample between workers", async () => {
  const average = new ExponentialAverage(1e-5);
  average.add(1);
  await Promise.all(
    [1, 2, 3].map(() =>
      inWorker(({ ExponentialAverage }, handle) => {
        const average = ExponentialAverage.from(handle);
        for (let i = 0; i < 30_000; i++) average.add(0);
      }, average.handle)
    ),
  );
  assertEquals(average.count, 90_001);
  assertAlmostEquals(average.mean!, (1 - 1e-5) ** 90_000, 1e-9);
});

test("ExponentialAverage refuses a bad alpha", () => {
  for (const bad of [0, -1, 1.1, NaN]) {
    assertThrows(() => new ExponentialAverage(bad), RangeError, "alpha");
  }
});
