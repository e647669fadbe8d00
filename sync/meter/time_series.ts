import { badNumber, checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { now } from "../../_internal/wait/clock.ts";
import {
  type Bucket,
  BucketRing,
  checkSpan,
  planRing,
  type RingConfig,
} from "./_bucket_ring.ts";
import { checkSample, MAX_CAPACITY } from "./_meter.ts";

/** The samples of one interval of a {@link TimeSeries}. */
export interface TimeBucket {
  /** When the interval starts, by `now()`. */
  start: number;
  /** The number of samples. */
  count: number;
  /** Their sum. */
  sum: number;
  /** Their mean, or `undefined` if there are none. */
  mean: number | undefined;
  /** The least, or `undefined` if there are none. */
  min: number | undefined;
  /** The greatest, or `undefined` if there are none. */
  max: number | undefined;
}

const TIME_SERIES = new SharedKind<"TimeSeries", RingConfig>("TimeSeries");

/** No thread's `now()` is this many milliseconds ahead, but `Date.now()` is. */
const MAX_LEAD = 1000;

function summarize({ start, count, sum, min, max }: Bucket): TimeBucket {
  if (count === 0) {
    return {
      start,
      count,
      sum,
      mean: undefined,
      min: undefined,
      max: undefined,
    };
  }
  // Rounding in the sum can carry the mean below `min` or above `max`.
  const mean = Math.min(Math.max(sum / count, min), max);
  return { start, count, sum, mean, min, max };
}

/**
 * Samples from any thread, summed up for each of the latest intervals of time.
 * The first interval starts when the series is created or reset.
 *
 * If a worker that hotloop did not start is terminated in the middle of a call,
 * later calls that read or change the samples throw an `Error`, after ten
 * seconds, rather than hang.
 *
 * @example
 * ```ts
 * import { TimeSeries } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const hourly = new TimeSeries(3_600_000, 24);
 * hourly.add(10);
 * TimeSeries.from(hourly.handle).add(30);
 * const [{ count, mean, max }] = hourly.buckets();
 * assertEquals([count, mean, max], [2, 20, 30]);
 * ```
 */
export class TimeSeries {
  /** Send this to another thread, for {@link TimeSeries.from}. */
  readonly handle: Handle<"TimeSeries">;
  readonly #ring: BucketRing;

  /**
   * Creates a series of `capacity` buckets, each of `interval` milliseconds.
   *
   * @throws {RangeError} If `interval` is not from 0.001 to 1e12, or `capacity`
   * is not an integer from 1 to 2²⁰.
   */
  constructor(interval: number, capacity: number) {
    const memory = TIME_SERIES.open(() => {
      checkSpan("create TimeSeries", interval, 1);
      checkInteger("create TimeSeries", "capacity", capacity, 1, MAX_CAPACITY);
      return planRing({ width: interval, capacity });
    });
    this.handle = memory.handle;
    this.#ring = new BucketRing(memory);
  }

  /**
   * Attaches to a series from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `TimeSeries`.
   */
  static from(handle: Handle<"TimeSeries">): TimeSeries {
    return TIME_SERIES.attach(handle, TimeSeries);
  }

  /** The milliseconds that a bucket covers. */
  get interval(): number {
    return this.#ring.width;
  }

  /** The most buckets that it keeps. */
  get capacity(): number {
    return this.#ring.capacity;
  }

  /**
   * Adds a sample to the present bucket.
   *
   * A thread whose clock is behind adds to the newest bucket.
   *
   * @throws {RangeError} If `value` is NaN, or beyond ±1e290.
   */
  add(value: number): void {
    checkSample("add a sample", value);
    this.#ring.add(value);
  }

  /**
   * Adds a sample to the bucket of the time at which it was taken.
   *
   * @example
   * ```ts
   * import { TimeSeries } from "@hotloop/hotloop/sync";
   * import { now } from "@hotloop/hotloop/tick";
   * import { assert, assertFalse } from "@std/assert";
   *
   * const hourly = new TimeSeries(3_600_000, 24);
   * const start = now();
   * assert(hourly.addAt(now() - start, start));
   * assertFalse(hourly.addAt(5, start - 3_600_000));
   * ```
   *
   * @param time By `now()`, in any thread. A time that is still to come counts
   * as the present.
   * @returns `false`, with nothing changed, if `time` is before the oldest
   * bucket.
   * @throws {RangeError} If `value` is NaN or beyond ±1e290, or if `time` is NaN
   * or more than a second ahead.
   */
  addAt(value: number, time: number): boolean {
    checkSample("add a sample", value);
    if (typeof time !== "number" || !(time <= now() + MAX_LEAD)) {
      const expected = "a time by now(), at most a second ahead";
      throw badNumber("add a sample", "time", expected, time);
    }
    return this.#ring.addAt(value, time);
  }

  /**
   * The buckets at one moment, oldest first, with no gaps: an idle interval has
   * an empty one. The last is the present bucket, which is still filling.
   */
  buckets(): TimeBucket[] {
    return this.#ring.map(summarize);
  }

  /** Forgets every bucket, and starts the first one now. */
  reset(): void {
    this.#ring.reset();
  }
}
