import { checkInteger, checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { BucketRing, checkSpan, createRing } from "./_bucket_ring.ts";
import { MAX_CAPACITY } from "./_doubles.ts";

/** Options for a {@link RecentCounter}. */
export interface RecentCounterOptions {
  /**
   * Into how many steps the interval is cut. An event stops counting up to one
   * step late, and reading the count visits every step. The default is 100.
   */
  steps?: number;
}

function create(
  interval: number,
  options: RecentCounterOptions,
): Handle<"RecentCounter"> {
  const action = "create RecentCounter";
  checkOptions(action, options);
  const { steps = 100 } = options;
  checkInteger(action, "steps", steps, 1, MAX_CAPACITY);
  checkSpan(action, interval, steps);
  // The present step has only begun, so it takes one more to span the interval.
  return createRing("RecentCounter", interval / steps, steps + 1, { interval });
}

/**
 * Counts the events of the last interval, from any thread, in fixed memory. An
 * event counts for the whole interval, and at most a hundredth more by default.
 *
 * @example
 * ```ts
 * import { RecentCounter } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const errors = new RecentCounter(60_000);
 * errors.add();
 * RecentCounter.from(errors.handle).add(2);
 * assertEquals(errors.count, 3);
 * ```
 */
export class RecentCounter {
  /** Send this to another thread, for {@link RecentCounter.from}. */
  readonly handle: Handle<"RecentCounter">;
  readonly #ring: BucketRing;

  /** Creates a counter over the last `interval` milliseconds. */
  constructor(interval: number, options: RecentCounterOptions = {}) {
    this.handle = attached(interval) ?? create(interval, options);
    this.#ring = new BucketRing(this.handle);
  }

  /** Attaches to a counter from any thread. */
  static from(handle: Handle<"RecentCounter">): RecentCounter {
    return new RecentCounter(attach("RecentCounter", handle));
  }

  /** The milliseconds for which an event counts. */
  get interval(): number {
    return (this.handle.config as { interval: number }).interval;
  }

  /** The number of events in the last interval. */
  get count(): number {
    return this.#ring.sum();
  }

  /** Records that `count` events happened now. */
  add(count = 1): void {
    checkInteger("add events", "count", count, 0, Number.MAX_SAFE_INTEGER);
    this.#ring.add(count);
  }

  /** Forgets every event. */
  reset(): void {
    this.#ring.reset();
  }
}
