/**
 * The memory of a map. A link is a word index, and 0 is none.
 *
 * ```
 * line 1      the lock, and what only its holder changes
 * line 2      the head of the change log
 * line 3-34   one mark each, written by readers
 * buckets     VERSION  FIRST                                   (each)
 * entries     NEXT  HASH  OLDER  NEWER  key field  value field (each)
 * blocks       15 words  link                                   (each)
 * the change log
 *
 * field of a fixed size   its words
 * field of any length     LENGTH  6 words  link to the block with the next 15
 * ```
 *
 * Any free entry or block serves as well as any other, so there is nothing to
 * fragment and nothing to compact.
 *
 * @module
 */
import { checkInteger, checkOptions } from "../../_internal/check.ts";
import { Coder } from "../../_internal/codec/coder.ts";
import { checkKeyType, checkType } from "../../_internal/codec/check_type.ts";
import {
  type ElementType,
  isVariable,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import {
  ceilPowerOfTwo,
  LINE_WORDS,
  roundUp,
} from "../../_internal/memory/layout.ts";

/** Word indices of the parts of the header. */
export const LOCK = LINE_WORDS;
export const TABLE_HEAD = LINE_WORDS + 4;
export const FREE_ENTRIES = LINE_WORDS + 12;
export const FREE_BLOCKS = LINE_WORDS + 14;
export const LOG_HEAD = 2 * LINE_WORDS;
export const MARKS = 3 * LINE_WORDS;
export const BUCKETS = MARKS + 32 * LINE_WORDS;

/** The words of an entry ahead of its key. */
export const ENTRY_HEAD = 4;

/** The words of data in a field of any length, and in a block. */
export const INLINE_WORDS = 6;
export const BLOCK_WORDS = 15;

/** Keeps the longest hold of the lock, a copy of every entry, to seconds. */
const MAX_CAPACITY = 2 ** 24;
const MAX_BYTE_CAPACITY = 2 ** 30;

/** What a map's handle says. The parts are word indices. */
export interface Layout {
  capacity: number;
  byteCapacity: number;
  seed: number;
  buckets: number;
  entries: number;
  blocks: number;
  log: number;
  logWords: number;
}

/** The handle of either kind of map. */
export type MapHandle = Handle<string, readonly [ElementType, ElementType]>;

/** The words that `length` bytes take. */
export function wordsFor(length: number): number {
  return (length + 3) >>> 2;
}

/** The words of a field whose values take `size` bytes, 0 for any length. */
export function fieldWords(size: number): number {
  return size === 0 ? INLINE_WORDS + 2 : wordsFor(size);
}

/** Enough blocks for `bytes`, however they are spread over `fields`. */
function blocksFor(bytes: number, fields: number): number {
  const inline = 4 * INLINE_WORDS, block = 4 * BLOCK_WORDS;
  // A field of n > inline bytes takes at most (n - inline + block - 1) / block.
  const long = Math.min(fields, Math.floor(bytes / (inline + 1)));
  return Math.ceil((bytes + long * (block - 1 - inline)) / block);
}

/** Checks the arguments of a map's constructor, and allocates its memory. */
export function createMap(
  kind: string,
  keyType: ElementType,
  valueType: ElementType,
  capacity: number,
  options: { byteCapacity?: number; logBytes?: number } = {},
): MapHandle {
  const action = `create ${kind}`;
  const type = Object.freeze(
    [checkKeyType(action, keyType), checkType(action, valueType)] as const,
  );
  checkInteger(action, "capacity", capacity, 1, MAX_CAPACITY);
  checkOptions(action, options);
  const {
    byteCapacity: bytes = Math.min(Math.max(256 * capacity, 2 ** 20), 2 ** 29),
    logBytes = 2 ** 16,
  } = options;
  checkInteger(action, "byteCapacity", bytes, 1, MAX_BYTE_CAPACITY);
  checkInteger(action, "logBytes", logBytes, 64, 2 ** 28);

  const variable = type.filter(isVariable).length;
  const byteCapacity = variable === 0 ? 0 : bytes;
  const [key, value] = type.map((t) => fieldWords(new Coder(t, action).size));
  const buckets = ceilPowerOfTwo(capacity + (capacity >> 1));
  const entries = roundUp(BUCKETS + 2 * buckets, LINE_WORDS);
  const blocks = roundUp(
    entries + capacity * (ENTRY_HEAD + key + value),
    LINE_WORDS,
  );
  const log = blocks +
    blocksFor(byteCapacity, variable * capacity) * (BLOCK_WORDS + 1);
  const logWords = wordsFor(logBytes);
  const config: Layout = {
    capacity,
    byteCapacity,
    // Keys that crowd one bucket of this map are spread out in the next.
    seed: Math.random() * 2 ** 30 | 0,
    buckets,
    entries,
    blocks,
    log,
    logWords,
  };
  return createHandle(kind, 4 * (log + 2 * logWords), { type, config });
}
