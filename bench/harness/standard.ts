/**
 * What the standard ways have in common: they need the event loop.
 *
 * @module
 */
import { parent } from "./comparison.ts";

/** At a nanosecond or two an operation, a loop yields every 1 or 2 ms. */
const TURN = 1_000_000;

/** For the note of a comparison that uses {@link inTurns}. */
export const YIELD_NOTE =
  "Loops that depend on a signal or a timer yield after every 1,000,000 turns, since neither can fire until they do.";

/**
 * Lets timers, signals and messages in, the cheapest way there is: a zero
 * timeout would sleep for a millisecond.
 */
export function yieldToEventLoop(): Promise<void> {
  const host = globalThis as unknown as { setImmediate(fn: () => void): void };
  return new Promise((resolve) => host.setImmediate(resolve));
}

/** Runs a loop in parts with a yield after each, and adds up their results. */
export async function inTurns(
  n: number,
  loop: (n: number) => number,
): Promise<number> {
  let total = 0;
  for (let left = n; left > 0; left -= TURN) {
    total += loop(Math.min(left, TURN));
    if (left >= TURN) await yieldToEventLoop();
  }
  return total;
}

/** A flag that is up at first and that `setInterval` raises, for a loop to lower. */
export class IntervalFlag implements Disposable {
  raised = true;
  readonly #timer: ReturnType<typeof setInterval>;

  constructor(interval: number) {
    this.#timer = setInterval(() => this.raised = true, interval);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }
}

/** An end that posts the integers from 0 to `n - 1`, one a message. */
export function postIntegers(start: () => void, n: number): void {
  start();
  for (let i = 0; i < n; i++) parent.postMessage(i);
}

/** The module that exports {@link postIntegers}. */
export const STANDARD_URL: string = import.meta.url;
