/**
 * The keys of a `KeyedLock` that are in use, each with its counter (_counter.ts):
 * a hash table under one short lock. Keys are compared whole, so two keys with
 * one hash never share a counter.
 *
 * An entry lasts while its counter is held or reserved. Waiters are not counted,
 * since a dead one would keep its entry for ever. Instead each attempt finds the
 * entry anew. An entry whose reservation has lapsed is removed when the table is
 * full, or when its size is asked for.
 *
 * @module
 */
import {
  badArgument,
  checkInteger,
  checkOptions,
  show,
} from "../../_internal/check.ts";
import {
  ceilPowerOfTwo,
  fitsOneBuffer,
  layout,
} from "../../_internal/memory/layout.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import {
  shortTextWords,
  storeShortText,
} from "../../_internal/memory/short_text.ts";
import { FixedField } from "../../_internal/store/field.ts";
import {
  BUCKET_HEAD_WORDS,
  ENTRY_HEAD_WORDS,
  HashTable,
  layOutTable,
  TABLE_HEADER_WORDS,
  TableKey,
  type TableLayout,
} from "../../_internal/store/hash_table.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { Permits } from "./_permits.ts";
import { isReserved, LOCK_HEADER } from "./_turn.ts";
import { COUNTER, type Counter, MAX_PERMITS } from "./_counter.ts";
import { counterWords, KeyHolders } from "./_key_holders.ts";

/** How many views of wait points a thread keeps, for what each has learned. */
const KEPT_POINTS = 256;

/** The buckets follow the wait points. */
const { LOCK, TABLE, END: POINTS } = layout([
  { ...LOCK_HEADER, LOCK: SHORT_LOCK_WORDS, TABLE: TABLE_HEADER_WORDS },
]);

/**
 * An entry has the table's words, a counter, and the key. That is a short text,
 * which keeps lone surrogates apart.
 */
const COUNTER_AT = ENTRY_HEAD_WORDS;

/** How many holders of one key are recorded: fewer in a very large table. */
const MAX_ROWS = 64;
const MIN_ROWS = 8;
const ROWS_PER_TABLE = 2 ** 20;

/** The settings of a `KeyedLock`. */
export interface KeyTableConfig {
  maxKeyLength: number;
  /** How many wait points the keys share: a power of two. */
  pointCount: number;
  /** How many holders of one key are recorded. */
  rows: number;
  table: TableLayout;
}

/** Checks the options of a `KeyedLock`, and plans its memory. */
export function planKeyTable(
  options: { capacity?: number | undefined; maxKeyLength?: number | undefined },
): Plan<KeyTableConfig> {
  const action = "create KeyedLock";
  checkOptions(action, options);
  const { capacity = 1024, maxKeyLength = 256 } = options;
  checkInteger(action, "capacity", capacity, 1, 2 ** 20);
  checkInteger(action, "maxKeyLength", maxKeyLength, 1, 2 ** 16);

  function planWith(pointCount: number, rows: number): Plan<KeyTableConfig> {
    const table = layOutTable(TABLE, POINTS + pointCount * POINT_WORDS, {
      capacity,
      bucketCount: ceilPowerOfTwo(capacity),
      bucketWords: BUCKET_HEAD_WORDS,
      entryWords: COUNTER_AT + counterWords(rows) +
        shortTextWords(maxKeyLength),
    });
    return {
      words: table.end,
      config: { maxKeyLength, pointCount, rows, table },
    };
  }

  // Keys share wait points by hash, and a needless wake-up costs an attempt. With
  // a point for each key of the capacity, an unlock wakes about one other key at
  // most. A table that would be just too large gets fewer points, and no rows.
  const rounded = ceilPowerOfTwo(capacity);
  const rows = Math.max(MIN_ROWS, Math.min(ROWS_PER_TABLE / rounded, MAX_ROWS));
  const plan = planWith(Math.max(KEPT_POINTS, rounded), rows);
  return fitsOneBuffer(plan.words) ? plan : planWith(KEPT_POINTS, 0);
}

/** One thread's view of the table. */
export class KeyTable {
  readonly capacity: number;
  readonly #maxKeyLength: number;
  readonly #memory: Memory;
  readonly #id: string;
  readonly #words: Int32Array;
  readonly #lock: ShortLock;
  readonly #table: HashTable;
  readonly #holders: KeyHolders;
  readonly #pointMask: number;
  readonly #points: ({ number: number; point: WaitPoint } | undefined)[] =
    new Array(KEPT_POINTS);
  /** The key that was used last, and its encoding: an unlock often needs it. */
  #lastKey: string | undefined;
  readonly #encoded = new TableKey();

  constructor(memory: Memory<KeyTableConfig>) {
    const { maxKeyLength, pointCount, rows, table } = memory.config;
    const keyBytes = 4 * shortTextWords(maxKeyLength);
    const keyAt = COUNTER_AT + counterWords(rows);
    const keys = new FixedField(memory.region(), keyAt, keyBytes);
    this.capacity = table.capacity;
    this.#maxKeyLength = maxKeyLength;
    this.#pointMask = pointCount - 1;
    this.#memory = memory;
    this.#id = memory.id;
    this.#words = memory.words;
    this.#lock = new ShortLock(memory, LOCK, () => this.#table.repair());
    this.#holders = new KeyHolders(memory.words, memory.hub, rows);
    this.#table = new HashTable(memory.words, table, keys);
  }

  get size(): number {
    this.#lock.lock();
    this.#removeIdle();
    const { count } = this.#table;
    this.#lock.unlock();
    return count;
  }

  /** The hash of a key that is not too long. */
  hashOf(key: string): number {
    return this.#encode(key).hash;
  }

  /** The lock of one key. */
  permits(key: string): Permits {
    if (typeof key !== "string") {
      throw badArgument("lock", "key", "a string", key);
    }
    if (key.length > this.#maxKeyLength) {
      throw new RangeError(
        `Cannot lock a key of length ${key.length}: maxKeyLength is ${this.#maxKeyLength}`,
      );
    }
    const id = this.#id + key;
    const point = this.#pointOf(key);
    const counter = new KeyCounter(this, this.#holders, key);
    const words = this.#words;
    return new Permits("KeyedLock", MAX_PERMITS, id, words, point, counter);
  }

  #pointOf(key: string): WaitPoint {
    const number = this.hashOf(key) & this.#pointMask;
    const kept = this.#points[number % KEPT_POINTS];
    if (kept?.number === number) return kept.point;
    const point = new WaitPoint(this.#memory, POINTS + number * POINT_WORDS);
    this.#points[number % KEPT_POINTS] = { number, point };
    return point;
  }

  #encode(key: string): TableKey {
    const encoded = this.#encoded;
    if (key !== this.#lastKey) {
      encoded.reserve(4 * shortTextWords(key.length));
      storeShortText(encoded.region.words, 0, key.length, key);
      encoded.hash = this.#table.hash(encoded);
      this.#lastKey = key;
    }
    return encoded;
  }

  /** Takes the lock, and gives the key's counter, or 0 if it has none. */
  open(key: string, create: boolean): number {
    const table = this.#table;
    const encoded = this.#encode(key);
    this.#lock.lock();
    const entry = table.find(encoded);
    if (entry !== 0) return entry + COUNTER_AT;
    if (!create) return 0;
    if (table.isFull) this.#removeIdle();
    // Only idle entries are removed, so a reused one needs no clearing.
    if (!table.isFull) return table.insert(table.prepare(encoded)) + COUNTER_AT;
    this.#lock.unlock();
    const shown = show(key);
    throw new RangeError(
      `Cannot lock ${shown}: the KeyedLock is full, with its capacity of ${this.capacity} keys in use`,
    );
  }

  close(counter: number): void {
    if (counter !== 0 && this.#isIdle(counter)) {
      this.#table.remove(counter - COUNTER_AT);
    }
    this.#lock.unlock();
  }

  #removeIdle(): void {
    this.#table.removeIf((entry) => {
      this.#holders.reclaim(entry + COUNTER_AT);
      return this.#isIdle(entry + COUNTER_AT);
    });
  }

  /** Whether nobody holds the counter or has reserved it. */
  #isIdle(counter: number): boolean {
    return this.#holders.free(counter) === MAX_PERMITS &&
      !isReserved(this.#words, counter + COUNTER.RESERVATION);
  }
}

/** The counter of one key. */
class KeyCounter implements Counter {
  readonly key: string;
  readonly #table: KeyTable;
  readonly #holders: KeyHolders;

  constructor(table: KeyTable, holders: KeyHolders, key: string) {
    this.key = key;
    this.#table = table;
    this.#holders = holders;
  }

  open(create: boolean): number {
    return this.#table.open(this.key, create);
  }

  close(at: number): void {
    this.#table.close(at);
  }

  free(at: number): number {
    return this.#holders.free(at);
  }

  take(at: number, count: number): number {
    return this.#holders.take(at, count);
  }

  give(at: number, count: number): void {
    this.#holders.give(at, count);
  }

  reclaim(at: number): number {
    return this.#holders.reclaim(at);
  }

  takeOver(at: number, thread: number): boolean {
    return this.#holders.takeOver(at, thread);
  }
}
