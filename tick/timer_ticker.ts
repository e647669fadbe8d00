import { type Timer, unrefTimeout } from "../_internal/wait/event_loop.ts";
import { checkTiming, Schedule } from "./_schedule.ts";
import type { Ticker, TickerOptions } from "./ticker.ts";

/**
 * The standard way: a timer of the event loop raises a flag. A loop sees a
 * tick only after it has yielded. The timer does not keep the process alive.
 *
 * @example
 * ```ts
 * import { TimerTicker } from "@hotloop/hotloop/tick";
 * import { assertFalse } from "@std/assert";
 *
 * using ticker = new TimerTicker(2);
 * assertFalse(ticker.tick());
 * while (!ticker.tick()) await new Promise((wake) => setTimeout(wake, 1));
 * ```
 */
export class TimerTicker implements Ticker {
  readonly #schedule: Schedule;
  #timer: Timer | undefined;
  #raised = false;

  /** Starts a ticker with a tick every `interval` milliseconds. */
  constructor(interval: number, options?: TickerOptions) {
    this.#schedule = new Schedule(
      checkTiming("TimerTicker", interval, options),
    );
    this.reset();
  }

  /** Whether a tick is due. If so, this call takes it. */
  tick(): boolean {
    return this.#raised && this.#take();
  }

  /** Starts over as if just created, also after a stop. */
  reset(): void {
    this.stop();
    this.#schedule.start(performance.now());
    this.#watch();
  }

  /** Ends the ticks, and drops one that is due. */
  stop(): void {
    clearTimeout(this.#timer);
    this.#raised = false;
  }

  /** The same as {@link TimerTicker.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  #take(): boolean {
    const time = performance.now();
    this.#schedule.take(time);
    this.#raised = false;
    this.#timer = unrefTimeout(this.#watch, this.#schedule.due - time);
    return true;
  }

  /** One timer a tick, as `setInterval` drifts, rounds and may fire early. */
  readonly #watch = (): void => {
    const left = this.#schedule.due - performance.now();
    if (left > 0) this.#timer = unrefTimeout(this.#watch, left);
    else this.#raised = true;
  };
}
