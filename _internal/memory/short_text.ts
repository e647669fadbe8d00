/**
 * A short text in shared memory, such as a reason or a label.
 *
 * ```
 * word 0    LENGTH  in UTF-16 units, or -1 for no text
 * word 1..  UNITS   two to a word, the first in the low half
 * ```
 *
 * Unlike UTF-8, this gives back any string unchanged, lone surrogates included,
 * and needs no `TextDecoder`. All accesses are plain, so the caller must order
 * them with a lock or an atomic state word.
 *
 * @module
 */
import { struct } from "./layout.ts";

const { LENGTH, END: UNITS } = struct({ LENGTH: 1 });

const NO_TEXT = -1;

/** The words that a text of up to `limit` UTF-16 units takes. */
export function shortTextWords(limit: number): number {
  return UNITS + Math.ceil(limit / 2);
}

function isHighSurrogate(unit: number): boolean {
  return unit >= 0xd800 && unit <= 0xdbff;
}

function cut(text: string, limit: number): string {
  if (text.length <= limit) return text;
  let kept = limit - 1;
  if (isHighSurrogate(text.charCodeAt(kept - 1))) kept--;
  return `${text.slice(0, kept)}…`;
}

/**
 * Stores a text, or the absence of one, from the word `at`. A text longer than
 * `limit` is cut, never inside a surrogate pair, and ends in "…".
 */
export function storeShortText(
  words: Int32Array,
  at: number,
  limit: number,
  text: string | undefined,
): void {
  if (text === undefined) {
    words[at + LENGTH] = NO_TEXT;
    return;
  }
  const kept = cut(text, limit);
  words[at + LENGTH] = kept.length;
  for (let i = 0; i < kept.length; i += 2) {
    const high = i + 1 < kept.length ? kept.charCodeAt(i + 1) : 0;
    words[at + UNITS + (i >> 1)] = kept.charCodeAt(i) | high << 16;
  }
}

/** Loads what {@link storeShortText} stored from the word `at`. */
export function loadShortText(
  words: Int32Array,
  at: number,
): string | undefined {
  const length = words[at + LENGTH]!;
  if (length === NO_TEXT) return undefined;
  const units: number[] = [];
  for (let i = 0; i < length; i += 2) {
    const pair = words[at + UNITS + (i >> 1)]!;
    units.push(pair & 0xffff);
    if (i + 1 < length) units.push(pair >>> 16);
  }
  return String.fromCharCode(...units);
}
