/**
 * The key or the value of every entry: a run of words, and if it has any
 * length, a chain of blocks (see _layout.ts).
 *
 * A reader may be looking while a writer changes them. A length is only ever
 * overwritten by a length and a link by a link, and every loop is bounded by a
 * length, so such a reader gets wrong words but stays inside the buffer.
 *
 * @module
 */
import type { FreeList } from "./_free_list.ts";
import { BLOCK_WORDS, fieldWords, INLINE_WORDS } from "./_layout.ts";

/** An imported binding is loaded at each use; this one is a constant. */
const BLOCK = BLOCK_WORDS;

/** One thread's view of a field. Its data ends with zeros to a whole word. */
export class Field {
  /** The offset in an entry of what follows this field. */
  readonly end: number;
  readonly #words: Int32Array;
  readonly #blocks: FreeList;
  readonly #size: number;
  readonly #data: number;
  readonly #inline: number;

  /** Its values take `size` bytes, 0 for any length, at `offset` in an entry. */
  constructor(
    words: Int32Array,
    blocks: FreeList,
    offset: number,
    size: number,
  ) {
    this.end = offset + fieldWords(size);
    this.#words = words;
    this.#blocks = blocks;
    this.#size = size;
    this.#data = size === 0 ? offset + 1 : offset;
    this.#inline = size === 0 ? INLINE_WORDS : fieldWords(size);
  }

  /** The bytes that it holds in an entry. */
  length(entry: number): number {
    return this.#size || this.#words[entry + this.#data - 1];
  }

  /** What `length` bytes count toward the map's `byteCapacity`. */
  cost(length: number): number {
    return this.#size === 0 ? length : 0;
  }

  equals(entry: number, source: Int32Array, length: number): boolean {
    if (this.length(entry) !== length) return false;
    const words = this.#words, count = (length + 3) >>> 2;
    let at = entry + this.#data, link = at + this.#inline;
    for (let i = 0; i < count; i++) {
      if (at === link) link = (at = words[link]) + BLOCK;
      if (words[at++] !== source[i]) return false;
    }
    return true;
  }

  /** Copies `length` bytes to word `to` of `target`; gives the word after. */
  copy(entry: number, length: number, target: Int32Array, to: number): number {
    const words = this.#words, end = to + ((length + 3) >>> 2);
    let at = entry + this.#data, link = at + this.#inline;
    while (to < end) {
      if (at === link) link = (at = words[link]) + BLOCK;
      target[to++] = words[at++];
    }
    return end;
  }

  /** Fills a field that is new or was freed. */
  store(entry: number, source: Int32Array, length: number): void {
    const words = this.#words, count = (length + 3) >>> 2;
    let at = entry + this.#data, link = at + this.#inline;
    if (this.#size === 0) words[at - 1] = length;
    for (let i = 0; i < count; i++) {
      if (at === link) link = (at = words[link] = this.#blocks.take()) + BLOCK;
      words[at++] = source[i];
    }
  }

  /** Gives back its blocks. */
  free(entry: number): void {
    const words = this.#words;
    let link = entry + this.#data + this.#inline;
    let left = ((this.length(entry) + 3) >>> 2) - this.#inline;
    for (; left > 0; left -= BLOCK) {
      this.#blocks.give(words[link]);
      link = words[link] + BLOCK;
    }
  }
}
