/**
 * The keys of the objects that a mailbox carries again and again. A list of keys
 * is shared once, and a message then holds only its place and the values. That
 * halves the time for a small object.
 *
 * @module
 */
import {
  type ObjectReader,
  objectReader,
} from "../../_internal/codec/cloneable_reader.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  createTextTable,
  MAX_TEXT_LENGTH,
  NO_PLACE,
  TextTable,
} from "./_text_table.ts";

/** A sender shares at most this many lists, since it tries each in turn. */
const MAX_LISTS = 8;

/** One in this many unknown objects is shared. A rare one would not repay it. */
const SHARE_EVERY = 32;

const { hasOwnProperty } = Object.prototype;

export interface KeyList {
  readonly keys: readonly string[];
  readonly place: number;
}

export function createKeyLists(): Handle {
  return createTextTable(2 ** 12);
}

function hasKeys(object: object, keys: readonly string[]): boolean {
  let count = 0;
  for (const key in object) {
    if (key !== keys[count++] || !hasOwnProperty.call(object, key)) {
      return false;
    }
  }
  return count === keys.length;
}

/** One object's view of the lists. */
export class KeyLists {
  readonly #table: TextTable;
  readonly #shared: KeyList[] = [];
  readonly #readers = new Map<number, ObjectReader>();
  #misses = 0;

  constructor(handle: Handle) {
    this.#table = new TextTable(handle);
  }

  /** The shared list of the keys of `value`, if it is a plain object and has one. */
  listOf(value: unknown): KeyList | undefined {
    if (typeof value !== "object" || value === null) return undefined;
    if (Object.getPrototypeOf(value) !== Object.prototype) return undefined;
    for (const list of this.#shared) if (hasKeys(value, list.keys)) return list;
    if (this.#shared.length < MAX_LISTS && ++this.#misses === SHARE_EVERY) {
      this.#misses = 0;
      this.#share(Object.keys(value));
    }
    return undefined;
  }

  /** What reads the objects whose list is at `place`. */
  readerAt(place: number): ObjectReader {
    let reader = this.#readers.get(place);
    if (reader === undefined) {
      reader = objectReader(JSON.parse(this.#table.at(place)));
      this.#readers.set(place, reader);
    }
    return reader;
  }

  #share(keys: string[]): void {
    const text = JSON.stringify(keys);
    if (text.length > MAX_TEXT_LENGTH || keys.includes("__proto__")) return;
    const place = this.#table.add(text);
    if (place !== NO_PLACE) this.#shared.push({ keys, place });
  }
}
