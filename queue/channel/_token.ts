/**
 * A token decides, in one word of the hub, how a select over channels of
 * capacity 0 ends. The select is posted on each of them, and whoever claims its
 * token first is its one partner.
 *
 * ```
 * 0                   free
 * id                  open: a partner may claim it
 * id | BUSY           its owner is trying the cases itself
 * id | BUSY | WANTED  and a partner has come meanwhile, who must be woken
 * ~case               claimed, for that case
 * ```
 *
 * A posting whose token is free or claimed is void, so one atomic step ends all
 * the postings of a select. A second word has the token's thread, so that the token
 * of one that has ended can be used again.
 *
 * @module
 */
import {
  FIRST_TOKEN,
  FIRST_TOKEN_OWNER,
  type Hub,
  MAX_TOKENS,
  TOKENS_ISSUED,
} from "../../_internal/wait/hub.ts";

const BUSY = 1 << 29;
const WANTED = 1 << 30;
const ID_MASK = BUSY - 1;

/** With nine tokens in ten taken, this many all fail once in a thousand times. */
const PROBES = 64;

/** What a call gives in place of a case's number. */
export const UNCLAIMED = -1;

/** How an attempt to claim a posting ended. */
export type Claim = "claimed" | "busy" | "void";

/**
 * A token is known by its id, which also says where its word is. Ids in a row are
 * scattered, so that a burst of long waits leaves no long run of taken words.
 */
function wordOf(token: number): number {
  return FIRST_TOKEN + (Math.imul(token, 0x9e3779b1) >>> 16 & MAX_TOKENS - 1);
}

function ownerWordOf(token: number): number {
  return wordOf(token) - FIRST_TOKEN + FIRST_TOKEN_OWNER;
}

/** Takes a token, open. Gives 0 if nearly all are in use. */
export function openToken(hub: Hub): number {
  const { words, thread } = hub;
  for (let i = 0; i < PROBES; i++) {
    const token = Atomics.add(words, TOKENS_ISSUED, 1) + 1 & ID_MASK;
    if (token === 0) continue;
    const at = ownerWordOf(token);
    const owner = Atomics.compareExchange(words, at, 0, thread);
    if (
      owner === 0 ||
      hub.hasEnded(owner) &&
        Atomics.compareExchange(words, at, owner, thread) === owner
    ) {
      Atomics.store(words, wordOf(token), token);
      return token;
    }
  }
  return 0;
}

/** Whether the token's select is still waiting. */
export function isWaiting({ words }: Hub, token: number): boolean {
  return idIn(Atomics.load(words, wordOf(token))) === token;
}

/** The id in a token's word. That of a free or claimed one is no token's. */
function idIn(state: number): number {
  return state & ~(BUSY | WANTED);
}

/** For a partner: completes the case numbered `index` of the token's select. */
export function claimToken(
  { words }: Hub,
  token: number,
  index: number,
): Claim {
  const word = wordOf(token);
  for (;;) {
    const state = Atomics.compareExchange(words, word, token, ~index);
    if (state === token) return "claimed";
    if (idIn(state) !== token) return "void";
    // The owner sees this flag as it reopens the token, and wakes the channels.
    if (Atomics.compareExchange(words, word, state, state | WANTED) === state) {
      return "busy";
    }
  }
}

/** For the owner: keeps partners out. Gives the case that one claimed first. */
export function pauseToken({ words }: Hub, token: number): number {
  const state = Atomics.compareExchange(
    words,
    wordOf(token),
    token,
    token | BUSY,
  );
  return state < 0 ? ~state : UNCLAIMED;
}

/** For the owner: lets partners in again. Gives whether one was turned away. */
export function resumeToken({ words }: Hub, token: number): boolean {
  return (Atomics.exchange(words, wordOf(token), token) & WANTED) !== 0;
}

/** For the owner: frees the token. Gives the case that was claimed. */
export function closeToken({ words }: Hub, token: number): number {
  const state = Atomics.exchange(words, wordOf(token), 0);
  Atomics.store(words, ownerWordOf(token), 0);
  return state < 0 ? ~state : UNCLAIMED;
}
