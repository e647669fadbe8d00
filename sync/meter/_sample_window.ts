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
import type { Handle } from "../../_internal/memory/handle.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { createDoubles, doublesOf, lockOf, MAX_CAPACITY } from "./_doubles.ts";

const ADDED = 0;
const TOTAL = 1;

/** The window at one moment. With no samples, `last` and `mean` mean nothing. */
export interface WindowReading {
  count: number;
  last: number;
  mean: number;
}

/** Checks `capacity` and allocates a window. `more` joins the settings. */
export function createWindow<K extends string>(
  kind: K,
  capacity: number,
  more?: object,
): Handle<K> {
  checkInteger(`create ${kind}`, "capacity", capacity, 1, MAX_CAPACITY);
  return createDoubles(kind, 2 * capacity, { capacity, ...more });
}

/** One thread's view of a window. */
export class SampleWindow {
  readonly capacity: number;
  readonly #doubles: Float64Array;
  readonly #lock: ShortLock;

  constructor(handle: Handle) {
    this.capacity = (handle.config as { capacity: number }).capacity;
    this.#doubles = doublesOf(handle);
    this.#lock = lockOf(handle);
  }

  /** Adds a checked sample. */
  add(value: number): void {
    const doubles = this.#doubles;
    this.#lock.lock();
    let node = this.capacity + doubles[ADDED]++ % this.capacity | 0;
    for (doubles[node] = value; node > TOTAL; node >>= 1) {
      doubles[node >> 1] = value += doubles[node ^ 1];
    }
    this.#lock.unlock();
  }

  read(): WindowReading {
    const doubles = this.#doubles, { capacity } = this;
    this.#lock.lock();
    const added = doubles[ADDED], total = doubles[TOTAL];
    const last = doubles[capacity + (added + capacity - 1) % capacity];
    this.#lock.unlock();
    const count = Math.min(added, capacity);
    return { count, last, mean: total / count };
  }

  reset(): void {
    this.#lock.lock();
    this.#doubles.fill(0);
    this.#lock.unlock();
  }
}
