/**
 * A token decides, in one word of the hub, how a rendezvous wait ends. The
 * wait may be posted on several channels, and whoever claims its token first
 * is its one partner.
 *
 * ```
 * 0       free
 * id > 0  open
 * ~case   claimed, for that case of the wait
 * ```
 *
 * A posting whose token is no longer open is void, so a wait ends all of its
 * postings at once, without a lock.
 *
 * @module
 */
import {
  FIRST_TOKEN,
  type Hub,
  MAX_TOKENS,
  TOKENS_ISSUED,
} from "../../_internal/wait/hub.ts";

const PROBES = 64;

/** A token is known by its id, which also says where its word is. */
function indexOf(token: number): number {
  return FIRST_TOKEN + (token & (MAX_TOKENS - 1));
}

/** Opens a token. Gives 0 if nearly all are in use. */
export function openToken({ words }: Hub): number {
  for (let i = 0; i < PROBES; i++) {
    const token = (Atomics.add(words, TOKENS_ISSUED, 1) & (2 ** 30 - 1)) + 1;
    if (Atomics.compareExchange(words, indexOf(token), 0, token) === 0) {
      return token;
    }
  }
  return 0;
}

/** Whether the token can still be claimed. 0 is no token. */
export function isOpen({ words }: Hub, token: number): boolean {
  return token !== 0 && Atomics.load(words, indexOf(token)) === token;
}

/** Completes one case of another thread's wait, if its token is still open. */
export function claimToken(
  { words }: Hub,
  token: number,
  index: number,
): boolean {
  return Atomics.compareExchange(words, indexOf(token), token, ~index) ===
    token;
}

/** Frees the owner's token. Gives the case that was claimed, or -1. */
export function closeToken({ words }: Hub, token: number): number {
  const state = Atomics.exchange(words, indexOf(token), 0);
  return state < 0 ? ~state : -1;
}
