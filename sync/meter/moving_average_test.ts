import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { Memory } from "../../_internal/memory/memory.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { doublesOf } from "./_meter.ts";
import { MovingAverage } from "./mod.ts";

test("MovingAverage matches a model", async () => {
  const steps = fc.array(fc.option(fc.integer(), { freq: 30 }), {
    maxLength: 60,
    size: "max",
  });
  await fc.assert(
    fc.property(fc.integer({ min: 1, max: 13 }), steps, (capacity, steps) => {
      const average = new MovingAverage(capacity);
      let window: number[] = [];
      for (const step of steps) {
        if (step === null) average.reset();
        else average.add(step);
        window = step === null ? [] : [...window, step].slice(-capacity);
        const { length } = window, sum = window.reduce((a, b) => a + b, 0);
        assertEquals([average.count, average.mean], [
          length,
          length ? sum / length : undefined,
        ]);
      }
    }),
    { seed: 4 },
  );
});

test("MovingAverage survives 2³² samples", () => {
  const average = new MovingAverage(3);
  doublesOf(Memory.of(average.handle))[0] = 2 ** 32 - 2;
  for (const sample of [9, 9, 1, 2, 3]) average.add(sample);
  assertEquals(average.mean, 2);
});

test("MovingAverage loses no sample between workers", async () => {
  const average = new MovingAverage(60_001);
  await Promise.all(
    [1, 2, 6].map((sample) =>
      inWorker(
        ({ MovingAverage }, handle, sample) => {
          const average = MovingAverage.from(handle);
          for (let i = 0; i < 20_000; i++) average.add(sample);
        },
        average.handle,
        sample,
      )
    ),
  );
  assertEquals([average.count, average.mean], [60_000, 3]);
});

test("MovingAverage refuses bad arguments", () => {
  for (const bad of [NaN, -1, 0, 1.5, 2 ** 40]) {
    assertThrows(() => new MovingAverage(bad), RangeError, "capacity");
  }
  assertThrows(() => new MovingAverage(1).add(NaN), RangeError, "value");
});
