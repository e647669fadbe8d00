import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { manualClock } from "../../_tools/manual_clock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { RecentCounter } from "./mod.ts";

test("RecentCounter counts an event for the interval, and at most a step more", async () => {
  using clock = manualClock();
  const gaps = fc.array(fc.oneof(fc.nat(30), fc.nat(300)), {
    maxLength: 50,
    size: "max",
  });
  await fc.assert(
    fc.property(fc.integer({ min: 1, max: 20 }), gaps, (steps, gaps) => {
      const counter = new RecentCounter(100, { steps });
      let ages: number[] = [];
      for (const gap of gaps) {
        counter.add();
        clock.advance(gap);
        ages = [...ages, 0].map((age) => age + gap);
        assert(counter.count >= ages.filter((age) => age < 100).length);
        assert(
          counter.count <=
            ages.filter((age) => age <= 100 + 100 / steps).length,
        );
      }
      counter.reset();
      assertEquals(counter.count, 0);
    }),
    { seed: 5 },
  );
});

test("RecentCounter loses no event between workers as its steps pass", async () => {
  const counter = new RecentCounter(200_000, { steps: 200_000 });
  await Promise.all(
    [1, 2, 2 ** 32].map((count) =>
      inWorker(
        ({ RecentCounter }, handle, count) => {
          const counter = RecentCounter.from(handle);
          for (let i = 0; i < 20_000; i++) counter.add(count);
        },
        counter.handle,
        count,
      )
    ),
  );
  assertEquals(counter.count, 20_000 * (3 + 2 ** 32));
});

test("RecentCounter refuses bad arguments", () => {
  for (const bad of [NaN, -1, 1e-9, 1e300]) {
    assertThrows(() => new RecentCounter(bad), RangeError, "interval");
    assertThrows(
      () => new RecentCounter(1, { steps: bad }),
      RangeError,
      "steps",
    );
    assertThrows(() => new RecentCounter(1).add(bad), RangeError, "count");
  }
});

test("RecentCounter accepts steps of exactly a microsecond", () => {
  assertEquals(new RecentCounter(0.009, { steps: 9 }).interval, 0.009);
});
