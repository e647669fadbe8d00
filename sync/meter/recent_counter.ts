import { checkInteger, checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import {
  BucketRing,
  checkSpan,
  planRing,
  type RingConfig,
} from "./_bucket_ring.ts";
import { MAX_CAPACITY } from "./_meter.ts";

/** Options for a {@link RecentCounter}. */
export interface RecentCounterOptions {
  /**
   * Into how many steps the interval is cut. An event stops counting up to one
   * step late, and reading the count visits every step. The default is 100.
   */
  steps?: number | undefined;
}

interface Config extends RingConfig {
  interval: number;
}

const RECENT_COUNTER = new SharedKind<"RecentCounter", Config>("RecentCounter");

function plan(interval: number, options: RecentCounterOptions): Plan<Config> {
  const action = "create RecentCounter";
  checkOptions(action, options);
  const { steps = 100 } = options;
  checkInteger(action, "steps", steps, 1, MAX_CAPACITY);
  checkSpan(action, interval, steps);
  // The present step is unfinished, so the interval needs one more bucket.
  return planRing({ width: interval / steps, capacity: steps + 1, interval });
}

/**
 * Counts the events of the last interval, from any thread, in fixed memory. An
 * event counts for the whole interval, and at most a hundredth more by default.
 *
 * If a worker that hotloop did not start is terminated in the middle of a call,
 * later calls that read or change the count throw an `Error`, after ten
 * seconds, rather than hang.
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
  readonly #interval: number;
  readonly #ring: BucketRing;

  /**
   * Creates a counter over the last `interval` milliseconds.
   *
   * @throws {RangeError} If `steps` is not an integer from 1 to 2²⁰, or
   * `interval` is over 1e12 or leaves a step less than a microsecond.
   */
  constructor(interval: number, options: RecentCounterOptions = {}) {
    if (new.target === RecentCounter) {
      warnOfUnknownOptions("RecentCounter", options, ["steps"]);
    }
    const memory = RECENT_COUNTER.open(() => plan(interval, options));
    this.handle = memory.handle;
    this.#interval = memory.config.interval;
    this.#ring = new BucketRing(memory);
  }

  /**
   * Attaches to a counter from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a
   * `RecentCounter`.
   */
  static from(handle: Handle<"RecentCounter">): RecentCounter {
    return RECENT_COUNTER.attach(handle, RecentCounter);
  }

  /** The milliseconds for which an event counts. */
  get interval(): number {
    return this.#interval;
  }

  /** The number of events in the last interval. */
  get count(): number {
    return this.#ring.sum();
  }

  /**
   * Records that `count` events happened now.
   *
   * @throws {RangeError} If `count` is negative or not a safe integer.
   */
  add(count = 1): void {
    checkInteger("add events", "count", count, 0, Number.MAX_SAFE_INTEGER);
    this.#ring.add(count);
  }

  /** Forgets every event. */
  reset(): void {
    this.#ring.reset();
  }
}
