/**
 * Fairness for every lock: a reservation, which is a lease.
 *
 * A free lock goes to whoever asks first, which is fast but can starve a
 * waiter. So one that has waited a while takes a ticket and reserves the
 * lock. Nobody without an older ticket may then take it, and an older
 * ticket takes over the reservation. The oldest living waiter thus ends up with
 * it, whether it is a reader, a writer or a large request.
 *
 * A reservation only ever holds others back, so exclusion does not depend on
 * it. Nor does progress: it lapses unless it is renewed, and every waiter retries
 * on a timer. Its two words are not written together, but a race between them
 * costs at most one turn.
 *
 * @module
 */
import { layout, struct } from "../../_internal/memory/layout.ts";
import { now } from "../../_internal/wait/clock.ts";

const { TICKET, EXPIRY, END } = struct({
  // The ticket that has the reservation, or 0 if there is none.
  TICKET: 1,
  // When it lapses: the low 32 bits of `now()`, in whole milliseconds.
  EXPIRY: 1,
});

/** The words that a reservation takes. The first is 0 while there is none. */
export const RESERVATION_WORDS: number = END;

/** The fields with which the layout of every lock must begin. */
export const LOCK_HEADER = { NEXT_TICKET: 1 } as const;

const { NEXT_TICKET } = layout([LOCK_HEADER]);

/**
 * Milliseconds for which a waiter lets others overtake it. This is many times
 * what it costs to pass a lock from one thread to another.
 */
const GRACE = 1;

/**
 * Milliseconds between renewals. A wake-up can cost 0.3 ms of CPU, so they grow
 * rarer as the wait goes on.
 */
const MIN_RENEWAL = 40;
const MAX_RENEWAL = 250;

/** Milliseconds by which a renewal may be late. */
const SLACK = 60;

/**
 * The longest lease, in milliseconds. A promise can renew and take the lock only
 * between its thread's tasks, so its lease grows with how late it has been.
 */
const MAX_LEASE = 600_000;

/** The milliseconds that the reservation has left, or 0. */
function timeLeft(words: Int32Array, at: number): number {
  // The difference is taken in 32 bits, since the expiry wraps around.
  const left = (Atomics.load(words, at + EXPIRY) - (now() | 0)) | 0;
  // More time than any renewal grants comes from a thread whose clock is off.
  return left > 0 && left <= MAX_LEASE + SLACK ? left : 0;
}

/** Whether ticket `a` was issued before ticket `b`. Tickets wrap around. */
function isOlder(a: number, b: number): boolean {
  return ((a - b) | 0) < 0;
}

/**
 * Whether the reservation at word `at` holds back the waiter with this ticket.
 * A caller with no ticket is held back by any reservation.
 */
export function isReserved(words: Int32Array, at: number, ticket = 0): boolean {
  const reserver = Atomics.load(words, at + TICKET);
  if (reserver === 0 || reserver === ticket) return false;
  if (timeLeft(words, at) > 0) return ticket === 0 || isOlder(reserver, ticket);
  // It has lapsed. Clearing it reopens the fast paths, which read no clock.
  Atomics.compareExchange(words, at + TICKET, reserver, 0);
  return false;
}

/** One waiter's place in the order. */
export class Turn {
  /** 0 until the waiter takes a ticket. Tickets are odd, so none is 0. */
  ticket = 0;
  /** When its first attempt failed. */
  #since: number | undefined;
  /** When it was to make its next attempt. */
  #dueAt = Infinity;
  /** The most that it has been late once, and the most that it has been twice. */
  #worstLateness = 0;
  #lateness = 0;

  /**
   * After a failed attempt, makes or renews the reservation at word `at` if
   * this waiter is entitled to it.
   *
   * @param urgent Whether to reserve without waiting out the grace period.
   * @returns The time of the next attempt, if no wake-up comes sooner.
   */
  queue(words: Int32Array, at: number, urgent: boolean): number {
    const time = now();
    const late = time - this.#dueAt;
    // Being late once may be a pause of the process, which says nothing of how
    // long this thread's tasks are.
    const lateTwice = Math.min(late, this.#worstLateness);
    this.#lateness = Math.max(this.#lateness, lateTwice);
    this.#worstLateness = Math.max(this.#worstLateness, late);
    this.#dueAt = this.#reserve(words, at, urgent, time);
    return this.#dueAt;
  }

  #reserve(
    words: Int32Array,
    at: number,
    urgent: boolean,
    time: number,
  ): number {
    this.#since ??= time;
    const since = this.#since;
    if (this.ticket === 0) {
      if (!urgent && time < since + GRACE) return since + GRACE;
      this.ticket = Atomics.add(words, NEXT_TICKET, 2) | 1;
    }
    const { ticket } = this;
    const renewal = Math.min(Math.max(time - since, MIN_RENEWAL), MAX_RENEWAL);
    const lease = Math.min(renewal + SLACK + 2 * this.#lateness, MAX_LEASE);
    while (!isReserved(words, at, ticket)) {
      const reserver = Atomics.load(words, at + TICKET);
      // An older waiter may have reserved since the check above.
      if (reserver !== 0 && isOlder(reserver, ticket)) break;
      // The expiry goes first, or the new reservation could seem to have lapsed.
      Atomics.store(words, at + EXPIRY, (time + lease) | 0);
      const seen = Atomics.compareExchange(
        words,
        at + TICKET,
        reserver,
        ticket,
      );
      if (seen === reserver) return time + renewal;
    }
    // An older waiter has it. In case that one is dead, retry once it lapses.
    return time + timeLeft(words, at) + 1;
  }

  /**
   * Drops the reservation at word `at`, and says whether this waiter had it. If
   * so, the caller must wake the waiters that it held back.
   */
  leave(words: Int32Array, at: number): boolean {
    const { ticket } = this;
    return ticket !== 0 &&
      Atomics.compareExchange(words, at + TICKET, ticket, 0) === ticket;
  }
}
