/**
 * The memory of a map.
 *
 * ```
 * line 1      the lock, and what only its holder changes
 * line 2      the head of the change log
 * 32 lines    one mark each, written by readers
 * then        the field of a value that is being replaced
 * buckets     the table's word  VERSION                               (each)
 * entries     the table's words  LINKS  key field  value field        (each)
 *             and, with a time to live:  TIME  LINKS
 * blocks      the keys and values of any length that do not fit their fields
 * the change log
 * ```
 *
 * The table, the fields and the blocks are in _internal/store/.
 *
 * @module
 */
import {
  checkInteger,
  checkInterval,
  checkOptions,
} from "../../_internal/check.ts";
import { checkKeyType, checkType } from "../../_internal/codec/check_type.ts";
import { sizeOf } from "../../_internal/codec/coder.ts";
import {
  type ElementType,
  isVariable,
} from "../../_internal/codec/element_type.ts";
import {
  ceilPowerOfTwo,
  fitsOneBuffer,
  layout,
  LINE_WORDS,
  roundUp,
  struct,
  wide,
} from "../../_internal/memory/layout.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import { SHORT_COPY } from "../../_internal/memory/region.ts";
import {
  CHAINS_HEADER_WORDS,
  type ChainsLayout,
  layOutChains,
} from "../../_internal/store/block_chains.ts";
import { blocksFor, fieldWords } from "../../_internal/store/field.ts";
import {
  BUCKET_HEAD_WORDS,
  ENTRY_HEAD_WORDS,
  layOutTable,
  TABLE_HEADER_WORDS,
  type TableLayout,
} from "../../_internal/store/hash_table.ts";
import { POINT_WORDS } from "../../_internal/wait/wait_point.ts";
import { ENDS_WORDS, LINKS_WORDS } from "./_entry_order.ts";
import { FAIR_LOCK_WORDS } from "./_fair_short_lock.ts";

/** One for each bit of a word, as a hub has bells. More threads share. */
const MARK_COUNT = 32;

/** The header of a map. */
export const MAP_LAYOUT = layout([
  {
    LOCK: FAIR_LOCK_WORDS,
    TABLE: TABLE_HEADER_WORDS,
    CHAINS: CHAINS_HEADER_WORDS,
    // A copy of the table's count, for threads that do not hold the lock.
    SIZE: 1,
    // What the entries count toward `byteCapacity`.
    BYTES: 1,
    // The ends of the two lists of entries (_entry_order.ts, _expiry.ts).
    BY_AGE: ENDS_WORDS,
    BY_EXPIRY: ENDS_WORDS,
    // One bit for each mark in use (_bucket_versions.ts).
    READERS: 1,
    // What the holder is in the middle of, where a repair cannot tell (_map_store.ts).
    UNFINISHED: 1,
  },
  {
    // The version at which the next record starts (_change_log.ts).
    LOG_END: wide(1),
    // The version past which every watcher is too far behind.
    LOG_LIMIT: wide(1),
    // 1 while changes are being recorded.
    LOG_OPEN: 1,
    // It rises at each record, and when the log closes.
    LOG_CHANGES: 1,
    LOG_POINT: POINT_WORDS,
  },
  { MARKS: MARK_COUNT * LINE_WORDS },
  { OLD_VALUE: SHORT_COPY / 4 },
]);

/** A bucket. */
export const BUCKET = struct({ HEAD: BUCKET_HEAD_WORDS, VERSION: 1 });

/** The start of an entry. The key's field is at `END`. */
export const ENTRY = struct({ HEAD: ENTRY_HEAD_WORDS, LINKS: LINKS_WORDS });

/** The end of an entry, in a map with a time to live. */
export const EXPIRY = struct({ TIME: wide(1), LINKS: LINKS_WORDS });

/** Keeps the longest hold of the lock, a copy of every entry, to seconds. */
const MAX_CAPACITY = 2 ** 24;
const MAX_BYTE_CAPACITY = 2 ** 30;

/** The settings of a map. */
export interface MapConfig {
  /** 0 if keys and values both have a fixed size. */
  byteCapacity: number;
  table: TableLayout;
  chains: ChainsLayout;
  /** Whether there are blocks for a new value beside the one that it replaces. */
  hasSpareBlocks: boolean;
  /** The word in each entry at which the value's field starts. */
  valueOffset: number;
  /** The time to live, or `Infinity`, and the word in each entry of its EXPIRY. */
  ttl: number;
  expiryOffset: number;
  /** The word at which the change log starts, and how many words it keeps. */
  log: number;
  logWords: number;
}

/** The memory of either kind of map. Its type is that of keys and of values. */
export type MapMemory = Memory<
  MapConfig,
  string,
  readonly [ElementType, ElementType]
>;

/** Checks the arguments of a map's constructor, and plans its memory. */
export function planMap<K extends ElementType, V extends ElementType>(
  kind: string,
  keyType: K,
  valueType: V,
  capacity: number,
  options: {
    byteCapacity?: number | undefined;
    logBytes?: number | undefined;
  } = {},
  ttl = Infinity,
): Plan<MapConfig, readonly [K, V]> {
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
  if (ttl !== Infinity) checkInterval(action, "ttl", ttl);

  // A value that is copied in bulk must start at a multiple of 8 bytes.
  const valueSize = sizeOf(type[1]);
  const step = valueSize > SHORT_COPY ? 2 : 1;
  const valueOffset = roundUp(ENTRY.END + fieldWords(sizeOf(type[0])), step);
  const valueEnd = valueOffset + fieldWords(valueSize);
  // So must a double.
  const expiryOffset = roundUp(valueEnd, 2);
  const entryWords = ttl === Infinity
    ? roundUp(valueEnd, step)
    : expiryOffset + EXPIRY.END;
  const variableFields = capacity * type.filter(isVariable).length;
  const byteCapacity = variableFields === 0 ? 0 : bytes;
  const blocks = blocksFor(byteCapacity, variableFields);
  const logWords = Math.ceil(logBytes / 4);

  function planWith(
    bucketCount: number,
    hasSpareBlocks: boolean,
  ): Plan<MapConfig, readonly [K, V]> {
    const table = layOutTable(MAP_LAYOUT.TABLE, MAP_LAYOUT.END, {
      capacity,
      bucketCount,
      bucketWords: BUCKET.END,
      entryWords,
    });
    const spare = hasSpareBlocks && valueSize === 0
      ? blocksFor(byteCapacity, 1)
      : 0;
    const chains = layOutChains(MAP_LAYOUT.CHAINS, table.end, blocks + spare);
    const log = chains.end;
    return {
      // The log takes twice what it keeps, so that no record has to wrap.
      words: log + 2 * logWords,
      type,
      config: {
        byteCapacity,
        table,
        chains,
        hasSpareBlocks,
        valueOffset,
        ttl,
        expiryOffset,
        log,
        logWords,
      },
    };
  }

  // A map that would be just too large does without spare blocks, or also gets fewer
  // buckets. When it is full, a bucket then has up to three entries on average.
  const buckets = ceilPowerOfTwo(capacity + (capacity >> 1));
  let plan = planWith(buckets, true);
  if (!fitsOneBuffer(plan.words)) plan = planWith(buckets, false);
  return fitsOneBuffer(plan.words)
    ? plan
    : planWith(Math.ceil(buckets / 4), false);
}
