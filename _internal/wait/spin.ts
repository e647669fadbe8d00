/**
 * Spinning: what a thread does before it parks.
 *
 * @module
 */

const atomics = Atomics as { pause?: () => void };

let parallel: boolean | undefined;

/** Whether another thread can run meanwhile. If not, spinning only delays it. */
export function canSpin(): boolean {
  return parallel ??= cores() !== 1;
}

/** The cores this process may use, or `undefined` if the runtime hides it. */
export function cores(): number | undefined {
  return globalThis.navigator?.hardwareConcurrency;
}

/** Idles for about 25 ns times `count`, without touching shared memory. */
export function relax(count: number): void {
  for (let i = 0; i < count; i++) {
    // Reading the clock is the nearest thing that older engines have.
    if (atomics.pause === undefined) performance.now();
    else atomics.pause();
  }
}

/** In pauses: about what it costs to park a thread and wake it again. */
const MAX_SPIN = 2048;

/** Enough for the answer of a thread that is spinning itself. */
const MIN_SPIN = 128;

/** One failed spin in this many is followed by a full one. */
const PROBE_EVERY = 32;

/**
 * How long to spin at one place, learned from whether it paid there before.
 * With more busy threads than cores it does not, and the budget falls.
 */
export class SpinBudget {
  #pauses = MAX_SPIN;
  #misses = 0;

  /** The pauses to spend now. */
  get pauses(): number {
    if (!canSpin()) return 0;
    // Two threads that both park wake each other too slowly for a short spin
    // ever to succeed. Only a full one gets them out of that.
    return this.#misses === PROBE_EVERY ? MAX_SPIN : this.#pauses;
  }

  hit(): void {
    this.#pauses = MAX_SPIN;
    this.#misses = 0;
  }

  miss(): void {
    this.#pauses = Math.max(MIN_SPIN, this.#pauses >> 1);
    this.#misses = this.#misses % PROBE_EVERY + 1;
  }
}
