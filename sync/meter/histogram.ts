/**
 * Counts in log-linear buckets, as in HdrHistogram. A sample's bucket is given
 * by the exponent of its double and the first `bits` bits of the fraction. So a
 * bucket is at most 2^-bits of its lower end wide, and its middle is within half
 * of that of every sample in it. Bucket 0 holds the samples that count as 0.
 *
 * ```
 * LOCK      a short lock
 * RECENT    a word for each bucket, to which `add` adds 1
 * SPILLED   a double for each bucket
 * ```
 *
 * A bucket's count is the sum of the two. A word is moved to its double long
 * before it could wrap. Only that move and readers take the lock, so no reader
 * sees a move half made. A 64-bit add would be simpler, but allocates a bigint.
 *
 * @module
 */
import { badNumber, checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { layout, wide } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import { type HistogramSnapshot, snapshotOf } from "./histogram_snapshot.ts";

/** Wide enough for any latency, whether in seconds or in nanoseconds. */
const MIN_SAMPLE = 1e-9;
const MAX_SAMPLE = 1e15;

/** The least error takes 8 MB. The greatest has one bucket for each doubling. */
const MIN_ERROR = 0.0001;
const MAX_ERROR = 0.5;

/** The bits of a double's fraction that lie in its high word. */
const HIGH_FRACTION_BITS = 20;

/** A word is spilled from this count on, while it is still a small integer. */
const SPILL_AT = 2 ** 29;

const HISTOGRAM = new SharedKind<"Histogram", { relativeError: number }>(
  "Histogram",
);

/** Turns a double into its bits, and back. */
const scratch = new DataView(new ArrayBuffer(8));

/** The sign, the exponent and the start of the fraction. It rises with `value`. */
function highWordOf(value: number): number {
  scratch.setFloat64(0, value, true);
  return scratch.getInt32(4, true);
}

/** The least double with this high word. */
function doubleOf(highWord: number): number {
  scratch.setInt32(0, 0, true);
  scratch.setInt32(4, highWord, true);
  return scratch.getFloat64(0, true);
}

/** A sample's bucket is `(its high word >> shift) - offset`, or else 0. */
function shapeOf(relativeError: number) {
  let bits = 0;
  while (2 ** -(bits + 1) > relativeError) bits++;
  const shift = HIGH_FRACTION_BITS - bits;
  const offset = (highWordOf(MIN_SAMPLE) >> shift) - 1;
  const buckets = (highWordOf(MAX_SAMPLE) >> shift) - offset + 1;
  const fields = layout([
    // RESETTING is 1 during a reset, which the next holder finishes after a death.
    { LOCK: SHORT_LOCK_WORDS, RESETTING: 1 },
    { RECENT: buckets },
    { SPILLED: wide(buckets) },
  ]);
  return { shift, offset, buckets, fields };
}

function checkError(options: HistogramOptions | undefined): number {
  const action = "create Histogram";
  checkOptions(action, options);
  const { relativeError: error = 0.01 } = options ?? {};
  if (typeof error === "number" && error >= MIN_ERROR && error <= MAX_ERROR) {
    return error;
  }
  const expected = `from ${MIN_ERROR} to ${MAX_ERROR}`;
  throw badNumber(action, "relativeError", expected, error);
}

/** The options of a {@link Histogram}. */
export interface HistogramOptions {
  /**
   * The most by which a reading may be off, as a share of the exact value: from
   * 0.0001 to 0.5. The default, 0.01, takes 60 KiB, and a tenth of it takes
   * about ten times as much.
   */
  relativeError?: number | undefined;
}

/**
 * Percentiles of the samples that any thread has added, to a stated relative
 * error and in fixed memory. Adding a sample is one atomic operation, which
 * never waits and allocates nothing.
 *
 * If a worker that hotloop did not start is terminated in the middle of a
 * reading, later readings throw an `Error`, after ten seconds, rather than
 * hang.
 *
 * @example
 * ```ts
 * import { Histogram } from "@hotloop/hotloop/sync";
 * import { assertAlmostEquals } from "@std/assert";
 *
 * const latency = new Histogram({ relativeError: 0.001 });
 * const inWorker = Histogram.from(latency.handle);
 * for (let ms = 1; ms <= 1000; ms++) inWorker.add(ms);
 *
 * const report = latency.reset();
 * assertAlmostEquals(report.percentile(50)!, 500, 0.5);
 * assertAlmostEquals(report.percentile(99)!, 990, 0.99);
 * ```
 */
export class Histogram {
  /** Send this to another thread, for {@link Histogram.from}. */
  readonly handle: Handle<"Histogram">;
  /** The most by which a reading may be off, as a share of the exact value. */
  readonly relativeError: number;
  readonly #shift: number;
  readonly #offset: number;
  readonly #recent: Uint32Array;
  readonly #spilled: Float64Array;
  readonly #resetting: Int32Array;
  readonly #lock: ShortLock;

  /**
   * Creates a histogram of no samples.
   *
   * @throws {RangeError} If `relativeError` is not from 0.0001 to 0.5.
   */
  constructor(options?: HistogramOptions) {
    if (new.target === Histogram) {
      warnOfUnknownOptions("Histogram", options, ["relativeError"]);
    }
    const memory = HISTOGRAM.open(() => {
      const relativeError = checkError(options);
      const { END } = shapeOf(relativeError).fields;
      return { words: END, config: { relativeError } };
    });
    this.handle = memory.handle;
    this.relativeError = memory.config.relativeError;
    const { shift, offset, buckets, fields } = shapeOf(this.relativeError);
    const { LOCK, RESETTING, RECENT, SPILLED } = fields;
    this.#shift = shift;
    this.#offset = offset;
    this.#recent = memory.view(Uint32Array, RECENT, buckets);
    this.#spilled = memory.view(Float64Array, 2 * SPILLED, buckets);
    this.#resetting = memory.view(Int32Array, RESETTING, 1);
    this.#lock = new ShortLock(memory, LOCK, () => {
      if (this.#resetting[0] === 1) this.#collect(true);
    });
  }

  /**
   * Attaches to a histogram from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Histogram`.
   */
  static from(handle: Handle<"Histogram">): Histogram {
    return HISTOGRAM.attach(handle, Histogram);
  }

  /**
   * Adds a sample. One below 1e-9 may count as 0.
   *
   * @throws {RangeError} If `value` is not from 0 to 1e15.
   */
  add(value: number): void {
    if (!(typeof value === "number" && value >= 0 && value <= MAX_SAMPLE)) {
      throw badNumber("add a sample", "value", "from 0 to 1e15", value);
    }
    const above = (highWordOf(value) >> this.#shift) - this.#offset;
    const bucket = Math.max(above, 0);
    if (Atomics.add(this.#recent, bucket, 1) >= SPILL_AT) this.#spill(bucket);
  }

  /**
   * A copy of the counts, to take any number of percentiles from. It has every
   * sample that was added before the call, and perhaps some that came during it.
   */
  snapshot(): HistogramSnapshot {
    return this.#read(false);
  }

  /**
   * Takes a snapshot and forgets the samples in it. Each sample is thus in the
   * result of exactly one reset.
   */
  reset(): HistogramSnapshot {
    return this.#read(true);
  }

  #spill(bucket: number): void {
    // If the lock is taken, a later sample tries again. The word has room for
    // billions more.
    if (!this.#lock.tryLock()) return;
    this.#spilled[bucket]! += Atomics.exchange(this.#recent, bucket, 0);
    this.#lock.unlock();
  }

  #read(reset: boolean): HistogramSnapshot {
    this.#lock.lock();
    const [values, counts] = this.#collect(reset);
    this.#lock.unlock();
    return snapshotOf(values, counts);
  }

  /** Under the lock: the middle and the count of each bucket that is not empty. */
  #collect(reset: boolean): [values: number[], counts: number[]] {
    const recent = this.#recent;
    const spilled = this.#spilled;
    const values: number[] = [];
    const counts: number[] = [];
    this.#resetting[0] = reset ? 1 : 0;
    for (let bucket = 0; bucket < recent.length; bucket++) {
      const added = Atomics.load(recent, bucket);
      const count = added + spilled[bucket]!;
      if (count === 0) continue;
      values.push(this.#middleOf(bucket));
      counts.push(count);
      if (!reset) continue;
      // Subtracting leaves the samples that have come since the load.
      Atomics.sub(recent, bucket, added);
      spilled[bucket] = 0;
    }
    this.#resetting[0] = 0;
    return [values, counts];
  }

  /** The value that stands for the samples of a bucket. */
  #middleOf(bucket: number): number {
    if (bucket === 0) return 0;
    const start = (bucket + this.#offset) << this.#shift;
    return doubleOf(start + (1 << (this.#shift - 1)));
  }
}
