/**
 * Fairness for every lock: a reservation, which is a lease.
 *
 * Locks go to whoever asks first while they are free, which is fast and can
 * starve a waiter. So one that has waited a while takes a ticket and reserves
 * the lock. Nobody without an older ticket may then take it, and an older
 * ticket takes over the reservation. The oldest living waiter thus ends up with
 * it, whether it is a reader, a writer or a large request.
 *
 * ```
 * word 0   the ticket that has the reservation, or 0
 * word 1   when it was last renewed, in whole milliseconds
 * ```
 *
 * A reservation only ever holds others back, so exclusion does not depend on
 * it. Nor does progress: it lapses unless it is renewed, and every waiter looks
 * again by the clock. A race between the two words costs at most one turn.
 *
 * @module
 */
import { now } from "../../_internal/clock.ts";
import { LINE } from "../../_internal/layout.ts";

/** The word of every lock's buffer that hands out tickets. */
export const TICKETS = LINE;

/** Milliseconds of being overtaken: many times what a change of hands costs. */
const GRACE = 1;

/** Milliseconds between renewals: rare enough to cost next to no CPU. */
const RENEW_EVERY = 50;

/** Milliseconds for which a dead or blocked waiter can hold others back. */
const TERM = 125;

/** Whether the reservation at word `at` holds back a ticket, or a newcomer. */
export function isReserved(words: Int32Array, at: number, ticket = 0): boolean {
  const first = Atomics.load(words, at);
  if (first === 0 || first === ticket) return false;
  const renewed = Atomics.load(words, at + 1);
  // One from the future comes from a thread whose clock is off.
  if (Math.abs((now() | 0) - renewed | 0) > TERM) {
    Atomics.compareExchange(words, at, first, 0);
    return false;
  }
  return ticket === 0 || (first - ticket | 0) < 0;
}

/** One waiter's place. */
export class Turn {
  /** Odd, or 0 until the waiter has run out of patience. */
  ticket = 0;
  #graceEnds: number | undefined;

  /** Reserves, if it is due, after a failed attempt. Says when to try again. */
  queue(words: Int32Array, at: number, urgent: boolean): number {
    const time = now();
    if (this.ticket === 0) {
      this.#graceEnds ??= time + GRACE;
      if (!urgent && time < this.#graceEnds) return this.#graceEnds;
      this.ticket = Atomics.add(words, TICKETS, 2) | 1;
    }
    while (!isReserved(words, at, this.ticket)) {
      const first = Atomics.load(words, at);
      if (first !== 0 && (first - this.ticket | 0) < 0) break;
      Atomics.store(words, at + 1, time | 0);
      if (Atomics.compareExchange(words, at, first, this.ticket) === first) {
        break;
      }
    }
    return time + RENEW_EVERY;
  }

  /** Drops the reservation. If it had it, the caller must wake the others. */
  leave(words: Int32Array, at: number): boolean {
    const { ticket } = this;
    return ticket !== 0 &&
      Atomics.compareExchange(words, at, ticket, 0) === ticket;
  }
}
