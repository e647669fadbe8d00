/**
 * Spinning: what a thread does before it parks.
 *
 * @module
 */
import { cores, isWorklet } from "../runtime/host.ts";

const atomics = Atomics as { pause?: () => void };

let maySpin: boolean | undefined;

/**
 * Whether to spin at all. With one core it only delays the other thread, and on
 * the audio thread it uses up the time for a block of samples.
 */
export function canSpin(): boolean {
  return maySpin ??= cores() !== 1 && !isWorklet();
}

/** Idles for about 25 ns times `count`, without touching shared memory. */
export function relax(count: number): void {
  for (let i = 0; i < count; i++) {
    // Reading the clock is the nearest thing that older engines have.
    if (atomics.pause === undefined) Date.now();
    else atomics.pause();
  }
}

/** The pauses of the first step of a back-off. Each later step doubles them. */
const FIRST_GAP = 8;

/** After these steps, some 6 µs in all, the gap stops growing. */
export const BACK_OFF_STEPS = 5;

/**
 * Idles before retry number `step`, from 0, of something that another thread is
 * in the middle of. Growing gaps leave the cache line to that thread. Gives the
 * pauses that it spent, which on one core are none.
 */
export function backOff(step: number): number {
  const pauses = canSpin()
    ? FIRST_GAP << Math.min(step, BACK_OFF_STEPS - 1)
    : 0;
  relax(pauses);
  return pauses;
}

/** In pauses: about what it costs to park a thread and wake it again. */
const MAX_SPIN = 2048;

/** In milliseconds: no spin goes on beyond this, whatever its attempts cost. */
export const MAX_SPIN_TIME = 0.1;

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
