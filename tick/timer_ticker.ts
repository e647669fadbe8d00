import { threadTime } from "../_internal/wait/clock.ts";
import { type CancelTimer, startTimer } from "../_internal/runtime/timers.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { checkTiming, Schedule } from "./_schedule.ts";
import type { TickerOptions } from "./ticker.ts";
import { WaitableTicker } from "./waitable_ticker.ts";

/**
 * The standard way: a timer of the event loop raises a flag. `tick()` sees a
 * tick only after the loop has yielded, while a wait reads the clock. The timer
 * does not keep the process alive.
 *
 * @example
 * ```ts
 * import { now, TimerTicker } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 * import { delay } from "@std/async/delay";
 *
 * const start = now();
 * using ticker = new TimerTicker(2);
 * while (!ticker.tick()) await delay(1);
 * assert(now() - start >= 2);
 * ```
 */
export class TimerTicker extends WaitableTicker {
  readonly #schedule: Schedule;
  #cancelTimer: CancelTimer | undefined;
  #isDue = false;

  /**
   * Starts a ticker with a tick every `interval` milliseconds.
   *
   * @throws {TypeError} If an argument or option has the wrong type.
   * @throws {RangeError} If the interval or an option is out of range.
   */
  constructor(interval: number, options?: TickerOptions) {
    super();
    if (new.target === TimerTicker) {
      warnOfUnknownOptions("TimerTicker", options, ["initialDelay", "jitter"]);
    }
    this.#schedule = new Schedule(
      checkTiming("TimerTicker", interval, options),
    );
    this.reset();
  }

  /** Whether a tick is due. If so, this call takes it. */
  tick(): boolean {
    return this.#isDue && this.#take();
  }

  /** Starts over as if just created, also after a stop. */
  reset(): void {
    this.#cancelTimer?.();
    this.#isDue = false;
    this.#schedule.start(threadTime());
    this.#checkDue();
    this.wakeWaiters();
  }

  /** Ends the ticks, and drops one that is due. */
  stop(): void {
    this.#cancelTimer?.();
    this.#isDue = false;
    this.#schedule.stop();
    this.wakeWaiters();
  }

  /** The same as {@link TimerTicker.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  /** Internal. */
  protected takeDueTick(): boolean {
    if (threadTime() < this.#schedule.due) return false;
    // In a thread that has not yielded, this tick's timer is still pending.
    this.#cancelTimer?.();
    return this.#take();
  }

  /** Internal. */
  protected timeToNextTick(): number {
    return this.#schedule.due - threadTime();
  }

  #take(): boolean {
    const time = threadTime();
    this.#schedule.take(time);
    this.#isDue = false;
    this.#cancelTimer = startTimer(this.#checkDue, this.#schedule.due - time);
    return true;
  }

  /**
   * Raises the flag if the tick is due, and otherwise sets a timer for the time
   * left. A timer may fire early, so the clock has the last word. `setInterval`
   * would not do: it rounds the interval, and drifts.
   */
  readonly #checkDue = (): void => {
    const left = this.#schedule.due - threadTime();
    if (left > 0) this.#cancelTimer = startTimer(this.#checkDue, left);
    else this.#isDue = true;
  };
}
