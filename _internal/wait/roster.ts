/**
 * The roster: which of a hub's threads are alive.
 *
 * Whatever a thread holds bears its number, written in the same atomic step that
 * takes it. A thread whose end will be learnt enrols: it takes an odd number, and
 * puts that in the roster. Once it can run no more of a user's code, the number
 * is struck off and every bell is rung. So each wait makes another attempt, and
 * whoever finds the number in its way takes over. Nobody has to know what the
 * thread held, and the ring also makes up for any wake-up that it still owed.
 *
 * An even number never counts as ended. Nor does an odd one that has come round
 * again, after 2²⁶ enrolments: the worst outcome is that nothing is recovered.
 *
 * @module
 */
import { LINE_WORDS, struct } from "../memory/layout.ts";
import { loadShortText, storeShortText } from "../memory/short_text.ts";
import {
  ENDS,
  ENROLMENTS,
  EVERY_POINT,
  type Hub,
  NAMES,
  NAMES_WORDS,
  ROSTER_LENGTH,
  rosterWordOf,
  THREAD_LIMIT,
} from "./hub.ts";

/** A name takes a line, until a later thread's replaces it. */
const { THREAD, END: TEXT } = struct({ THREAD: 1 });
const MAX_NAME = 60;

const EVERY_BELL = -1;

function nameAt(thread: number): number {
  return NAMES + (thread >> 1) * LINE_WORDS % NAMES_WORDS;
}

/**
 * Gives this thread a new, odd number in `hub`, and says whether it did. It does
 * not if the roster is full.
 */
export function enrol(hub: Hub, name?: string): boolean {
  const { words } = hub;
  for (let i = 0; i < ROSTER_LENGTH; i++) {
    const thread = Atomics.add(words, ENROLMENTS, 2) & THREAD_LIMIT - 1 | 1;
    if (Atomics.compareExchange(words, rosterWordOf(thread), 0, thread) !== 0) {
      continue;
    }
    hub.thread = thread;
    storeShortText(words, nameAt(thread) + TEXT, MAX_NAME, name);
    words[nameAt(thread) + THREAD] = thread;
    return true;
  }
  return false;
}

/** The name with which a thread that has ended enrolled, if it is still known. */
export function nameOf({ words }: Hub, thread: number): string | undefined {
  const at = nameAt(thread);
  return words[at + THREAD] === thread
    ? loadShortText(words, at + TEXT)
    : undefined;
}

/** Takes a number off the roster. Enough for one that nothing bears any more. */
export function strikeOff({ words }: Hub, thread: number): void {
  Atomics.compareExchange(words, rosterWordOf(thread), thread, 0);
}

/** Lets the others take what `thread` holds. It may be called more than once. */
export function declareEnded(hub: Hub, thread: number): void {
  strikeOff(hub, thread);
  Atomics.add(hub.words, ENDS, 1);
  // Last. A waiter that found the thread alive had read its bell before that.
  hub.ring(EVERY_BELL, EVERY_POINT);
}
