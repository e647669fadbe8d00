/**
 * Storage for a sequence of items, addressed by their number in it modulo 2³².
 * It has no synchronization: its owner says which numbers are in use.
 *
 * Items of a fixed size sit in a table. For items of any length the table
 * describes them, and their bytes follow one another round a ring, each from a
 * multiple of 8 and split in two where the ring ends:
 *
 * ```
 * table  entry n:  OFFSET of item n in the ring   TOTAL of all earlier lengths
 * ring   [ ..n+1 |      free      |  n  | n+1.. ]
 * ```
 *
 * Adding item n fills entry n + 1. The ring has room for the padding of every
 * item, so `byteCapacity` counts the items' own bytes exactly.
 *
 * An item that must lie in one piece may skip the rest of the ring and start at
 * 0. The skipped bytes are out of use until the item before it is freed.
 *
 * @module
 */
import { type Coder, sizeOf, strideOf } from "../codec/coder.ts";
import {
  ceilPowerOfTwo,
  LINE_BYTES,
  roundUp,
  struct,
} from "../memory/layout.ts";
import { copyWords, type Region } from "../memory/region.ts";
import type { Shape } from "./shape.ts";

const { OFFSET, TOTAL, END: ENTRY_WORDS } = struct({ OFFSET: 1, TOTAL: 1 });

/** What {@link Slots.placeWhole} gives when there is no room. */
export const NO_ROOM = -1;

/** The sizes of the parts. */
export interface SlotLayout {
  /** Entries in the table: a power of two. */
  count: number;
  /** Bytes from one entry to the next. */
  stride: number;
  /** The bytes of the table: whole lines. */
  tableBytes: number;
  ringBytes: number;
  /** The words of both parts: whole lines. */
  words: number;
  byteCapacity: number;
}

/**
 * Lays out room for at least `items` items. A `stride` below 4 packs small
 * scalars, which the owner must then read and write itself.
 */
export function slotLayout(
  { type, byteCapacity }: Shape,
  items: number,
  stride: number = byteCapacity ? 4 * ENTRY_WORDS : strideOf(sizeOf(type)),
): SlotLayout {
  const count = ceilPowerOfTwo(byteCapacity ? items + 1 : items);
  const tableBytes = roundUp(count * stride, LINE_BYTES);
  // 8 bytes are never used, so that a full ring does not look empty.
  const ringBytes = byteCapacity && roundUp(byteCapacity + 7 * items, 8) + 8;
  const words = roundUp(tableBytes + ringBytes, LINE_BYTES) / 4;
  return { count, stride, tableBytes, ringBytes, words, byteCapacity };
}

/** Moves items between a coder and the storage. Offsets are in the region. */
export class Slots<T> {
  // Why these are `declare`d: see _internal/constant_field.ts.
  /** Where the ring of bytes starts and ends. */
  declare readonly ringStart: number;
  declare readonly ringEnd: number;
  declare private readonly coder: Coder<T>;
  declare private readonly region: Region;
  declare private readonly words: Int32Array;
  /** Where the table starts, in bytes and in words. */
  declare private readonly table: number;
  declare private readonly firstWord: number;
  declare private readonly mask: number;
  declare private readonly stride: number;
  declare private readonly ringBytes: number;
  declare private readonly byteCapacity: number;

  /** The storage starts at the word `start` of the region. */
  constructor(
    coder: Coder<T>,
    region: Region,
    start: number,
    layout: SlotLayout,
  ) {
    this.ringStart = 4 * start + layout.tableBytes | 0;
    this.ringEnd = this.ringStart + layout.ringBytes | 0;
    this.coder = coder;
    this.region = region;
    this.words = region.words;
    this.table = 4 * start | 0;
    this.firstWord = start | 0;
    this.mask = layout.count - 1;
    this.stride = layout.stride | 0;
    this.ringBytes = layout.ringBytes | 0;
    this.byteCapacity = layout.byteCapacity | 0;
  }

  /** Whether `length` more bytes fit beside the items from `head` to `tail`. */
  fits(head: number, tail: number, length: number): boolean {
    return this.ringBytes === 0 || length <= this.room(head, tail);
  }

  /**
   * The longest item that fits beside those from `head` to `tail`. With the
   * `padding` of several items, the most that their lengths may add up to.
   */
  room(head: number, tail: number, padding = 0): number {
    const { words } = this;
    const first = this.#entry(head), next = this.#entry(tail);
    const used = words[next + TOTAL]! - words[first + TOTAL]! | 0;
    // `free` is the tighter limit only after an item has skipped the ring's end.
    const gap = words[first + OFFSET]! - words[next + OFFSET]!;
    const free = (gap > 0 ? gap : gap + this.ringBytes) - 8;
    return Math.min(this.byteCapacity - used, free - padding);
  }

  /** Where item `tail` can have `length` bytes in one piece, or `NO_ROOM`. */
  placeWhole(head: number, tail: number, length: number): number {
    if (length > this.room(head, tail)) return NO_ROOM;
    const offset = this.offsetOf(tail);
    if (offset + length <= this.ringEnd) return offset;
    // The free bytes run round the end, so those at the start end at the head.
    const fitsAtStart = head === tail ||
      this.ringStart + length + 8 <= this.offsetOf(head);
    return fitsAtStart ? this.ringStart : NO_ROOM;
  }

  /** Where the bytes of item `n` start, or will by default if it is the next. */
  offsetOf(n: number): number {
    return this.ringStart + this.words[this.#entry(n) + OFFSET]!;
  }

  /** The sum of the lengths of the items before `n`, modulo 2³². */
  totalBefore(n: number): number {
    return this.words[this.#entry(n) + TOTAL]!;
  }

  /** The length of item `n`: if it is being overwritten, some possible length. */
  lengthOf(n: number): number {
    const length = this.totalBefore(n + 1 | 0) - this.totalBefore(n) | 0;
    return length < 0 || length > this.byteCapacity ? 0 : length;
  }

  /** Notes that item `n`, which follows the last one added, has these bytes. */
  add(n: number, offset: number, length: number): void {
    const { words } = this;
    const entry = this.#entry(n), next = this.#entry(n + 1 | 0);
    const start = offset - this.ringStart, padded = length + 7 & ~7;
    const toEnd = this.ringBytes - start;
    words[entry + OFFSET] = start;
    words[next + OFFSET] = padded < toEnd ? start + padded : padded - toEnd;
    words[next + TOTAL] = words[entry + TOTAL]! + length | 0;
  }

  /**
   * As {@link add}, for an item at its default offset whose padding stops short
   * of the ring's end. Gives that offset.
   */
  append(n: number, length: number): number {
    const { words } = this;
    const entry = this.#entry(n), next = this.#entry(n + 1 | 0);
    const start = words[entry + OFFSET]!;
    words[next + OFFSET] = start + (length + 7 & ~7) | 0;
    words[next + TOTAL] = words[entry + TOTAL]! + length | 0;
    return this.ringStart + start | 0;
  }

  /** Stores the coder's value as item `n`, which follows the last one added. */
  write(n: number, length: number): void {
    const { coder, region } = this;
    if (this.ringBytes === 0) {
      return coder.write(region, this.#slot(n), length);
    }
    const offset = this.offsetOf(n), toEnd = this.ringEnd - offset;
    coder.write(region, offset, Math.min(length, toEnd));
    if (length > toEnd) {
      coder.write(region, this.ringStart, length - toEnd, toEnd);
    }
    this.add(n, offset, length);
  }

  /**
   * Copies item `n` to the coder and gives its length. If the item is being
   * overwritten the result is garbage, but nothing is read out of bounds.
   */
  read(n: number): number {
    const { coder, region } = this;
    if (this.ringBytes === 0) {
      coder.reserve(coder.size);
      coder.read(region, this.#slot(n), coder.size);
      return coder.size;
    }
    const length = this.lengthOf(n);
    const offset = this.offsetOf(n), toEnd = this.ringEnd - offset;
    coder.reserve(length);
    coder.read(region, offset, Math.min(length, toEnd));
    if (length > toEnd) {
      coder.read(region, this.ringStart, length - toEnd, toEnd);
    }
    return length;
  }

  /** Decodes item `n`, which no thread is changing, with no copy if it is whole. */
  decode(n: number): T {
    const { coder, region } = this;
    if (this.ringBytes === 0) {
      return coder.decodeAt(region, this.#slot(n), coder.size);
    }
    const length = this.lengthOf(n), offset = this.offsetOf(n);
    return length <= this.ringEnd - offset
      ? coder.decodeAt(region, offset, length)
      : coder.decode(this.read(n));
  }

  /** Copies the `length` bytes of item `n`, of any length, to `target` in `to`. */
  copy(n: number, length: number, to: Region, target: number): void {
    const offset = this.offsetOf(n);
    const first = Math.min(length, this.ringEnd - offset);
    copyWords(this.region, offset, to, target, first);
    copyWords(this.region, this.ringStart, to, target + first, length - first);
  }

  /** Stores `count` items of a fixed size from `n` on, from index `start` of `from`. */
  writeRun(n: number, count: number, from: Region, start: number): void {
    const to = this.region, source = start * this.stride;
    const bytes = count * this.stride, first = this.#beforeWrap(n, bytes);
    copyWords(from, source, to, this.#slot(n), first);
    copyWords(from, source + first, to, this.table, bytes - first);
  }

  /** The reverse of {@link writeRun}, to the start of `to`. */
  readRun(n: number, count: number, to: Region): void {
    const bytes = count * this.stride, first = this.#beforeWrap(n, bytes);
    copyWords(this.region, this.#slot(n), to, 0, first);
    copyWords(this.region, this.table, to, first, bytes - first);
  }

  /** How many of `bytes` from entry `n` on lie before the table's end. */
  #beforeWrap(n: number, bytes: number): number {
    return Math.min(bytes, (this.mask + 1 - (n & this.mask)) * this.stride);
  }

  /** The offset of item `n`, of a fixed size. */
  #slot(n: number): number {
    return this.table + Math.imul(n & this.mask, this.stride);
  }

  /** The word index of the entry of item `n`, of any length. */
  #entry(n: number): number {
    return (n & this.mask) * ENTRY_WORDS + this.firstWord;
  }
}
