/**
 * Totals for each of the last `capacity` steps of time, in a ring.
 *
 * ```
 * ORIGIN  NEWEST   then for each bucket:  COUNT  SUM  MIN  MAX
 * ```
 *
 * Step `n` starts `n` widths after the time ORIGIN, and lies in bucket
 * `n % capacity`. NEWEST is the latest step that any thread has seen. No timer
 * runs: the first call in a later step empties the buckets up to that step.
 *
 * @module
 */
import { badNumber, checkInterval } from "../../_internal/check.ts";
import { struct } from "../../_internal/memory/layout.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { doublesOf, lockOf, planMeter } from "./_meter.ts";

// These count doubles, not words.
const { ORIGIN, NEWEST, END: FIRST_BUCKET } = struct({ ORIGIN: 1, NEWEST: 1 });
const { COUNT, SUM, MIN, MAX, END: BUCKET_SIZE } = struct({
  COUNT: 1,
  SUM: 1,
  MIN: 1,
  MAX: 1,
});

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

/** The settings of a ring. A meter may add its own. */
export interface RingConfig {
  /** The milliseconds in a step. */
  width: number;
  /** The number of buckets. */
  capacity: number;
}

/** A copy of one bucket. `min` and `max` mean nothing while `count` is 0. */
export interface Bucket {
  /** When its step starts. */
  start: number;
  count: number;
  sum: number;
  min: number;
  max: number;
}

/** Plans an empty ring, from checked settings. */
export function planRing<C extends RingConfig>(config: C): Plan<C> {
  return planMeter(FIRST_BUCKET + BUCKET_SIZE * config.capacity, config);
}

/** One thread's view of a ring. */
export class BucketRing {
  readonly width: number;
  readonly capacity: number;
  readonly #doubles: Float64Array;
  readonly #lock: ShortLock;

  /** In new memory, step 0 starts now. */
  constructor(memory: Memory<RingConfig>) {
    this.width = memory.config.width;
    this.capacity = memory.config.capacity;
    this.#doubles = doublesOf(memory);
    this.#lock = lockOf(memory);
    if (memory.isNew) this.#doubles[ORIGIN] = now();
  }

  /** Adds a checked sample to the present step. */
  add(value: number): void {
    this.#addToStep(this.#lockAndAdvance(), value);
    this.#lock.unlock();
  }

  /**
   * Adds a checked sample to the step of `time`, or to the present one if that
   * is earlier. Gives false if the step has no bucket.
   */
  addAt(value: number, time: number): boolean {
    const newest = this.#lockAndAdvance();
    const step = Math.min(this.#stepAt(time), newest);
    const isKept = step >= 0 && step > newest - this.capacity;
    if (isKept) this.#addToStep(step, value);
    this.#lock.unlock();
    return isKept;
  }

  /** The sum of the samples in all buckets. */
  sum(): number {
    const doubles = this.#doubles;
    let sum = 0;
    this.#lockAndAdvance();
    for (let at = FIRST_BUCKET; at < doubles.length; at += BUCKET_SIZE) {
      sum += doubles[at + SUM]!;
    }
    this.#lock.unlock();
    return sum;
  }

  /** Maps the buckets of one moment, oldest first. */
  map<T>(fn: (bucket: Bucket) => T): T[] {
    // Only the copying is done under the lock.
    const copy = new Float64Array(this.#doubles.length);
    const newest = this.#lockAndAdvance();
    copy.set(this.#doubles);
    this.#lock.unlock();

    const results: T[] = [];
    const oldest = Math.max(0, newest - this.capacity + 1);
    for (let step = oldest; step <= newest; step++) {
      const at = this.#indexOf(step);
      results.push(fn({
        start: copy[ORIGIN]! + step * this.width,
        count: copy[at + COUNT]!,
        sum: copy[at + SUM]!,
        min: copy[at + MIN]!,
        max: copy[at + MAX]!,
      }));
    }
    return results;
  }

  /** Empties every bucket, and starts step 0 now. */
  reset(): void {
    const time = now();
    this.#lock.lock();
    this.#doubles.fill(0);
    this.#doubles[ORIGIN] = time;
    this.#lock.unlock();
  }

  /** The caller holds the lock. */
  #addToStep(step: number, value: number): void {
    const doubles = this.#doubles;
    const at = this.#indexOf(step);
    const isFirst = doubles[at + COUNT] === 0;
    doubles[at + COUNT]! += 1;
    doubles[at + SUM]! += value;
    if (isFirst || value < doubles[at + MIN]!) doubles[at + MIN] = value;
    if (isFirst || value > doubles[at + MAX]!) doubles[at + MAX] = value;
  }

  /** The step in which `time` lies. The caller holds the lock. */
  #stepAt(time: number): number {
    return Math.floor((time - this.#doubles[ORIGIN]!) / this.width);
  }

  /** The index of the first double of a step's bucket. */
  #indexOf(step: number): number {
    // `| 0` lets V8 treat the index as an integer.
    return (FIRST_BUCKET + BUCKET_SIZE * (step % this.capacity)) | 0;
  }

  /** Takes the lock, catches up with the clock, and gives the newest step. */
  #lockAndAdvance(): number {
    const doubles = this.#doubles;
    const time = now();
    this.#lock.lock();
    const step = this.#stepAt(time);
    const newest = doubles[NEWEST]!;
    // NEWEST never goes back. A thread that read the clock a while ago, or whose
    // clock is behind, uses the newest bucket, so its sample is not lost.
    if (step <= newest) return newest;
    for (let n = Math.min(step - newest, this.capacity); n > 0; n--) {
      const at = this.#indexOf(newest + n);
      doubles[at + COUNT] = 0;
      doubles[at + SUM] = 0;
    }
    doubles[NEWEST] = step;
    return step;
  }
}
