import { assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { Average } from "./mod.ts";

test("Average keeps small samples beside large ones", () => {
  const average = new Average();
  assertEquals(average.snapshot(), { count: 0, sum: 0, mean: undefined });
  for (const sample of [1, 1e100, 3, -1e100]) average.add(sample);
  assertEquals([average.count, average.mean], [4, 1]);
});

test("Average loses no sample between workers and resets", async () => {
  const average = new Average();
  const taken = await Promise.all(
    [1, 2, 3].map((sample) =>
      inWorker(
        ({ Average }, handle, sample) => {
          const average = Average.from(handle), taken = [];
          for (let i = 1; i <= 50_000; i++) {
            average.add(sample);
            if (i % 1000 === 0) taken.push(average.reset());
          }
          return taken;
        },
        average.handle,
        sample,
      )
    ),
  );
  const total = (field: "count" | "sum") =>
    taken.flat().reduce((sum, part) => sum + part[field], 0);
  assertEquals([total("count"), total("sum")], [150_000, 300_000]);
});

test("Average refuses a sample that would spoil it", () => {
  const average = new Average();
  for (const bad of [NaN, Infinity, -1e308]) {
    assertThrows(() => average.add(bad), RangeError, "value");
  }
  assertThrows(() => average.add("1" as never), TypeError, "value");
  assertThrows(() => Average.from(undefined!), TypeError, "Average");
  assertEquals(average.count, 0);
});
