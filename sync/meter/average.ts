/**
 * A count and a compensated sum (Neumaier's): ERROR collects what each addition
 * rounds away, so small samples still count beside a large total.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { struct } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { checkSample, doublesOf, lockOf, planMeter } from "./_meter.ts";

// These count doubles, not words.
const { COUNT, SUM, ERROR, END } = struct({ COUNT: 1, SUM: 1, ERROR: 1 });

const AVERAGE = new SharedKind("Average");

/** An average at one moment. */
export interface AverageSnapshot {
  /** The number of samples. */
  count: number;
  /** Their sum. */
  sum: number;
  /** Their mean, or `undefined` if there are none. */
  mean: number | undefined;
}

/**
 * The mean of all the samples that any thread has added.
 *
 * If a worker that hotloop did not start is terminated in the middle of a call,
 * later calls that read or change the samples throw an `Error`, after ten
 * seconds, rather than hang.
 *
 * @example
 * ```ts
 * import { Average } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const latency = new Average();
 * latency.add(10);
 * Average.from(latency.handle).add(20);
 * assertEquals(latency.reset(), { count: 2, sum: 30, mean: 15 });
 * assertEquals(latency.mean, undefined);
 * ```
 */
export class Average {
  /** Send this to another thread, for {@link Average.from}. */
  readonly handle: Handle<"Average">;
  readonly #doubles: Float64Array;
  readonly #lock: ShortLock;

  /** Creates an average of no samples. */
  constructor() {
    const memory = AVERAGE.open(() => planMeter(END, undefined));
    this.handle = memory.handle;
    this.#doubles = doublesOf(memory);
    this.#lock = lockOf(memory);
  }

  /**
   * Attaches to an average from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an `Average`.
   */
  static from(handle: Handle<"Average">): Average {
    return AVERAGE.attach(handle, Average);
  }

  /** The number of samples. */
  get count(): number {
    return this.snapshot().count;
  }

  /** Their mean, or `undefined` if there are none. */
  get mean(): number | undefined {
    return this.snapshot().mean;
  }

  /**
   * Adds a sample.
   *
   * @throws {RangeError} If `value` is NaN, or beyond ±1e290.
   */
  add(value: number): void {
    checkSample("add a sample", value);
    const doubles = this.#doubles;
    this.#lock.lock();
    const old = doubles[SUM]!;
    const sum = old + value;
    // Rounding drops low bits of the smaller operand. This recovers them
    // exactly.
    const dropped = Math.abs(old) >= Math.abs(value)
      ? (old - sum) + value
      : (value - sum) + old;
    doubles[SUM] = sum;
    doubles[ERROR]! += dropped;
    doubles[COUNT]! += 1;
    this.#lock.unlock();
  }

  /** The count, the sum and the mean of one moment. */
  snapshot(): AverageSnapshot {
    return this.#read(false);
  }

  /**
   * Takes a snapshot and forgets every sample, in one step, so none is missed.
   */
  reset(): AverageSnapshot {
    return this.#read(true);
  }

  #read(reset: boolean): AverageSnapshot {
    const doubles = this.#doubles;
    this.#lock.lock();
    const count = doubles[COUNT]!;
    const sum = doubles[SUM]! + doubles[ERROR]!;
    if (reset) doubles.fill(0);
    this.#lock.unlock();
    return { count, sum, mean: count === 0 ? undefined : sum / count };
  }
}
