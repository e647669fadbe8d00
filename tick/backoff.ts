import { checkInterval, checkOptions } from "../_internal/check.ts";
import { canSpin, relax } from "../_internal/wait/spin.ts";
import { sleepSync } from "../_internal/wait/wait_sync.ts";

/** Spins double from 1 pause to this: in all, about the cost of one sleep. */
const MAX_PAUSES = 512;

/** In ms. The system rounds a shorter sleep up to about this. */
const FIRST_SLEEP = 0.05;

/** The options of a {@link Backoff}. */
export interface BackoffOptions {
  /** The longest sleep, in milliseconds. The default is 1. */
  maxSleep?: number;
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

  /** Creates a backoff whose next wait is the shortest. */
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
    if (!sleepSync(sleep) && canSpin()) relax(MAX_PAUSES);
  }

  /** Goes back to the shortest wait. Call it when the loop finds work. */
  reset(): void {
    this.#pauses = 1;
    this.#sleep = FIRST_SLEEP;
  }
}
