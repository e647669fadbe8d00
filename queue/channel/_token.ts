/**
 * A ticket decides, in one word of the hub, how a rendezvous wait ends. The
 * wait may be posted on several channels, and whoever claims its ticket first
 * is its one partner.
 *
 * ```
 * 0       free
 * id > 0  open
 * ~case   claimed, for that case of the wait
 * ```
 *
 * A posting whose ticket is no longer open is void, so a wait ends all of its
 * postings at once, without a lock.
 *
 * @module
 */
import {
  FIRST_TICKET,
  type Hub,
  TICKETS,
  TICKETS_ISSUED,
} from "../../_internal/wait/hub.ts";

const PROBES = 64;

/** A ticket is known by its id, which also says where its word is. */
function indexOf(ticket: number): number {
  return FIRST_TICKET + (ticket & (TICKETS - 1));
}

/** Opens a ticket. Gives 0 if nearly all are in use. */
export function openTicket({ words }: Hub): number {
  for (let i = 0; i < PROBES; i++) {
    const ticket = (Atomics.add(words, TICKETS_ISSUED, 1) & (2 ** 30 - 1)) + 1;
    if (Atomics.compareExchange(words, indexOf(ticket), 0, ticket) === 0) {
      return ticket;
    }
  }
  return 0;
}

/** Whether the ticket can still be claimed. 0 is no ticket. */
export function isOpen({ words }: Hub, ticket: number): boolean {
  return ticket !== 0 && Atomics.load(words, indexOf(ticket)) === ticket;
}

/** Completes one case of another thread's wait, if its ticket is still open. */
export function claimTicket(
  { words }: Hub,
  ticket: number,
  index: number,
): boolean {
  return Atomics.compareExchange(words, indexOf(ticket), ticket, ~index) ===
    ticket;
}

/** Frees the owner's ticket. Gives the case that was claimed, or -1. */
export function closeTicket({ words }: Hub, ticket: number): number {
  const state = Atomics.exchange(words, indexOf(ticket), 0);
  return state < 0 ? ~state : -1;
}
