import { checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import * as ring from "./_bucket_ring.ts";
import { checkSample, MAX_CAPACITY } from "./_doubles.ts";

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

function create(interval: number, capacity: number): Handle<"TimeSeries"> {
  ring.checkSpan("create TimeSeries", interval, 1);
  checkInteger("create TimeSeries", "capacity", capacity, 1, MAX_CAPACITY);
  return ring.createRing("TimeSeries", interval, capacity);
}

/**
 * Samples from any thread, summed up for each of the latest intervals of time.
 * The first interval starts when the series is created or reset.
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
  readonly #ring: ring.BucketRing;

  /** Creates a series of `capacity` buckets, each of `interval` milliseconds. */
  constructor(interval: number, capacity: number) {
    this.handle = attached(interval) ?? create(interval, capacity);
    this.#ring = new ring.BucketRing(this.handle);
  }

  /** Attaches to a series from any thread. */
  static from(handle: Handle<"TimeSeries">): TimeSeries {
    return new TimeSeries(attach("TimeSeries", handle), 0);
  }

  /** The milliseconds that a bucket covers. */
  get interval(): number {
    return this.#ring.width;
  }

  /** The most buckets that it keeps. */
  get capacity(): number {
    return this.#ring.capacity;
  }

  /** Adds a sample to the present bucket. */
  add(value: number): void {
    checkSample("add a sample", value);
    this.#ring.add(value);
  }

  /**
   * The buckets at one moment, oldest first, with no gaps: an idle interval has
   * an empty one. The last is the present bucket, which is still filling.
   */
  buckets(): TimeBucket[] {
    return this.#ring.map((bucket, start) => {
      const count = bucket[ring.COUNT], sum = bucket[ring.SUM];
      const least = bucket[ring.MIN], greatest = bucket[ring.MAX];
      // Rounding in the sum can carry the mean past either.
      const [mean, min, max]: (number | undefined)[] = count === 0
        ? []
        : [Math.min(Math.max(sum / count, least), greatest), least, greatest];
      return { start, count, sum, mean, min, max };
    });
  }

  /** Forgets every bucket, and starts the first one now. */
  reset(): void {
    this.#ring.reset();
  }
}
