/**
 * The keys of a `KeyedLock` that are in use, each with its counter (_permits.ts):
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
  struct,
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
import { COUNTER_WORDS, isIdle, MAX_PERMITS, Permits } from "./_permits.ts";
import { LOCK_HEADER } from "./_turn.ts";

/** How many views of wait points a thread keeps, for what each has learned. */
const KEPT_POINTS = 256;

/** The buckets follow the wait points. */
const { LOCK, TABLE, END: POINTS } = layout([
  { ...LOCK_HEADER, LOCK: SHORT_LOCK_WORDS, TABLE: TABLE_HEADER_WORDS },
]);

/** An entry. Its key is a short text, which keeps lone surrogates apart. */
const { COUNTER, END: KEY } = struct({
  HEAD: ENTRY_HEAD_WORDS,
  COUNTER: COUNTER_WORDS,
});

/** The settings of a `KeyedLock`. */
export interface KeyTableConfig {
  maxKeyLength: number;
  /** How many wait points the keys share: a power of two. */
  pointCount: number;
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

  function planWith(pointCount: number): Plan<KeyTableConfig> {
    const table = layOutTable(TABLE, POINTS + pointCount * POINT_WORDS, {
      capacity,
      bucketCount: ceilPowerOfTwo(capacity),
      bucketWords: BUCKET_HEAD_WORDS,
      entryWords: KEY + shortTextWords(maxKeyLength),
    });
    return { words: table.end, config: { maxKeyLength, pointCount, table } };
  }

  // Keys share wait points by hash, and a needless wake-up costs an attempt. With
  // a point for each key of the capacity, an unlock wakes about one other key at
  // most. A table that would be just too large gets fewer points instead.
  const plan = planWith(Math.max(KEPT_POINTS, ceilPowerOfTwo(capacity)));
  return fitsOneBuffer(plan.words) ? plan : planWith(KEPT_POINTS);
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
  readonly #pointMask: number;
  readonly #points: ({ number: number; point: WaitPoint } | undefined)[] =
    new Array(KEPT_POINTS);
  /** The key that was used last, and its encoding: an unlock often needs it. */
  #lastKey: string | undefined;
  readonly #encoded = new TableKey();

  constructor(memory: Memory<KeyTableConfig>) {
    const { maxKeyLength, pointCount, table } = memory.config;
    const keyBytes = 4 * shortTextWords(maxKeyLength);
    const keys = new FixedField(memory.region(), KEY, keyBytes);
    this.capacity = table.capacity;
    this.#maxKeyLength = maxKeyLength;
    this.#pointMask = pointCount - 1;
    this.#memory = memory;
    this.#id = memory.id;
    this.#words = memory.words;
    this.#lock = new ShortLock(memory, LOCK);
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
    return new Permits("KeyedLock", MAX_PERMITS, id, this.#words, point, {
      key,
      open: (create) => this.#open(key, create),
      close: (counter) => this.#close(counter),
    });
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
  #open(key: string, create: boolean): number {
    const table = this.#table;
    const encoded = this.#encode(key);
    this.#lock.lock();
    const entry = table.find(encoded);
    if (entry !== 0) return entry + COUNTER;
    if (!create) return 0;
    if (table.isFull) this.#removeIdle();
    // Only idle entries are removed, so a reused one needs no clearing.
    if (!table.isFull) return table.insert(encoded) + COUNTER;
    this.#lock.unlock();
    const shown = show(key);
    throw new RangeError(
      `Cannot lock ${shown}: the KeyedLock is full, with its capacity of ${this.capacity} keys in use`,
    );
  }

  #close(counter: number): void {
    if (counter !== 0 && isIdle(this.#words, counter)) {
      this.#table.remove(counter - COUNTER);
    }
    this.#lock.unlock();
  }

  #removeIdle(): void {
    this.#table.removeIf((entry) => isIdle(this.#words, entry + COUNTER));
  }
}
