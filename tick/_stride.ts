/**
 * How many calls to let pass between two readings of the clock.
 *
 * The stride at most doubles while readings come sooner than the target gap,
 * and falls in one step to what fits once they come later. Counting calls says
 * nothing about time, so a loop that slows down goes unnoticed for the rest of
 * one stride. The limit on the stride bounds that delay.
 *
 * @module
 */

/** A number of calls that adapts to the speed of the loop. */
export class Stride {
  readonly #gap: number;
  readonly #limit: number;
  #calls = 1;
  #lastReading = -Infinity;

  /** Aims at a reading every `gap` milliseconds, or every `limit` calls. */
  constructor(gap: number, limit: number) {
    this.#gap = gap;
    this.#limit = limit;
  }

  /**
   * Records a reading of the clock, and gives the calls until the next one.
   *
   * @param unused The calls that were left of the stride, if it was cut short.
   */
  next(time: number, unused: number): number {
    const made = this.#calls - unused;
    // The calls that fit in one gap. A zero divisor gives Infinity or NaN, which
    // the lines below handle: a branch here would make V8 allocate the result.
    const fit = made * this.#gap / (time - this.#lastReading);
    this.#lastReading = time;
    // `| 0` rounds down, and turns NaN into 0.
    const calls = Math.min(fit, 2 * made, this.#limit) | 0;
    this.#calls = calls || 1;
    return this.#calls;
  }

  /** Forgets the speed of the loop. */
  reset(): void {
    this.#calls = 1;
    this.#lastReading = -Infinity;
  }
}
