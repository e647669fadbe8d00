/**
 * Each read-modify-write of the atomic cells is one step.
 *
 * @module
 */
import {
  AtomicArray,
  AtomicBitSet,
  AtomicBool,
  AtomicFloat64,
  AtomicInt32,
  AtomicInt64,
  AtomicMax,
  AtomicUint32,
  AtomicUint64,
} from "../../../mod.ts";
import { expect, scenario } from "./_kit.ts";

interface Cell<T> {
  load(): T;
  swap(value: T): T;
  add(delta: T): T;
  compareAndSwap(expected: T, value: T): boolean;
}

/** Two threads each swap, add to, and compare and swap three cells. */
function cellScenario<T>(Class: new () => Cell<T>, from: (n: number) => T) {
  const setup = () => ({
    swapped: new Class(),
    added: new Class(),
    compared: new Class(),
  });
  const thread = (n: number) => (s: ReturnType<typeof setup>) => {
    s.added.add(from(n));
    return {
      old: Number(s.swapped.swap(from(n))),
      won: s.compared.compareAndSwap(from(0), from(n)),
    };
  };
  return scenario({
    name: `${Class.name}: no update is lost`,
    setup,
    threads: { a: thread(1), b: thread(2) },
    check({ swapped, added, compared }, results) {
      const { a, b } = results as Record<
        "a" | "b",
        { old: number; won: boolean }
      >;
      expect([a.old, b.old, Number(swapped.load())], [0, 1, 2], [2, 0, 1]);
      expect(Number(added.load()), 3);
      const winner = Number(compared.load());
      expect([a.won, b.won, winner], [true, false, 1], [false, true, 2]);
    },
  });
}

function claimBoth(s: { swapped: AtomicBool; compared: AtomicBool }) {
  return [s.swapped.set(), s.compared.compareAndSwap(false, true)];
}

function changeAll({ array }: { array: AtomicArray<"i32"> }) {
  array.add(0, 1);
  array.update(1, (n) => n + 1);
  return [array.swap(2, 1) === 0, array.compareAndSwap(3, 0, 1)];
}

/** Each of two claims was won by exactly one of two threads. */
function expectOneWinner({ a, b }: Record<"a" | "b", unknown>): void {
  expect(b, (a as boolean[]).map((won) => !won));
}

export default [
  cellScenario(AtomicInt32, Number),
  cellScenario(AtomicUint32, Number),
  cellScenario(AtomicFloat64, Number),
  cellScenario(AtomicInt64, BigInt),
  cellScenario(AtomicUint64, BigInt),
  scenario({
    name: "AtomicBool: one thread wins",
    setup: () => ({ swapped: new AtomicBool(), compared: new AtomicBool() }),
    threads: { a: claimBoth, b: claimBoth },
    check: (_, results) => expectOneWinner(results),
  }),
  scenario({
    name: "AtomicArray: no update is lost",
    setup: () => ({ array: new AtomicArray("i32", 4) }),
    threads: { a: changeAll, b: changeAll },
    check({ array }, results) {
      expect([...array], [2, 2, 1, 1]);
      expectOneWinner(results);
    },
  }),
  scenario({
    name: "AtomicBitSet: two threads change one word",
    setup: () => ({ set: new AtomicBitSet(32) }),
    threads: {
      a: ({ set }) => [set.add(0), set.add(1), set.delete(0)],
      b: ({ set }) => [set.add(30), set.add(31), set.delete(30)],
    },
    check: ({ set }) => expect([...set], [1, 31]),
  }),
  scenario({
    name: "AtomicMax: the higher of two observations stays",
    setup: () => ({ max: new AtomicMax() }),
    threads: {
      low: ({ max }) => max.observe(1),
      high: ({ max }) => expect(max.observe(2), true),
    },
    check: ({ max }) => expect(max.load(), 2),
  }),
  scenario({
    name: "AtomicBitSet: a swap and a compareAndSwap are each one step",
    setup: () => ({ set: new AtomicBitSet(8) }),
    threads: {
      swapping: ({ set }) => Number(set.swap(1n)),
      comparing: ({ set }) => set.compareAndSwap(0n, 2n),
    },
    check({ set }, { swapping, comparing }) {
      expect([swapping, comparing, [...set]], [0, false, [0]], [2, true, [0]]);
    },
  }),
];
