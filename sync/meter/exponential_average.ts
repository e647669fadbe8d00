import { badNumber } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { struct } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { checkSample, doublesOf, lockOf, planMeter } from "./_meter.ts";

// These count doubles, not words.
const { COUNT, MEAN, END } = struct({ COUNT: 1, MEAN: 1 });

const EXPONENTIAL_AVERAGE = new SharedKind<
  "ExponentialAverage",
  { alpha: number }
>("ExponentialAverage");

/**
 * An exponentially smoothed average of the samples that any thread has added.
 * The first sample becomes the mean, and each later one moves the mean toward
 * itself by the share `alpha` of the distance.
 *
 * If a worker that hotloop did not start is terminated in the middle of a call,
 * later calls that read or change the samples throw an `Error`, after ten
 * seconds, rather than hang.
 *
 * @example
 * ```ts
 * import { ExponentialAverage } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const roundTrip = new ExponentialAverage(0.125);
 * roundTrip.add(100);
 * ExponentialAverage.from(roundTrip.handle).add(180);
 * assertEquals(roundTrip.mean, 110);
 * ```
 */
export class ExponentialAverage {
  /** Send this to another thread, for {@link ExponentialAverage.from}. */
  readonly handle: Handle<"ExponentialAverage">;
  /** The weight of the newest sample. */
  readonly alpha: number;
  readonly #doubles: Float64Array;
  readonly #lock: ShortLock;

  /**
   * Creates an average of no samples.
   *
   * @param alpha The weight of the newest sample. `2 / (n + 1)` smooths about as
   * much as a `MovingAverage` of `n` samples.
   * @throws {RangeError} If `alpha` is not above 0 and at most 1.
   */
  constructor(alpha: number) {
    const memory = EXPONENTIAL_AVERAGE.open(() => {
      if (!(typeof alpha === "number" && alpha > 0 && alpha <= 1)) {
        const action = "create ExponentialAverage";
        throw badNumber(action, "alpha", "above 0 and at most 1", alpha);
      }
      return planMeter(END, { alpha });
    });
    this.handle = memory.handle;
    this.alpha = memory.config.alpha;
    this.#doubles = doublesOf(memory);
    this.#lock = lockOf(memory);
  }

  /**
   * Attaches to an average from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `ExponentialAverage`.
   */
  static from(handle: Handle<"ExponentialAverage">): ExponentialAverage {
    return EXPONENTIAL_AVERAGE.attach(handle, ExponentialAverage);
  }

  /** The number of samples. */
  get count(): number {
    return this.#read().count;
  }

  /** Their smoothed mean, or `undefined` if there are none. */
  get mean(): number | undefined {
    const { count, mean } = this.#read();
    return count === 0 ? undefined : mean;
  }

  /**
   * Adds a sample.
   *
   * @throws {RangeError} If `value` is NaN, or beyond ±1e290.
   */
  add(value: number): void {
    checkSample("add a sample", value);
    const doubles = this.#doubles;
    const { alpha } = this;
    this.#lock.lock();
    const old = doubles[MEAN]!;
    // With an alpha of 1, the formula would round away a sample far below `old`.
    const replaces = doubles[COUNT] === 0 || alpha === 1;
    doubles[MEAN] = replaces ? value : old + alpha * (value - old);
    doubles[COUNT]! += 1;
    this.#lock.unlock();
  }

  /** Forgets every sample. */
  reset(): void {
    this.#lock.lock();
    this.#doubles.fill(0);
    this.#lock.unlock();
  }

  #read(): { count: number; mean: number } {
    this.#lock.lock();
    const count = this.#doubles[COUNT]!;
    const mean = this.#doubles[MEAN]!;
    this.#lock.unlock();
    return { count, mean };
  }
}
