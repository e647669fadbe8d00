// What the atomic classes add to the bare calls.
import { AtomicInt32, AtomicInt64, SharedValue } from "../../sync/mod.ts";
import { type Case, type Comparison, expect } from "../harness/comparison.ts";

/** A case whose loop, on a fresh subject, must give `n`. */
export function counting<S>(
  name: string,
  make: () => S,
  loop: (subject: S, n: number) => number,
): Case {
  return {
    name,
    async run({ n, time }) {
      const subject = make();
      expect(await time(() => loop(subject, n)), n);
    },
  };
}

export function newWord(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

function addBare(word: Int32Array, n: number): number {
  let last = 0;
  for (let i = 0; i < n; i++) last = Atomics.add(word, 0, 1) + 1;
  return last;
}

function add(counter: AtomicInt32, n: number): number {
  let last = 0;
  for (let i = 0; i < n; i++) last = counter.add(1);
  return last;
}

function addBare64(word: BigInt64Array, n: number): number {
  let last = 0n;
  for (let i = 0; i < n; i++) last = Atomics.add(word, 0, 1n) + 1n;
  return Number(last);
}

function add64(counter: AtomicInt64, n: number): number {
  let last = 0n;
  for (let i = 0; i < n; i++) last = counter.add(1n);
  return Number(last);
}

export function swapBare(word: Int32Array, n: number): number {
  let swaps = 0;
  for (let i = 0; i < n; i++) {
    if (Atomics.compareExchange(word, 0, i, i + 1) === i) swaps++;
  }
  return swaps;
}

function swap(counter: AtomicInt32, n: number): number {
  let swaps = 0;
  for (let i = 0; i < n; i++) if (counter.compareAndSwap(i, i + 1)) swaps++;
  return swaps;
}

function loadBare(word: Int32Array, n: number): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += Atomics.load(word, 0);
  return sum;
}

function load(value: AtomicInt32, n: number): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += value.load();
  return sum;
}

const QUOTE = {
  step: "i32",
  bid: "f64",
  ask: "f64",
  size: "u32",
  open: "bool",
} as const;

function loadRecord(value: SharedValue<typeof QUOTE>, n: number): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += value.load().step;
  return sum;
}

function comparison(
  name: string,
  note: string,
  baseline: Case,
  ...cases: Case[]
): Comparison {
  return { name, note, operations: 200_000, baseline, cases };
}

export const atomics: Comparison[] = [
  comparison(
    "atomic add",
    "One uncontended add that gives the new value.",
    counting("Atomics.add", newWord, addBare),
    counting("AtomicInt32", () => new AtomicInt32(0), add),
  ),
  comparison(
    "atomic add, 64 bits",
    "One uncontended add that gives the new value.",
    counting(
      "Atomics.add",
      () => new BigInt64Array(new SharedArrayBuffer(8)),
      addBare64,
    ),
    counting("AtomicInt64", () => new AtomicInt64(0n), add64),
  ),
  comparison(
    "atomic compare and swap",
    "One uncontended swap that succeeds.",
    counting("Atomics.compareExchange", newWord, swapBare),
    counting("AtomicInt32", () => new AtomicInt32(0), swap),
  ),
  comparison(
    "atomic load",
    "One load of a value that does not change. The record has five fields.",
    counting("Atomics.load", () => newWord().fill(1), loadBare),
    counting("AtomicInt32", () => new AtomicInt32(1), load),
    counting(
      "SharedValue, a record",
      () =>
        new SharedValue(QUOTE, {
          step: 1,
          bid: 9.5,
          ask: 9.75,
          size: 300,
          open: true,
        }),
      loadRecord,
    ),
  ),
];
