/**
 * Texts that are written once, and then named in messages by their place. Any
 * thread can add one. Posting the message that names it publishes it.
 *
 * ```
 * line 1    USED, the words taken so far
 * line 2..  for each text: its length, then one word for each UTF-16 unit
 * ```
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";

const { USED, END: TEXTS } = layout([{ USED: 1 }]);

/** The longest text, in UTF-16 units. */
export const MAX_TEXT_LENGTH = 256;

/** No text has this place. */
export const NO_PLACE = 0;

export function createTextTable(words: number): Handle {
  return Memory.allocate("TextTable", { words, config: undefined }).handle;
}

/** One object's view of a table. */
export class TextTable {
  readonly #words: Int32Array;

  constructor(handle: Handle) {
    this.#words = Memory.of(handle).words;
  }

  /** Gives the place of a new text, or `NO_PLACE` if the table is full. */
  add(text: string): number {
    const words = this.#words;
    for (;;) {
      const used = Atomics.load(words, USED), next = used + 1 + text.length;
      if (TEXTS + next > words.length) return NO_PLACE;
      if (Atomics.compareExchange(words, USED, used, next) !== used) continue;
      const place = TEXTS + used;
      words[place] = text.length;
      for (let i = 0; i < text.length; i++) {
        words[place + 1 + i] = text.charCodeAt(i);
      }
      return place;
    }
  }

  at(place: number): string {
    const end = place + 1 + this.#words[place]!;
    return String.fromCharCode(...this.#words.subarray(place + 1, end));
  }
}
