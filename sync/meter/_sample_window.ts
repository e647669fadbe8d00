/**
 * The last `capacity` samples, as the leaves of a binary tree of sums.
 *
 * ```
 * ADDED  node 1 (the total) .. node capacity - 1  the samples, in a ring
 * ```
 *
 * Node `n` is the sum of nodes `2n` and `2n + 1`, and is worked out afresh when
 * one of them changes. A running total would be quicker, but its subtractions
 * drift, and it never recovers from one huge sample.
 *
 * @module
 */
import { checkInteger } from "../../_internal/check.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { doublesOf, lockOf, MAX_CAPACITY, planMeter } from "./_meter.ts";

/** How many samples were added since the last reset. The tree has no node 0. */
const ADDED = 0;
/** The root of the tree. */
const TOTAL = 1;

/** The window at one moment. With no samples, `last` and `mean` mean nothing. */
export interface WindowReading {
  count: number;
  last: number;
  mean: number;
}

/** The settings of a window. A meter may add its own. */
export interface WindowConfig {
  capacity: number;
}

/** Checks the capacity, and plans an empty window. */
export function planWindow<C extends WindowConfig>(
  action: string,
  config: C,
): Plan<C> {
  checkInteger(action, "capacity", config.capacity, 1, MAX_CAPACITY);
  return planMeter(2 * config.capacity, config);
}

/** One thread's view of a window. */
export class SampleWindow {
  readonly capacity: number;
  readonly #doubles: Float64Array;
  readonly #lock: ShortLock;

  constructor(memory: Memory<WindowConfig>) {
    this.capacity = memory.config.capacity;
    this.#doubles = doublesOf(memory);
    this.#lock = lockOf(memory, () => this.#sumAll());
  }

  /** Adds a checked sample. */
  add(value: number): void {
    const doubles = this.#doubles;
    this.#lock.lock();
    const added = doubles[ADDED]!;
    let node = this.#leaf(added);
    let sum = value;
    doubles[ADDED] = added + 1;
    doubles[node] = sum;
    // On the way to the root, each parent becomes this node plus its sibling.
    while (node > TOTAL) {
      sum += doubles[node ^ 1]!;
      node >>= 1;
      doubles[node] = sum;
    }
    this.#lock.unlock();
  }

  read(): WindowReading {
    const doubles = this.#doubles;
    const { capacity } = this;
    this.#lock.lock();
    const added = doubles[ADDED]!;
    const total = doubles[TOTAL]!;
    // One whole turn of the ring is added, so that the number is never -1.
    const last = doubles[this.#leaf(added - 1 + capacity)]!;
    this.#lock.unlock();
    const count = Math.min(added, capacity);
    return { count, last, mean: total / count };
  }

  reset(): void {
    this.#lock.lock();
    this.#doubles.fill(0);
    this.#lock.unlock();
  }

  /** The node that holds the sample with this number. */
  #leaf(sample: number): number {
    // `| 0` lets V8 treat the index as an integer.
    return (this.capacity + sample % this.capacity) | 0;
  }

  /** For a thread that ended on its way to the root. */
  #sumAll(): void {
    const doubles = this.#doubles;
    for (let node = this.capacity - 1; node >= TOTAL; node--) {
      doubles[node] = doubles[2 * node]! + doubles[2 * node + 1]!;
    }
  }
}
