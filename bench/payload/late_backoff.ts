import { Backoff } from "../../tick/mod.ts";

/** About a microsecond. */
const PAUSES = 32;

/** Longer than a short sleep. On one core a spin only holds up the other end. */
const SPINS = navigator.hardwareConcurrency > 1 ? 200 : 0;

/**
 * A `Backoff` that spins for longer first. Large packets fill a ring, or leave
 * it, in less time than the shortest sleep. So once one end sleeps, the other
 * would run out and sleep too, and they would go on by turns.
 */
export class LateBackoff {
  readonly #backoff = new Backoff();
  #spins = 0;

  idle(): void {
    if (this.#spins === SPINS) return this.#backoff.idle();
    this.#spins++;
    for (let i = 0; i < PAUSES; i++) Atomics.pause();
  }

  reset(): void {
    this.#spins = 0;
    this.#backoff.reset();
  }
}
