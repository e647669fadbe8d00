import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicMax, AtomicMin } from "./mod.ts";

for (const [Class, sign] of [[AtomicMax, 1], [AtomicMin, -1]] as const) {
  test(`${Class.name} agrees with a model, also when rebuilt from JSON`, async () => {
    const number = fc.oneof(
      fc.double({ noNaN: true }),
      fc.constantFrom(0, -0, Infinity, -Infinity),
    );
    const maybe = fc.option(number, { nil: undefined });
    await fc.assert(
      fc.property(maybe, fc.array(maybe), (threshold, steps) => {
        let extreme = new Class({ threshold }), record: number | undefined;
        for (const value of steps) {
          const bar = record ?? threshold;
          if (value === undefined) {
            assertEquals(extreme.reset(), record);
            record = undefined;
          } else {
            const beats = bar === undefined || sign * value > sign * bar;
            assertEquals(extreme.observe(value), beats);
            if (beats) record = value;
          }
          extreme = Class.fromJSON(JSON.parse(JSON.stringify(extreme)));
          assertEquals([extreme.load(), extreme.threshold], [
            record,
            threshold,
          ]);
        }
      }),
      { seed: 1, numRuns: 50 },
    );
  });

  test(`${Class.name} refuses bad input`, () => {
    assertThrows(() => new Class().observe(NaN), RangeError, "value must be");
    assertThrows(() => new Class().observe(1n as never), TypeError);
    assertThrows(() => new Class({ threshold: NaN }), RangeError, "threshold");
    assertThrows(() => new Class(5 as never), TypeError, "options must be");
    assertThrows(() => Class.fromJSON({ value: 1, threshold: 1 }), RangeError);
    assertThrows(() => Class.fromJSON({}), TypeError);
  });
}

test("AtomicMax and AtomicMin give each record to one worker", async () => {
  const max = new AtomicMax(), min = new AtomicMin();
  const records = (await Promise.all(
    [0, 1].map(() =>
      inWorker(
        ({ AtomicMax, AtomicMin }, high, low) => {
          const max = AtomicMax.from(high), min = AtomicMin.from(low);
          let records = 0;
          for (let i = 1; i <= 20_000; i++) {
            records += +max.observe(i) +
              +min.observe(-i);
          }
          return records;
        },
        max.handle,
        min.handle,
      )
    ),
  )).reduce((a, b) => a + b);
  assertEquals([max.load(), min.load(), records], [20_000, -20_000, 40_000]);
});
