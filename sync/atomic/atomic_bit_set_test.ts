import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicBitSet } from "./mod.ts";

test("AtomicBitSet agrees with a Set", async () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(69)), { size: "large" });
  await fc.assert(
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

test("AtomicBitSet reads and swaps its whole value", async () => {
  const value = fc.bigInt({ min: 0n, max: 2n ** 100n });
  const capacities = fc.oneof(fc.constantFrom(0, 32, 33, 64), fc.nat(100));
  await fc.assert(
    fc.property(capacities, value, value, (capacity, x, y) => {
      const [a, b] = [x, y].map((value) => BigInt.asUintN(capacity, value));
      const set = new AtomicBitSet(capacity);
      assertEquals([set.swap(a), set.swap(b), set.load()], [0n, a, b]);
      assertEquals([...set].reduce((n, i) => n + 2n ** BigInt(i), 0n), b);
      assertThrows(() => set.swap(2n ** BigInt(capacity)), RangeError, "bits");
      if (capacity > 32) {
        assertThrows(() => set.compareAndSwap(b, a), RangeError, "at most 32");
        return;
      }
      assertEquals(set.compareAndSwap(a, a), a === b);
      assertEquals([set.compareAndSwap(b, a), set.load()], [true, a]);
    }),
    { seed: 1 },
  );
  const longest = new AtomicBitSet(2 ** 20);
  longest.add(2 ** 20 - 1);
  assertEquals(longest.swap(0n) >> BigInt(2 ** 20 - 1), 1n);
  assertThrows(() => new AtomicBitSet(2 ** 20 + 1).load(), RangeError);
});

test("AtomicBitSet gives each added bit to exactly one swap", async () => {
  const set = new AtomicBitSet(70);
  const balances = await Promise.all(
    [1, 2, 3].map(() =>
      inWorker(({ AtomicBitSet }, handle) => {
        const set = AtomicBitSet.from(handle);
        let balance = 0n;
        for (let i = 1; i <= 50_000; i++) {
          if (set.add(i % 70)) balance += 1n << BigInt(i % 70);
          if (i % 10 === 0) balance -= set.swap(0n);
        }
        return balance;
      }, set.handle)
    ),
  );
  assertEquals([balances.reduce((a, b) => a + b), set.size], [0n, 0]);
});
