/**
 * What the cases with a ticker share.
 *
 * @module
 */
import { SharedClock, TscTicker } from "../../tick/mod.ts";

/** The interval of every ticker, in milliseconds. */
export const INTERVAL = 10;

/** A tick in every trial, however short, so that warming up covers that path. */
export const AT_ONCE = { initialDelay: 0 };

let clock: SharedClock | undefined;

/** This thread's clock, once its worker is up: until then it reads the time. */
export async function runningClock(): Promise<SharedClock> {
  clock ??= new SharedClock();
  // Not `delay` of @std, which a suite's modules may not import.
  while (!clock.running) await new Promise((wake) => setTimeout(wake, 1));
  return clock;
}

/** Why `TscTicker` would read the clock instead of the counter, if it would. */
export function whyNoCounter(): string | undefined {
  return new TscTicker(INTERVAL).fallbackReason;
}

/**
 * Gives a check for the ticks of a ticker made after this call. It has no lower
 * bound, since a stalled loop rightly gets one tick for many intervals.
 */
export function tickCheck(): (ticks: number) => void {
  const start = performance.now();
  return (ticks) => {
    // `setInterval` may be up to a millisecond early each time.
    const most = 1 + Math.ceil((performance.now() - start) / (INTERVAL - 1));
    if (!(ticks <= most)) {
      throw new Error(`it ticked ${ticks} times in at most ${most} intervals`);
    }
  };
}
