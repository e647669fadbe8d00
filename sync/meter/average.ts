/**
 * A count and a compensated sum (Neumaier's): ERROR collects what each addition
 * rounds away, so small samples still count beside a large total.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import type { ShortLock } from "../../_internal/wait/short_lock.ts";
import { checkSample, createDoubles, doublesOf, lockOf } from "./_doubles.ts";

const COUNT = 0;
const SUM = 1;
const ERROR = 2;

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
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached(attachment) ?? createDoubles("Average", 3);
    this.#doubles = doublesOf(this.handle);
    this.#lock = lockOf(this.handle);
  }

  /** Attaches to an average from any thread. */
  static from(handle: Handle<"Average">): Average {
    return Reflect.construct(Average, [attach("Average", handle)]);
  }

  /** The number of samples. */
  get count(): number {
    return this.snapshot().count;
  }

  /** Their mean, or `undefined` if there are none. */
  get mean(): number | undefined {
    return this.snapshot().mean;
  }

  /** Adds a sample. */
  add(value: number): void {
    checkSample("add a sample", value);
    const doubles = this.#doubles;
    this.#lock.lock();
    const old = doubles[SUM], sum = doubles[SUM] = old + value;
    doubles[ERROR] += Math.abs(old) >= Math.abs(value)
      ? old - sum + value
      : value - sum + old;
    doubles[COUNT]++;
    this.#lock.unlock();
  }

  /** The count, the sum and the mean of one moment. */
  snapshot(): AverageSnapshot {
    return this.#read(false);
  }

  /** Starts again, and gives what it had: no sample falls between the two. */
  reset(): AverageSnapshot {
    return this.#read(true);
  }

  #read(reset: boolean): AverageSnapshot {
    const doubles = this.#doubles;
    this.#lock.lock();
    const count = doubles[COUNT], sum = doubles[SUM] + doubles[ERROR];
    if (reset) doubles.fill(0);
    this.#lock.unlock();
    return { count, sum, mean: count === 0 ? undefined : sum / count };
  }
}
