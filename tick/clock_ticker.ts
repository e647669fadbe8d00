import { threadTime } from "../_internal/wait/clock.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { checkTiming, Schedule } from "./_schedule.ts";
import type { TickerOptions } from "./ticker.ts";
import { WaitableTicker } from "./waitable_ticker.ts";

/**
 * A ticker that reads the monotonic clock at every call. It is never late by
 * more than one turn of the loop, and each call costs a `performance.now()`.
 *
 * @example
 * ```ts
 * import { ClockTicker, now } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * const start = now();
 * using ticker = new ClockTicker(2);
 * while (!ticker.tick()) Math.random();
 * assert(now() - start >= 2);
 * ```
 */
export class ClockTicker extends WaitableTicker {
  readonly #schedule: Schedule;

  /**
   * Starts a ticker with a tick every `interval` milliseconds.
   *
   * @throws {TypeError} If an argument or option has the wrong type.
   * @throws {RangeError} If the interval or an option is out of range.
   */
  constructor(interval: number, options?: TickerOptions) {
    super();
    if (new.target === ClockTicker) {
      warnOfUnknownOptions("ClockTicker", options, ["initialDelay", "jitter"]);
    }
    this.#schedule = new Schedule(
      checkTiming("ClockTicker", interval, options),
    );
    this.reset();
  }

  /** Whether a tick is due. If so, this call takes it. */
  tick(): boolean {
    const time = threadTime();
    return time >= this.#schedule.due && this.#schedule.take(time);
  }

  /** Starts over as if just created, also after a stop. */
  reset(): void {
    this.#schedule.start(threadTime());
    this.wakeWaiters();
  }

  /** Ends the ticks, and drops one that is due. */
  stop(): void {
    this.#schedule.stop();
    this.wakeWaiters();
  }

  /** The same as {@link ClockTicker.stop}. */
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
}
