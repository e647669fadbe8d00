import { checkInterval, checkOptions } from "../_internal/check.ts";
import { canSpin, relax } from "../_internal/wait/spin.ts";
import { sleepSync } from "../_internal/wait/wait_sync.ts";

/**
 * Each spin is twice as long as the last, from 1 pause up to this many.
 * Together they take about as long as the shortest sleep.
 */
const MAX_PAUSES = 512;

/** In ms. The system rounds a shorter sleep up to about this. */
const FIRST_SLEEP = 0.05;

/** The options of a {@link Backoff}. */
export interface BackoffOptions {
  /** The longest sleep, in milliseconds. The default is 1. */
  maxSleep?: number | undefined;
}

/**
 * What a polling loop does when it finds nothing: spin at first, then sleep
 * longer and longer. On one core it never spins, and in a thread that may not
 * park, such as a page's main thread, it only spins.
 *
 * @example
 * ```ts
 * import { Backoff, ClockTicker } from "@hotloop/hotloop/tick";
 * import { assertEquals } from "@std/assert";
 *
 * using ticker = new ClockTicker(2);
 * const backoff = new Backoff();
 * let ticks = 0;
 * while (ticks < 3) {
 *   if (ticker.tick()) {
 *     ticks++;
 *     backoff.reset();
 *   } else backoff.idle();
 * }
 * assertEquals(ticks, 3);
 * ```
 */
export class Backoff {
  readonly #maxSleep: number;
  #pauses = 1;
  #sleep = FIRST_SLEEP;

  /**
   * Creates a backoff whose next wait is the shortest.
   *
   * @throws {TypeError} If the options or `maxSleep` have the wrong type.
   * @throws {RangeError} If `maxSleep` is out of range.
   */
  constructor(options: BackoffOptions = {}) {
    checkOptions("create Backoff", options);
    const { maxSleep = 1 } = options;
    this.#maxSleep = checkInterval("create Backoff", "maxSleep", maxSleep);
  }

  /** Blocks for a moment: twice as long as last time, up to `maxSleep`. */
  idle(): void {
    if (this.#pauses <= MAX_PAUSES && canSpin()) {
      relax(this.#pauses);
      this.#pauses *= 2;
      return;
    }
    const sleep = Math.min(this.#sleep, this.#maxSleep);
    this.#sleep = 2 * sleep;
    const slept = sleepSync(sleep);
    // A thread that may not park spins instead.
    if (!slept && canSpin()) relax(MAX_PAUSES);
  }

  /** Goes back to the shortest wait. Call it when the loop finds work. */
  reset(): void {
    this.#pauses = 1;
    this.#sleep = FIRST_SLEEP;
  }
}
