/**
 * Totals for each of the last `capacity` steps of time, in a ring.
 *
 * ```
 * ORIGIN  NEWEST   then for each bucket:  COUNT  SUM  MIN  MAX
 * ```
 *
 * Step `n` starts `n` widths after ORIGIN and lies in bucket `n % capacity`. No
 * timer runs: whoever comes first in a later step empties the buckets on the
 * way. NEWEST never goes back, so a thread that read the clock a while ago, or
 * whose clock is behind, adds to the newest bucket and loses nothing.
 *
 * @module
 */
import { badNumber, checkInterval } from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { createDoubles, doublesOf, lockOf } from "./_doubles.ts";

const ORIGIN = 0;
const NEWEST = 1;
const FIRST = 2;

/** Offsets in a bucket. MIN and MAX mean nothing while COUNT is 0. */
export const COUNT = 0;
export const SUM = 1;
export const MIN = 2;
export const MAX = 3;
const BUCKET = 4;

/** Steps of a microsecond stay safe integers for centuries. */
const MAX_STEPS_PER_MS = 1000;

/** Throws unless `interval` can be cut into this many steps. */
export function checkSpan(
  action: string,
  interval: number,
  steps: number,
): void {
  const min = steps / MAX_STEPS_PER_MS;
  if (checkInterval(action, "interval", interval) >= min) return;
  throw badNumber(action, "interval", `at least ${min} ms`, interval);
}

/** Allocates `capacity` buckets of `width` ms. `more` joins the settings. */
export function createRing<K extends string>(
  kind: K,
  width: number,
  capacity: number,
  more?: object,
): Handle<K> {
  const config = { width, capacity, ...more };
  const handle = createDoubles(kind, FIRST + BUCKET * capacity, config);
  doublesOf(handle)[ORIGIN] = now();
  return handle;
}

/** One thread's view of a ring. */
export class BucketRing {
  readonly width: number;
  readonly capacity: number;
  readonly #doubles: Float64Array;
  readonly #lock: ShortLock;

  constructor(handle: Handle) {
    const config = handle.config as { width: number; capacity: number };
    this.width = config.width;
    this.capacity = config.capacity;
    this.#doubles = doublesOf(handle);
    this.#lock = lockOf(handle);
  }

  /** Adds a checked sample to the present step. */
  add(value: number): void {
    const doubles = this.#doubles, at = this.#bucket(this.#lockAtPresent());
    const first = doubles[at + COUNT]++ === 0;
    doubles[at + SUM] += value;
    if (first || value < doubles[at + MIN]) doubles[at + MIN] = value;
    if (first || value > doubles[at + MAX]) doubles[at + MAX] = value;
    this.#lock.unlock();
  }

  /** The sum of the samples in all buckets. */
  sum(): number {
    const doubles = this.#doubles;
    let sum = 0;
    this.#lockAtPresent();
    for (let at = FIRST + SUM; at < doubles.length; at += BUCKET) {
      sum += doubles[at];
    }
    this.#lock.unlock();
    return sum;
  }

  /** Maps a copy of each bucket, oldest first, with the time that it starts. */
  map<T>(fn: (bucket: Float64Array, start: number) => T): T[] {
    const copy = new Float64Array(this.#doubles.length), results: T[] = [];
    const newest = this.#lockAtPresent();
    copy.set(this.#doubles);
    this.#lock.unlock();
    for (let n = Math.max(0, newest - this.capacity + 1); n <= newest; n++) {
      const at = this.#bucket(n), start = copy[ORIGIN] + n * this.width;
      results.push(fn(copy.subarray(at, at + BUCKET), start));
    }
    return results;
  }

  /** Empties every bucket, and starts step 0 now. */
  reset(): void {
    const time = now();
    this.#lock.lock();
    this.#doubles.fill(0)[ORIGIN] = time;
    this.#lock.unlock();
  }

  #bucket(step: number): number {
    return FIRST + BUCKET * (step % this.capacity) | 0;
  }

  /** Takes the lock, catches up with the clock, and gives the newest step. */
  #lockAtPresent(): number {
    const doubles = this.#doubles, time = now();
    this.#lock.lock();
    const step = Math.floor((time - doubles[ORIGIN]) / this.width);
    const newest = doubles[NEWEST];
    if (step <= newest) return newest;
    for (let n = Math.min(step - newest, this.capacity); n > 0; n--) {
      const at = this.#bucket(newest + n);
      doubles[at + COUNT] = doubles[at + SUM] = 0;
    }
    return doubles[NEWEST] = step;
  }
}
