import { assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { now } from "../../_internal/wait/clock.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { TimeSeries } from "./mod.ts";

function summary(samples: number[]) {
  const count = samples.length, sum = samples.reduce((a, b) => a + b, 0);
  const [mean, min, max] = count
    ? [sum / count, Math.min(...samples), Math.max(...samples)]
    : [];
  return { count, sum, mean, min, max };
}

test("TimeSeries matches a model", async () => {
  using clock = manualClock();
  const gaps = fc.constantFrom(0, 0, 0, 1, 1, 2, 5, 20);
  const steps = fc.array(fc.tuple(fc.integer(), gaps), {
    maxLength: 40,
    size: "max",
  });
  await fc.assert(
    fc.property(fc.integer({ min: 1, max: 6 }), steps, (capacity, steps) => {
      const series = new TimeSeries(10, capacity), model: number[][] = [[]];
      // In the middle of a bucket, rounding cannot tip a sample into the next.
      clock.advance(5);
      for (const [sample, gap] of steps) {
        series.add(sample);
        model.at(-1)!.push(sample);
        clock.advance(10 * gap);
        for (let i = 0; i < gap; i++) model.push([]);
        const buckets = series.buckets();
        assertEquals(
          buckets.map(({ start: _, ...rest }) => rest),
          model.slice(-capacity).map(summary),
        );
        assertAlmostEquals(
          buckets[0].start,
          now() + 5 - 10 * buckets.length,
          0.01,
        );
      }
    }),
    { seed: 6 },
  );
});

test("TimeSeries survives 2³² intervals, a clock that is behind, and a reset", () => {
  using clock = manualClock();
  const series = new TimeSeries(10, 3);
  const sums = () => series.buckets().map(({ sum }) => sum);
  clock.advance(10 * (2 ** 32 - 2) + 5);
  for (const sample of [1, 2, 3]) {
    clock.advance(10);
    series.add(sample);
  }
  clock.advance(-1000);
  series.add(10);
  assertEquals(sums(), [1, 2, 13]);
  series.reset();
  assertEquals(sums(), [0]);
});

test("TimeSeries loses no sample between workers as its buckets pass", async () => {
  const series = new TimeSeries(2, 50_000);
  await Promise.all(
    [1, 2, 3].map((sample) =>
      inWorker(
        ({ TimeSeries }, handle, sample) => {
          const series = TimeSeries.from(handle);
          for (let i = 0; i < 20_000; i++) series.add(sample);
        },
        series.handle,
        sample,
      )
    ),
  );
  const total = (field: "count" | "sum") =>
    series.buckets().reduce((sum, bucket) => sum + bucket[field], 0);
  assertEquals([total("count"), total("sum")], [60_000, 120_000]);
});

test("TimeSeries refuses bad arguments", () => {
  for (const bad of [NaN, -1, 0, 1e-9, 1e300]) {
    assertThrows(() => new TimeSeries(bad, 1), RangeError, "interval");
    assertThrows(() => new TimeSeries(1, bad), RangeError, "capacity");
  }
  assertThrows(() => new TimeSeries(1, 1).add(Infinity), RangeError, "value");
});

test("TimeSeries keeps a mean between the least and the greatest", () => {
  for (const sample of [0.1, -0.1]) {
    const series = new TimeSeries(1e9, 1);
    for (let i = 0; i < 3; i++) series.add(sample);
    assertEquals(series.buckets()[0].mean, sample);
  }
});

test("TimeSeries puts a sample in the bucket of its time, if it has one", () => {
  using clock = manualClock();
  const series = new TimeSeries(10, 3), start = now();
  const addAt = (time: number) => series.addAt(time, start + time);
  assertEquals([addAt(-1), addAt(0)], [false, true]);
  clock.advance(45);
  const kept = [19, 21, 35, 29, 41, 500].map(addAt);
  assertEquals(kept, [false, true, true, true, true, true]);
  for (const bad of [NaN, Date.now(), now() + 1001]) {
    assertThrows(() => series.addAt(1, bad), RangeError, "a time by now()");
  }
  assertEquals(series.buckets().map(({ sum }) => sum), [50, 35, 541]);
});

test("TimeSeries takes the time of one thread from another", async () => {
  const series = new TimeSeries(10, 10_000);
  const time = series.buckets()[0].start + 1;
  await inWorker(
    ({ TimeSeries, now, spinUntil }, handle, time) => {
      const series = TimeSeries.from(handle);
      spinUntil(time + 10);
      series.addAt(7, time);
      series.addAt(1, now());
    },
    series.handle,
    time,
  );
  const sums = series.buckets().map(({ sum }) => sum);
  assertEquals([sums[0], sums.reduce((a, b) => a + b)], [7, 8]);
});
