import { checkInterval, checkOptions } from "../_internal/check.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { backOff } from "../_internal/wait/spin.ts";
import { parkFor } from "../_internal/wait/wait_sync.ts";

/** These steps of a back-off take about as long as the shortest sleep. */
const SPINS = 10;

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
  #step = 0;
  #sleep = FIRST_SLEEP;

  /**
   * Creates a backoff whose next wait is the shortest.
   *
   * @throws {TypeError} If the options or `maxSleep` have the wrong type.
   * @throws {RangeError} If `maxSleep` is out of range.
   */
  constructor(options: BackoffOptions = {}) {
    if (new.target === Backoff) {
      warnOfUnknownOptions("Backoff", options, ["maxSleep"]);
    }
    checkOptions("create Backoff", options);
    const { maxSleep = 1 } = options;
    this.#maxSleep = checkInterval("create Backoff", "maxSleep", maxSleep);
  }

  /**
   * Blocks for a moment: longer than last time, up to `maxSleep`.
   *
   * The first ten calls spin, for some 20 µs in all. Later ones sleep, from
   * 0.05 ms and doubling. A thread that may not park spins for some 3 µs in
   * place of each sleep, and so on one core returns at once.
   */
  idle(): void {
    if (this.#step < SPINS && backOff(this.#step++) > 0) return;
    const sleep = Math.min(this.#sleep, this.#maxSleep);
    this.#sleep = 2 * sleep;
    const slept = parkFor(sleep);
    // A thread that may not park spins instead.
    if (!slept) backOff(SPINS);
  }

  /** Goes back to the shortest wait. Call it when the loop finds work. */
  reset(): void {
    this.#step = 0;
    this.#sleep = FIRST_SLEEP;
  }
}
