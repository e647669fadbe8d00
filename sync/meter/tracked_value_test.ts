import { assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { TrackedValue } from "./mod.ts";

test("TrackedValue compares the value with its moving average", () => {
  for (const sign of [1, -1]) {
    const tracked = new TrackedValue(2, { tolerance: 0.1 });
    const trends = [100, 110, 200, 200, 100].map((value) => {
      tracked.set(sign * value);
      return tracked.trend;
    });
    const [away, back] = sign > 0
      ? ["rising", "falling"]
      : ["falling", "rising"];
    assertEquals(trends, ["steady", "steady", away, "steady", back]);
    assertEquals([tracked.value, tracked.mean], [sign * 100, sign * 150]);
    tracked.reset();
    assertEquals(tracked.snapshot(), {
      value: undefined,
      mean: undefined,
      trend: "steady",
    });
  }
});

test("TrackedValue sees no trend in rounding", () => {
  const tracked = new TrackedValue(777);
  for (let i = 0; i < 1000; i++) {
    tracked.set(0.1);
    assertEquals(tracked.trend, "steady");
  }
});

test("TrackedValue reads a value with its own mean between workers", async () => {
  const tracked = new TrackedValue(1);
  const faults = await Promise.all(
    [1, 2].map((me) =>
      inWorker(
        ({ TrackedValue }, handle, me) => {
          const tracked = TrackedValue.from(handle);
          let faults = 0;
          for (let i = 0; i < 30_000; i++) {
            tracked.set(me * i);
            const { value, mean } = tracked.snapshot();
            if (value !== mean) faults++;
          }
          return faults;
        },
        tracked.handle,
        me,
      )
    ),
  );
  assertEquals(faults, [0, 0]);
});

test("TrackedValue refuses bad arguments", () => {
  for (const bad of [NaN, -1, Infinity]) {
    assertThrows(() => new TrackedValue(bad), RangeError, "capacity");
    assertThrows(
      () => new TrackedValue(1, { tolerance: bad }),
      RangeError,
      "tolerance",
    );
  }
  assertThrows(() => new TrackedValue(1).set(NaN), RangeError, "value");
});

test("TrackedValue is steady at a value and a mean of 0", () => {
  const tracked = new TrackedValue(2);
  tracked.set(0);
  assertEquals(tracked.trend, "steady");
});
