/**
 * Storage for a sequence of items, addressed by their number in it modulo 2³².
 * It has no synchronization: its owner says which numbers are in use.
 *
 * Items of a fixed size sit in a table. For items of any length the table
 * describes them, and their bytes follow one another round a ring, each padded
 * to a whole word and split in two where the ring ends:
 *
 * ```
 * table  entry n:  OFFSET of item n in the ring   TOTAL of all earlier lengths
 * ring   [ ..n+1 |      free      |  n  | n+1.. ]
 * ```
 *
 * Writing item n fills entry n + 1. The ring has room for the padding of every
 * item, so `byteCapacity` counts the items' own bytes exactly.
 *
 * @module
 */
import { Coder, copyWords } from "../codec/coder.ts";
import { ceilPowerOfTwo, LINE_BYTES, roundUp } from "../memory/layout.ts";
import type { Region } from "../memory/region.ts";
import type { Shape } from "./shape.ts";

const OFFSET = 0;
const TOTAL = 1;
const ENTRY_BYTES = 8;

/** The sizes of the parts. */
export interface SlotLayout {
  /** Entries in the table: a power of two. */
  count: number;
  /** Bytes from one entry to the next. */
  stride: number;
  ringBytes: number;
  /** The bytes of both parts: whole lines. */
  bytes: number;
  byteCapacity: number;
}

/**
 * Lays out room for at least `items` items. A `stride` below 4 packs small
 * scalars, which the owner must then read and write itself.
 */
export function slotLayout(
  { type, byteCapacity }: Shape,
  items: number,
  stride: number = roundUp(new Coder(type, "").size, 4) || ENTRY_BYTES,
): SlotLayout {
  const count = ceilPowerOfTwo(byteCapacity ? items + 1 : items);
  const ringBytes = byteCapacity && roundUp(byteCapacity + 3 * items, 4);
  const bytes = roundUp(count * stride + ringBytes, LINE_BYTES);
  return { count, stride, ringBytes, bytes, byteCapacity };
}

/** Moves items between a coder's scratch and the storage. */
export class Slots<T> {
  readonly #coder: Coder<T>;
  readonly #region: Region;
  readonly #table: number;
  readonly #mask: number;
  readonly #stride: number;
  readonly #ring: number;
  readonly #ringBytes: number;
  readonly #byteCapacity: number;

  /** The storage starts at byte `base` of the region. */
  constructor(
    coder: Coder<T>,
    region: Region,
    base: number,
    layout: SlotLayout,
  ) {
    this.#coder = coder;
    this.#region = region;
    this.#table = base;
    this.#mask = layout.count - 1;
    this.#stride = layout.stride;
    this.#ring = base + layout.count * layout.stride;
    this.#ringBytes = layout.ringBytes;
    this.#byteCapacity = layout.byteCapacity;
  }

  /** Whether `length` more bytes fit beside the items from `head` to `tail`. */
  fits(head: number, tail: number, length: number): boolean {
    if (this.#ringBytes === 0) return true;
    const { words } = this.#region;
    const used = words[this.#entry(tail) + TOTAL] -
        words[this.#entry(head) + TOTAL] | 0;
    return used + length <= this.#byteCapacity;
  }

  /** Stores the scratch as item `n`, which follows the last one stored. */
  write(n: number, length: number): void {
    const coder = this.#coder, region = this.#region, entry = this.#entry(n);
    if (this.#ringBytes === 0) return coder.write(region, entry << 2, length);
    const { words } = region;
    const offset = words[entry + OFFSET], room = this.#ringBytes - offset;
    coder.write(region, this.#ring + offset, Math.min(length, room));
    if (length > room) coder.write(region, this.#ring, length - room, room);
    const padded = (length + 3) & ~3, next = this.#entry(n + 1);
    words[next + OFFSET] = padded < room ? offset + padded : padded - room;
    words[next + TOTAL] = words[entry + TOTAL] + length;
  }

  /**
   * Copies item `n` to the scratch and gives its length. If the item is being
   * overwritten the result is garbage, but nothing is read out of bounds.
   */
  read(n: number): number {
    const coder = this.#coder, region = this.#region, entry = this.#entry(n);
    if (this.#ringBytes === 0) {
      coder.read(region, entry << 2, coder.size);
      return coder.size;
    }
    const { words } = region;
    const length = words[this.#entry(n + 1) + TOTAL] - words[entry + TOTAL] | 0;
    if (length < 0 || length > this.#byteCapacity) return 0;
    const offset = words[entry + OFFSET], room = this.#ringBytes - offset;
    coder.reserve(length);
    coder.read(region, this.#ring + offset, Math.min(length, room));
    if (length > room) coder.read(region, this.#ring, length - room, room);
    return length;
  }

  /** Stores `count` items of a fixed size from `n` on, from index `start` of `from`. */
  writeRun(n: number, count: number, from: Region, start: number): void {
    const stride = this.#stride, first = this.#beforeWrap(n, count);
    copyWords(
      from,
      start * stride,
      this.#region,
      this.#entry(n) << 2,
      first * stride,
    );
    copyWords(
      from,
      (start + first) * stride,
      this.#region,
      this.#table,
      (count - first) * stride,
    );
  }

  /** The reverse of {@link writeRun}, to the start of `to`. */
  readRun(n: number, count: number, to: Region): void {
    const stride = this.#stride, first = this.#beforeWrap(n, count);
    copyWords(this.#region, this.#entry(n) << 2, to, 0, first * stride);
    copyWords(
      this.#region,
      this.#table,
      to,
      first * stride,
      (count - first) * stride,
    );
  }

  #beforeWrap(n: number, count: number): number {
    return Math.min(count, this.#mask + 1 - (n & this.#mask));
  }

  /** The word index of entry `n`. */
  #entry(n: number): number {
    return (this.#table + (n & this.#mask) * this.#stride) >> 2;
  }
}
