/**
 * The counter tells when to read the clock, and the clock decides on the tick.
 *
 * Each reading of the clock opens a window of counter values that ends just
 * before the next tick. A call that finds the counter within the window returns
 * at once. So a wrong rate cannot make ticks early or let them drift.
 *
 * @module
 */
import { threadTime } from "../_internal/wait/clock.ts";
import { badNumber } from "../_internal/check.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { type Counter, loadCounter, noCounter } from "./_counter.ts";
import { MAX_RATE, MIN_RATE } from "./_rate.ts";
import { checkTiming, Schedule } from "./_schedule.ts";
import { calibrateTsc } from "./calibrate_tsc.ts";
import type { TickerOptions } from "./ticker.ts";
import { WaitableTicker } from "./waitable_ticker.ts";

/** The longest window, in ms. Reading the clock this often costs very little. */
const MAX_WINDOW = 1;

/** A window covers this share of the time left, in case the rate is too high. */
const MARGIN = 0.998;

/** The counter's rate, once this thread has measured it. */
let measuredRate: number | undefined;

function threadRate(): number | undefined {
  measuredRate ??= calibrateTsc();
  return measuredRate;
}

/** The options of a {@link TscTicker}. */
export interface TscTickerOptions extends TickerOptions {
  /**
   * The counter's rate, from `calibrateTsc()`. Without it, the first ticker in
   * each thread measures the rate.
   *
   * The range is 0.0005 to 100.
   */
  cyclesPerNs?: number | undefined;
}

function checkRate(rate: number | undefined): void {
  if (rate === undefined) return;
  if (typeof rate === "number" && rate >= MIN_RATE && rate <= MAX_RATE) return;
  const expected = `from ${MIN_RATE} to ${MAX_RATE}`;
  throw badNumber("create TscTicker", "cyclesPerNs", expected, rate);
}

/**
 * A ticker that reads the CPU's counter at every call, through Deno's FFI. It
 * is as punctual as a `ClockTicker` for a fraction of the cost, and needs
 * `--allow-ffi` and `--allow-write`. Without those, or without a trustworthy
 * counter, it reads the clock instead. It never prompts.
 *
 * The counter is RDTSC on x86-64 and `CNTVCT_EL0` on arm64. It only decides
 * when to look at the clock: just before a tick is due, and once a millisecond.
 * So an inexact rate causes no drift, and a counter that jumps between cores
 * delays a tick by 1 ms at most.
 *
 * The native libraries are embedded in a module of 6 kB, which is imported with
 * the rest, since a constructor cannot await one. At the counter's first use,
 * each thread writes its library to a private temporary folder, loads it and
 * deletes it. Windows cannot delete a loaded library: there the main thread's
 * folder goes at exit, and a worker's, named `hotloop-…`, may be left.
 *
 * @example
 * ```ts
 * import { TscTicker } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * using ticker = new TscTicker(2);
 * assert(ticker.source === "tsc" || ticker.fallbackReason !== undefined);
 * while (!ticker.tick()) Math.random();
 * ```
 */
export class TscTicker extends WaitableTicker {
  /** What `tick()` reads: the CPU's counter, or the monotonic clock. */
  readonly source: "tsc" | "clock";
  /** Why the source is the clock, if it is. */
  readonly fallbackReason: string | undefined;
  /** The counter's rate, if it is the source. */
  readonly cyclesPerNs: number | undefined;
  readonly #schedule: Schedule;
  #counter: Counter;
  /** Whether it has yet to release the counter. */
  #isUsingCounter = true;
  /** The window, in cycles. `NaN` at either end makes it empty. */
  #windowStart = NaN;
  #windowEnd = NaN;

  /**
   * Starts a ticker with a tick every `interval` milliseconds.
   *
   * @throws {TypeError} If an argument or option has the wrong type.
   * @throws {RangeError} If the interval or an option is out of range.
   */
  constructor(interval: number, options: TscTickerOptions = {}) {
    super();
    if (new.target === TscTicker) {
      warnOfUnknownOptions("TscTicker", options, [
        "initialDelay",
        "jitter",
        "cyclesPerNs",
      ]);
    }
    this.#schedule = new Schedule(checkTiming("TscTicker", interval, options));
    const { cyclesPerNs } = options;
    checkRate(cyclesPerNs);
    let counter = loadCounter();
    if (counter.fault === undefined) {
      this.cyclesPerNs = cyclesPerNs ?? threadRate();
      if (this.cyclesPerNs === undefined) {
        counter.release();
        counter = noCounter("The counter does not keep time with the clock");
      }
    }
    this.#counter = counter;
    this.source = counter.fault === undefined ? "tsc" : "clock";
    this.fallbackReason = counter.fault;
    this.reset();
  }

  /** Whether a tick is due. If so, this call takes it. */
  tick(): boolean {
    const { read } = this.#counter;
    const cycles = read();
    // Both ends are checked, so a counter that jumps either leaves the window
    // or delays the next reading of the clock by less than the window's length.
    if (cycles < this.#windowEnd && cycles >= this.#windowStart) return false;
    this.#windowStart = cycles;
    return this.#readClock();
  }

  /** Starts over as if just created, also after a stop. */
  reset(): void {
    if (!this.#isUsingCounter && this.source === "tsc") {
      this.#counter = loadCounter();
    }
    this.#isUsingCounter = true;
    this.#schedule.start(threadTime());
    this.#windowEnd = NaN;
    this.wakeWaiters();
  }

  /** Ends the ticks, and drops one that is due. */
  stop(): void {
    this.#schedule.stop();
    if (this.#isUsingCounter) this.#counter.release();
    this.#isUsingCounter = false;
    this.wakeWaiters();
  }

  /** The same as {@link TscTicker.stop}. */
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
    const schedule = this.#schedule;
    const time = threadTime();
    const ticked = time >= schedule.due && schedule.take(time);
    const window = Math.min((schedule.due - time) * MARGIN, MAX_WINDOW);
    // Without a counter the window stays empty, and every call reads the clock.
    this.#windowEnd = this.#windowStart +
      window * 1e6 * (this.cyclesPerNs ?? NaN);
    return ticked;
  }
}
