// A mutex alone, and with two workers fighting over it.
import type { Handle } from "../../cancel/mod.ts";
import { Mutex } from "../../sync/mod.ts";
import {
  type Case,
  type Comparison,
  type End,
  expect,
  shares,
} from "../harness/comparison.ts";
import { counting, newWord, swapBare } from "./atomics.ts";

function lockAlone(mutex: Mutex, n: number): number {
  let count = 0;
  for (let i = 0; i < n; i++) {
    const guard = mutex.lockSync();
    count++;
    guard.unlock();
  }
  return count;
}

function lockAloneUsing(mutex: Mutex, n: number): number {
  let count = 0;
  for (let i = 0; i < n; i++) {
    using _guard = mutex.lockSync();
    count++;
  }
  return count;
}

/** The futex lock of the textbooks: 0 free, 1 held, 2 held with waiters. */
export function countTextbook(
  start: () => void,
  n: number,
  counter: Int32Array,
  lock: Int32Array,
): void {
  start();
  for (let i = 0; i < n; i++) {
    if (Atomics.compareExchange(lock, 0, 0, 1) !== 0) {
      while (Atomics.exchange(lock, 0, 2) !== 0) Atomics.wait(lock, 0, 2);
    }
    counter[0]!++;
    if (Atomics.exchange(lock, 0, 0) === 2) Atomics.notify(lock, 0, 1);
  }
}

export function countMutex(
  start: () => void,
  n: number,
  counter: Int32Array,
  handle: Handle<"Mutex">,
): void {
  const mutex = Mutex.from(handle);
  start();
  for (let i = 0; i < n; i++) {
    const guard = mutex.lockSync();
    counter[0]!++;
    guard.unlock();
  }
}

interface WebLocks {
  locks?: { request(name: string, callback: () => void): Promise<void> };
}

export async function countWebLocks(
  start: () => void,
  n: number,
  counter: Int32Array,
  name: string,
): Promise<void> {
  const locks = (navigator as WebLocks).locks!,
    increment = () => void counter[0]!++;
  start();
  for (let i = 0; i < n; i++) await locks.request(name, increment);
}

function contended<L>(
  name: string,
  count: End<[number, Int32Array, L], unknown>,
  makeLock: () => L,
): Case {
  return {
    name,
    async run({ n, spawn, time }) {
      const counter = newWord(),
        lock = makeLock(),
        [mine, theirs] = shares(n, 2);
      const partner = spawn(import.meta.url, count, theirs!, counter, lock);
      await time(() =>
        Promise.all([count(() => {}, mine!, counter, lock), partner.result])
      );
      expect(counter[0], n);
    },
  };
}

export const locks: Comparison[] = [{
  name: "mutex, uncontended",
  note:
    "One lock and unlock, with no label, against one swap. A `using` block costs that much in this engine whatever it guards.",
  operations: 200_000,
  baseline: counting("Atomics.compareExchange", newWord, swapBare),
  cases: [
    counting("Mutex", () => new Mutex(), lockAlone),
    counting("Mutex, with using", () => new Mutex(), lockAloneUsing),
  ],
}, {
  name: "mutex, two workers",
  note:
    "One increment of a shared counter under the lock. The textbook lock has three states, and notifies only if someone waits.",
  operations: 40_000,
  baseline: contended("wait-and-notify lock", countTextbook, newWord),
  cases: [
    {
      ...contended("Web Locks", countWebLocks, () => "counter"),
      skip: () =>
        (navigator as WebLocks).locks
          ? undefined
          : "this runtime has no Web Locks",
    },
    contended("Mutex", countMutex, () => new Mutex().handle),
  ],
}];
