/**
 * How many calls to let pass between two readings of the clock.
 *
 * The stride at most doubles while readings come sooner than the target gap,
 * and falls in one step to what fits once they come later. Counting calls says
 * nothing about time, so a loop that slows down goes unnoticed for the rest of
 * one stride: that is what the limit bounds.
 *
 * @module
 */

/** A number of calls that adapts to the speed of the loop. */
export class Stride {
  readonly #gap: number;
  readonly #limit: number;
  #calls = 1;
  #last = -Infinity;

  /** Aims at a reading every `gap` milliseconds, or every `limit` calls. */
  constructor(gap: number, limit: number) {
    this.#gap = gap;
    this.#limit = limit;
  }

  /** The next stride, given a reading made with `unused` calls to spare. */
  next(time: number, unused: number): number {
    const made = this.#calls - unused;
    // A branch for a zero divisor would have V8 put the result on the heap.
    const fit = made * this.#gap / (time - this.#last);
    this.#last = time;
    return this.#calls = Math.min(fit, 2 * made, this.#limit) | 0 || 1;
  }

  /** Forgets the speed of the loop. */
  reset(): void {
    this.#calls = 1;
    this.#last = -Infinity;
  }
}
