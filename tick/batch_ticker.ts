import { threadTime } from "../_internal/wait/clock.ts";
import { checkInteger } from "../_internal/check.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { checkTiming, Schedule } from "./_schedule.ts";
import { Stride } from "./_stride.ts";
import type { TickerOptions } from "./ticker.ts";
import { WaitableTicker } from "./waitable_ticker.ts";

/**
 * At this stride the clock costs under a nanosecond a call. A longer one would
 * save little, and make ticks later in a loop that slows down.
 */
const MAX_STRIDE = 128;

/** The stride adapts so as to read the clock this often in each interval. */
const READINGS_PER_INTERVAL = 16;

/** The longest time between readings that the stride aims at, in ms. */
const MAX_GAP = 0.05;

/** The largest count that every engine keeps as a small integer. */
const MAX_EVERY = 2 ** 30 - 1;

/** The options of a {@link BatchTicker}. */
export interface BatchTickerOptions extends TickerOptions {
  /**
   * Reads the clock once in this many calls. By default the number adapts.
   *
   * The range is 1 to 2³⁰ - 1. An adapting ticker reads the clock every 0.05
   * ms, or 16 times an interval if that is more often. When a loop slows down,
   * the number falls at the next reading.
   */
  every?: number | undefined;
}

/**
 * A ticker that reads the clock only at every Nth call, so a tick is up to
 * N - 1 calls late. Unless `every` fixes it, N follows the speed of the loop,
 * from 1 in a slow loop to 128 in a fast one.
 *
 * @example
 * ```ts
 * import { BatchTicker } from "@hotloop/hotloop/tick";
 * import { assertEquals } from "@std/assert";
 *
 * using ticker = new BatchTicker(2, { every: 100 });
 * let calls = 1;
 * while (!ticker.tick()) calls++;
 * assertEquals(calls % 100, 0);
 * ```
 */
export class BatchTicker extends WaitableTicker {
  readonly #schedule: Schedule;
  /** Absent if the number of calls is fixed. */
  readonly #stride: Stride | undefined;
  readonly #every: number;
  /** The calls until the next reading of the clock. */
  #callsLeft = 0;

  /**
   * Starts a ticker with a tick every `interval` milliseconds.
   *
   * @throws {TypeError} If an argument or option has the wrong type.
   * @throws {RangeError} If the interval or an option is out of range.
   */
  constructor(interval: number, options: BatchTickerOptions = {}) {
    super();
    if (new.target === BatchTicker) {
      warnOfUnknownOptions("BatchTicker", options, [
        "initialDelay",
        "jitter",
        "every",
      ]);
    }
    this.#schedule = new Schedule(
      checkTiming("BatchTicker", interval, options),
    );
    const { every } = options;
    if (every === undefined) {
      const gap = Math.min(interval / READINGS_PER_INTERVAL, MAX_GAP);
      this.#stride = new Stride(gap, MAX_STRIDE);
    } else {
      checkInteger("create BatchTicker", "every", every, 1, MAX_EVERY);
    }
    // `| 0` makes V8 store the count as a small integer.
    this.#every = (every ?? 1) | 0;
    this.reset();
  }

  /** Whether this call found a tick due. If so, it takes it. */
  tick(): boolean {
    return --this.#callsLeft <= 0 && this.#readClock();
  }

  /** Starts over as if just created, also after a stop. */
  reset(): void {
    this.#schedule.start(threadTime());
    this.#stride?.reset();
    this.#callsLeft = this.#every;
    this.wakeWaiters();
  }

  /** Ends the ticks, and drops one that is due. */
  stop(): void {
    this.#schedule.stop();
    this.wakeWaiters();
  }

  /** The same as {@link BatchTicker.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  /** Internal. */
  protected takeDueTick(): boolean {
    return this.#schedule.take(threadTime());
  }

  /** Internal. */
  protected timeToNextTick(): number {
    return this.#schedule.due - threadTime();
  }

  #readClock(): boolean {
    const time = threadTime();
    this.#callsLeft = this.#stride?.next(time, 0) ?? this.#every;
    return time >= this.#schedule.due && this.#schedule.take(time);
  }
}
