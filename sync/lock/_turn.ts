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
 * word 1   when it lapses, in whole milliseconds
 * ```
 *
 * A reservation only ever holds others back, so exclusion does not depend on
 * it. Nor does progress: it lapses unless it is renewed, and every waiter looks
 * again by the clock. A race between the two words costs at most one turn.
 *
 * @module
 */
import { now } from "../../_internal/wait/clock.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";

/** The word of every lock's buffer that hands out tickets. */
export const NEXT_TICKET = LINE_WORDS;

/** Milliseconds of being overtaken: many times what a change of hands costs. */
const GRACE = 1;

/**
 * Milliseconds between renewals. A wake-up can cost 0.3 ms of CPU, so they grow
 * rarer as the wait goes on.
 */
const MIN_RENEWAL = 40;
const MAX_RENEWAL = 250;

/** Milliseconds by which a renewal may be late. */
const SLACK = 60;

/** The milliseconds that the reservation has left, or 0. */
function timeLeft(words: Int32Array, at: number): number {
  const left = Atomics.load(words, at + 1) - (now() | 0) | 0;
  // A far longer one comes from a thread whose clock is off.
  return left > 0 && left <= MAX_RENEWAL + 2 * SLACK ? left : 0;
}

/** Whether the reservation at word `at` holds back a ticket, or a newcomer. */
export function isReserved(words: Int32Array, at: number, ticket = 0): boolean {
  const first = Atomics.load(words, at);
  if (first === 0 || first === ticket) return false;
  if (timeLeft(words, at) > 0) return ticket === 0 || (first - ticket | 0) < 0;
  Atomics.compareExchange(words, at, first, 0);
  return false;
}

/** One waiter's place. */
export class Turn {
  /** Odd, or 0 until the waiter has run out of patience. */
  ticket = 0;
  #since: number | undefined;

  /** Reserves, if it is due, after a failed attempt. Says when to try again. */
  queue(words: Int32Array, at: number, urgent: boolean): number {
    const time = now(), since = this.#since ??= time;
    if (this.ticket === 0) {
      if (!urgent && time < since + GRACE) return since + GRACE;
      this.ticket = Atomics.add(words, NEXT_TICKET, 2) | 1;
    }
    const { ticket } = this;
    const renewal = Math.min(Math.max(time - since, MIN_RENEWAL), MAX_RENEWAL);
    while (!isReserved(words, at, ticket)) {
      const first = Atomics.load(words, at);
      if (first !== 0 && (first - ticket | 0) < 0) break;
      Atomics.store(words, at + 1, (time + renewal + SLACK) | 0);
      if (Atomics.compareExchange(words, at, first, ticket) === first) {
        return time + renewal;
      }
    }
    return time + timeLeft(words, at) + 1;
  }

  /** Drops the reservation. If it had it, the caller must wake the others. */
  leave(words: Int32Array, at: number): boolean {
    const { ticket } = this;
    return ticket !== 0 &&
      Atomics.compareExchange(words, at, ticket, 0) === ticket;
  }
}
