/**
 * Entries one after the other, as in a snapshot and in the change log.
 *
 * ```
 * STAMP  KEY_LENGTH  VALUE_LENGTH (-1 for a deletion)  key words  value words
 * ```
 *
 * @module
 */
import type { Coder } from "../../_internal/codec/coder.ts";
import { wordsFor } from "./_layout.ts";

export const KEY_LENGTH = 1;
export const VALUE_LENGTH = 2;
export const RECORD_HEAD = 3;

/** The length of a value that is not there. */
export const ABSENT = -1;

/** The words of a record with these lengths. */
export function recordWords(keyLength: number, valueLength: number): number {
  return RECORD_HEAD + wordsFor(keyLength) + wordsFor(valueLength);
}

/** The word after the record at `at`. */
export function nextRecord(records: Int32Array, at: number): number {
  return at + recordWords(records[at + KEY_LENGTH], records[at + VALUE_LENGTH]);
}

/** Decodes the key of the record at `at`. */
export function keyAt<K>(coder: Coder<K>, records: Int32Array, at: number): K {
  return decode(coder, records, at + RECORD_HEAD, records[at + KEY_LENGTH]);
}

/** Decodes its value, which is `undefined` for a deletion. */
export function valueAt<V>(
  coder: Coder<V>,
  records: Int32Array,
  at: number,
): V | undefined {
  const length = records[at + VALUE_LENGTH];
  if (length === ABSENT) return undefined;
  const start = at + recordWords(records[at + KEY_LENGTH], 0);
  return decode(coder, records, start, length);
}

function decode<T>(
  coder: Coder<T>,
  records: Int32Array,
  start: number,
  length: number,
): T {
  coder.reserve(length);
  const { words } = coder.scratch, count = wordsFor(length);
  for (let i = 0; i < count; i++) words[i] = records[start + i];
  return coder.decode(length);
}
