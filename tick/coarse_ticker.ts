import { badArgument } from "../_internal/check.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { now } from "../_internal/wait/clock.ts";
import { Heartbeat } from "./_heartbeat.ts";
import { checkTiming, Schedule } from "./_schedule.ts";
import { SharedClock } from "./shared_clock.ts";
import type { TickerOptions } from "./ticker.ts";
import { WaitableTicker } from "./waitable_ticker.ts";

/** The options of a {@link CoarseTicker}. */
export interface CoarseTickerOptions extends TickerOptions {
  /** The clock to read. One serves any number of tickers and threads. */
  clock: SharedClock;
}

/**
 * A ticker that reads a {@link SharedClock}. A tick is late by up to about the
 * clock's resolution, however the speed of the loop changes. It keeps ticking,
 * by the real clock, if the shared one stops.
 *
 * @example
 * ```ts
 * import { CoarseTicker, now, SharedClock } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * using clock = new SharedClock();
 * const start = now();
 * using ticker = new CoarseTicker(5, { clock });
 * while (!ticker.tick()) Math.random();
 * assert(now() - start >= 5);
 * ```
 */
export class CoarseTicker extends WaitableTicker {
  readonly #schedule: Schedule;
  /** Not the clock's own reader: each adapts to the speed of a single loop. */
  readonly #heartbeat: Heartbeat;
  /** The schedule counts from here, since small doubles are more precise. */
  readonly #created = now();

  /**
   * Starts a ticker with a tick every `interval` milliseconds.
   *
   * @throws {TypeError} If an argument or option has the wrong type, or
   * `clock` is missing.
   * @throws {RangeError} If the interval or an option is out of range.
   */
  constructor(interval: number, options: CoarseTickerOptions) {
    super();
    if (new.target === CoarseTicker) {
      warnOfUnknownOptions("CoarseTicker", options, [
        "initialDelay",
        "jitter",
        "clock",
      ]);
    }
    this.#schedule = new Schedule(
      checkTiming("CoarseTicker", interval, options),
    );
    const clock = options?.clock;
    if (!(clock instanceof SharedClock)) {
      throw badArgument("create CoarseTicker", "clock", "a SharedClock", clock);
    }
    this.#heartbeat = Heartbeat.from(clock.handle);
    this.reset();
  }

  /** Whether a tick is due. If so, this call takes it. */
  tick(): boolean {
    return this.#heartbeat.isStale() && this.#readClock();
  }

  /** Starts over as if just created, also after a stop. */
  reset(): void {
    this.#schedule.start(now() - this.#created);
    this.#heartbeat.invalidate();
    this.wakeWaiters();
  }

  /** Ends the ticks, and drops one that is due. The clock runs on. */
  stop(): void {
    this.#schedule.stop();
    this.wakeWaiters();
  }

  /** The same as {@link CoarseTicker.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  /** Internal. */
  protected takeDueTick(): boolean {
    return this.#schedule.take(now() - this.#created);
  }

  /** Internal. */
  protected timeToNextTick(): number {
    return this.#schedule.due - (now() - this.#created);
  }

  #readClock(): boolean {
    this.#heartbeat.read();
    const time = this.#heartbeat.time - this.#created;
    return time >= this.#schedule.due && this.#schedule.take(time);
  }
}
