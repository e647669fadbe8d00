/**
 * Entries one after the other, as in a snapshot and in the change log.
 *
 * ```
 * STAMP  KEY_LENGTH  VALUE_LENGTH  the key's words  the value's words
 * ```
 *
 * @module
 */
import type { Coder } from "../../_internal/codec/coder.ts";
import { roundUp, struct } from "../../_internal/memory/layout.ts";
import { Region } from "../../_internal/memory/region.ts";
import type { Field } from "../../_internal/store/field.ts";

/** The start of a record. */
export const RECORD = struct({
  // Only the change log uses it.
  STAMP: 1,
  // In bytes. A deletion has a value length of ABSENT.
  KEY_LENGTH: 1,
  VALUE_LENGTH: 1,
});

const { KEY_LENGTH, VALUE_LENGTH, END: KEY } = RECORD;

/** The length of a value that is not there. */
export const ABSENT = -1;

/** The words that `length` bytes take, which is 0 for {@link ABSENT}. */
function wordsFor(length: number): number {
  return (length + 3) >> 2;
}

/** The words of a record with these lengths. */
export function recordWords(keyLength: number, valueLength: number): number {
  return KEY + wordsFor(keyLength) + wordsFor(valueLength);
}

/** The word after the record that starts at the word `at`. */
export function nextRecord(words: Int32Array, at: number): number {
  return at + recordWords(words[at + KEY_LENGTH]!, words[at + VALUE_LENGTH]!);
}

/** Copies an entry to a record at the word `at` of `to`. */
export function writeRecord(
  to: Region,
  at: number,
  entry: number,
  keys: Field,
  values: Field,
  valueLength: number,
): void {
  const keyLength = keys.length(entry);
  to.words[at + KEY_LENGTH] = keyLength;
  to.words[at + VALUE_LENGTH] = valueLength;
  keys.copyTo(entry, keyLength, to, 4 * (at + KEY));
  if (valueLength === ABSENT) return;
  values.copyTo(entry, valueLength, to, 4 * (at + recordWords(keyLength, 0)));
}

/** Records in private memory. */
export class Records {
  readonly region: Region;
  /** The word after the last record. */
  end = 0;

  /** Makes room for `words` words. */
  constructor(words: number) {
    this.region = new Region(new ArrayBuffer(roundUp(4 * words, 8)));
  }

  /** Gives what `decode` makes of each record, which it gets as a word index. */
  *map<T>(decode: (at: number) => T): IterableIterator<T> {
    for (let at = 0; at < this.end; at = nextRecord(this.region.words, at)) {
      yield decode(at);
    }
  }

  keyAt<K>(at: number, coder: Coder<K>): K {
    return this.#decode(coder, at + KEY, this.region.words[at + KEY_LENGTH]!);
  }

  /** It is `undefined` for a deletion. */
  valueAt<V>(at: number, coder: Coder<V>): V | undefined {
    const { words } = this.region;
    const length = words[at + VALUE_LENGTH]!;
    if (length === ABSENT) return undefined;
    const start = at + recordWords(words[at + KEY_LENGTH]!, 0);
    return this.#decode(coder, start, length);
  }

  /** Copies first, since a value can be decoded only at a multiple of 8 bytes. */
  #decode<T>(coder: Coder<T>, start: number, length: number): T {
    coder.reserve(length);
    coder.read(this.region, 4 * start, length);
    return coder.decode(length);
  }
}
