/**
 * When ticks fall due. The tickers differ only in how they learn the time.
 *
 * ```
 * start           slot        slot        slot
 *   |-initialDelay-|--interval-|--interval-|
 *                  |--> due    |-> due     |----> due     (jitter)
 * ```
 *
 * A slot follows from the one before, never from the time at which a tick was
 * seen, so lateness and jitter do not add up. Jitter is a hash of the slot, so
 * the slot is the whole state, and threads can share it in one word.
 *
 * @module
 */
import {
  badNumber,
  checkDuration,
  checkInterval,
  checkOptions,
} from "../_internal/check.ts";
import type { TickerOptions } from "./ticker.ts";

/** No clock tells shorter times apart, and dividing by one could overflow. */
const MIN_INTERVAL = 1e-6;

/** A ticker's checked settings. */
export interface Timing {
  readonly interval: number;
  readonly initialDelay: number;
  readonly jitter: number;
  /** Keeps tickers that start together from getting the same jitter. */
  readonly seed: number;
}

/** Checks the arguments of the ticker class `kind`. */
export function checkTiming(
  kind: string,
  interval: number,
  options: TickerOptions = {},
): Timing {
  const action = `create ${kind}`;
  checkInterval(action, "interval", interval);
  checkOptions(action, options);
  const { initialDelay = interval, jitter = 0 } = options;
  checkDuration(action, "initialDelay", initialDelay);
  checkDuration(action, "jitter", jitter);
  if (jitter > interval) {
    throw badNumber(
      action,
      "jitter",
      `at most the interval, ${interval}`,
      jitter,
    );
  }
  return {
    interval: Math.max(interval, MIN_INTERVAL),
    initialDelay,
    jitter,
    seed: Math.random() * 2 ** 32 | 0,
  };
}

/** The next tick of one ticker, on any clock that counts milliseconds. */
export class Schedule {
  /** The next tick's place on the grid. `Infinity` while stopped. */
  slot = Infinity;
  /** The slot plus its jitter. */
  due = Infinity;
  readonly #timing: Timing;

  constructor(timing: Timing) {
    this.#timing = timing;
  }

  /** Puts the first tick one initial delay after `time`. */
  start(time: number): void {
    this.moveTo(time + this.#timing.initialDelay);
  }

  stop(): void {
    this.moveTo(Infinity);
  }

  /** Whether a tick is due at `time`. If so, moves to the first one after. */
  take(time: number): boolean {
    if (time < this.due) return false;
    const { interval } = this.#timing;
    const passed = Math.floor((time - this.slot) / interval);
    this.moveTo(this.slot + Math.max(1, passed) * interval);
    // That may be the last missed tick, so step past `time`: once, or twice if
    // the division rounded down. The loop is bounded because adding a tiny
    // interval to a large slot may leave it unchanged.
    for (let i = 0; i < 2 && this.due <= time; i++) {
      this.moveTo(this.slot + interval);
    }
    return true;
  }

  /** Sets the slot, and from it the time at which its tick is due. */
  moveTo(slot: number): void {
    const { jitter, seed } = this.#timing;
    // The mixing steps of MurmurHash3's finalizer, on the slot in nanoseconds.
    let hash = seed ^ (slot / MIN_INTERVAL);
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    this.slot = slot;
    this.due = slot + jitter * (hash >>> 0) / 2 ** 32;
  }
}
