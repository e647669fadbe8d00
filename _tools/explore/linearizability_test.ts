import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { type Call, type Effect, isLinearizable } from "./linearizability.ts";

interface Register {
  value: number;
}

function write(value: number): Effect<Register> {
  return (state) => {
    state.value = value;
    return true;
  };
}

function read(value: number): Effect<Register> {
  return (state) => state.value === value;
}

function call(start: number, end: number, ...effects: Effect<Register>[]) {
  return { start, end, effects };
}

function holds(...calls: Call<Register>[]): boolean {
  return isLinearizable({ value: 0 }, calls);
}

Deno.test("linearizability: calls that overlap may take either order", () => {
  assert(holds());
  assert(holds(call(0, 3, write(1)), call(1, 2, read(0))));
  assert(holds(call(0, 3, write(1)), call(1, 2, read(1))));
  assert(!holds(call(0, 3, write(1)), call(1, 2, read(2))));
});

Deno.test("linearizability: a call comes after those that had returned", () => {
  assert(!holds(call(0, 1, write(1)), call(2, 3, read(0))));
  assert(!holds(call(0, 1, read(1)), call(2, 3, write(1))));
  // Each read is possible alone, but a write happens only once.
  const slowWrite = call(0, 9, write(1));
  assert(holds(slowWrite, call(1, 2, read(0)), call(3, 4, read(1))));
  assert(!holds(slowWrite, call(1, 2, read(1)), call(3, 4, read(0))));
});

Deno.test("linearizability: a call's effects keep their order, and let others in", () => {
  const batch = call(0, 9, write(1), write(2));
  assert(holds(batch, call(1, 2, read(1)), call(3, 4, read(2))));
  assert(!holds(batch, call(1, 2, read(2)), call(3, 4, read(1))));
  assert(!holds(batch, call(10, 11, read(1))));
});

function* orders<T>(items: T[]): Generator<T[]> {
  if (items.length === 0) yield [];
  for (const [i, first] of items.entries()) {
    for (const rest of orders(items.toSpliced(i, 1))) yield [first, ...rest];
  }
}

Deno.test("linearizability: the search agrees with trying every order", async () => {
  const anyCall = fc.tuple(fc.nat(8), fc.nat(4), fc.boolean(), fc.nat(2)).map((
    [start, length, writes, value],
  ) => call(start, start + length, writes ? write(value) : read(value)));
  const verdicts = new Set<boolean>();
  await fc.assert(
    fc.property(fc.array(anyCall, { maxLength: 5 }), (calls) => {
      const expected = orders(calls).some((order) => {
        const state = { value: 0 };
        return order.every(({ start, effects }, i) =>
          order.slice(i).every(({ end }) => end >= start) && effects[0](state)
        );
      });
      verdicts.add(expected);
      assertEquals(holds(...calls), expected);
    }),
    { seed: 1, numRuns: 500 },
  );
  assertEquals(verdicts.size, 2);
});
