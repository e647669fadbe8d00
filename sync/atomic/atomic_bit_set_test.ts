import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicBitSet } from "./mod.ts";

test("AtomicBitSet agrees with a Set", () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(69)), { size: "large" });
  fc.assert(
    fc.property(steps, (steps) => {
      const bits = new AtomicBitSet(70), model = new Set<number>();
      for (const [add, index] of steps) {
        assertEquals(bits.has(index), model.has(index));
        if (add) {
          assertEquals(bits.add(index), model.size < model.add(index).size);
        } else assertEquals(bits.delete(index), model.delete(index));
      }
      const copy = AtomicBitSet.fromJSON(JSON.parse(JSON.stringify(bits)));
      bits.clear();
      assertEquals(
        [...copy],
        [...model].sort((a, b) => a - b),
      );
      assertEquals([copy.size, copy.capacity, bits.size], [model.size, 70, 0]);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("AtomicBitSet gives each bit to one worker", async () => {
  const bits = new AtomicBitSet(100_001);
  const [a, b] = await Promise.all(
    [0, 1].map(() =>
      inWorker(({ AtomicBitSet }, handle) => {
        const bits = AtomicBitSet.from(handle);
        let won = 0;
        for (let i = 0; i < bits.capacity; i++) won += +bits.add(i);
        return won;
      }, bits.handle)
    ),
  );
  assertEquals([a + b, bits.size], [100_001, 100_001]);
});

test("AtomicBitSet refuses bad input", () => {
  const bits = new AtomicBitSet(10);
  for (const bad of [-1, 0.5, NaN, 2 ** 32]) {
    assertThrows(() => new AtomicBitSet(bad), RangeError, "capacity must be");
    assertThrows(() => bits.add(bad), RangeError, "index must be");
  }
  assertThrows(() => bits.has(10), RangeError, "from 0 to 9");
  assertThrows(() => bits.delete("1" as never), TypeError);
  assertThrows(
    () => AtomicBitSet.fromJSON({ capacity: 1 }),
    TypeError,
    "indices",
  );
});
