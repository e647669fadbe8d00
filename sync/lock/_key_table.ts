/**
 * The keys of a `KeyedLock` that are in use, each with its counter (_permits.ts):
 * a hash table with chains, under one short lock. Keys are compared whole, so a
 * collision costs a step along a chain and never shares a counter.
 *
 * ```
 * line 1    NEXT_TICKET  short lock (2)  SIZE  FREE  FRESH
 * line 2-9  wait points, shared by hash: a wake is only a hint to look
 * then      the first entry of each chain, and the entries
 *
 * an entry  NEXT  HASH  LENGTH  the counter  the key, in UTF-16
 * ```
 *
 * An entry is known by its word index, and 0 is none. FREE heads a list of
 * freed entries, and FRESH counts those ever handed out.
 *
 * An entry lasts while its counter is held or reserved. Waiters are not counted,
 * since a dead one would keep its entry for ever: each attempt finds the entry
 * anew, and one that only a lapsed reservation keeps is swept when it matters.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import {
  badArgument,
  checkInteger,
  checkOptions,
  show,
} from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { ceilPowerOfTwo, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { COUNTER_WORDS, isIdle, MAX_PERMITS, Permits } from "./_permits.ts";

const SHORT_LOCK = LINE_WORDS + 1;
const SIZE = LINE_WORDS + 3;
const FREE = LINE_WORDS + 4;
const FRESH = LINE_WORDS + 5;
const FIRST_POINT = 2 * LINE_WORDS;
const POINTS = 8 * LINE_WORDS;
const FIRST_CHAIN = FIRST_POINT + POINTS;

const NEXT = 0;
const HASH = 1;
const LENGTH = 2;
const COUNTER = 3;
const KEY = COUNTER + COUNTER_WORDS;

interface Config {
  capacity: number;
  maxKeyLength: number;
}

function entryWords({ maxKeyLength }: Config): number {
  return KEY + Math.ceil(maxKeyLength / 2);
}

/** FNV-1a over UTF-16 units, with the high bits folded into the low. */
export function hashKey(key: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < key.length; i++) {
    hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);
  }
  return hash ^ hash >>> 15;
}

/** One thread's view of the table. */
export class KeyTable {
  readonly config: Config;
  readonly #handle: Handle;
  readonly #id: string;
  readonly #words: Int32Array;
  readonly #units: Uint16Array;
  readonly #lock: ShortLock;
  readonly #chains: number;
  readonly #points: (WaitPoint | undefined)[] = new Array(POINTS);

  constructor(handle: Handle) {
    this.config = handle.config as Config;
    this.#handle = handle;
    this.#id = Memory.of(handle).id;
    this.#words = new Int32Array(handle.buffer);
    this.#units = new Uint16Array(handle.buffer);
    this.#lock = new ShortLock(Memory.of(handle), SHORT_LOCK);
    this.#chains = ceilPowerOfTwo(this.config.capacity);
  }

  static allocate(options: Partial<Config>): Handle<"KeyedLock"> {
    const action = "create KeyedLock";
    checkOptions(action, options);
    const { capacity = 1024, maxKeyLength = 256 } = options;
    checkInteger(action, "capacity", capacity, 1, 2 ** 20);
    checkInteger(action, "maxKeyLength", maxKeyLength, 1, 2 ** 16);
    const config = { capacity, maxKeyLength };
    const words = FIRST_CHAIN + ceilPowerOfTwo(capacity) +
      capacity * entryWords(config);
    return createHandle("KeyedLock", words * 4, { config });
  }

  get size(): number {
    this.#lock.lock();
    this.#sweep();
    const size = this.#words[SIZE];
    this.#lock.unlock();
    return size;
  }

  /** The lock of one key. */
  permits(key: string): Permits {
    const id = this.#id, { maxKeyLength } = this.config;
    if (typeof key !== "string") {
      throw badArgument("lock", "key", "a string", key);
    }
    if (key.length > maxKeyLength) {
      throw new RangeError(
        `Cannot lock a key of length ${key.length}: maxKeyLength is ${maxKeyLength}`,
      );
    }
    const hash = hashKey(key), index = hash & (POINTS - 1);
    const point = this.#points[index] ??= new WaitPoint(
      Memory.of(this.#handle),
      FIRST_POINT + index,
    );
    return new Permits("KeyedLock", MAX_PERMITS, id + key, this.#words, point, {
      key,
      open: (create) => this.#open(key, hash, create),
      close: (counter) => {
        if (counter !== 0 && isIdle(this.#words, counter)) {
          this.#free(counter - COUNTER);
        }
        this.#lock.unlock();
      },
    });
  }

  #chain(hash: number): number {
    return FIRST_CHAIN + (hash & (this.#chains - 1));
  }

  #open(key: string, hash: number, create: boolean): number {
    const words = this.#words;
    this.#lock.lock();
    let entry = words[this.#chain(hash)];
    while (entry !== 0 && !this.#matches(entry, key, hash)) {
      entry = words[entry + NEXT];
    }
    if (entry !== 0) return entry + COUNTER;
    if (!create) return 0;
    const { capacity } = this.config;
    if (words[SIZE] === capacity) this.#sweep();
    if (words[SIZE] < capacity) return this.#insert(key, hash) + COUNTER;
    this.#lock.unlock();
    throw new RangeError(
      `Cannot lock ${
        show(key)
      }: the KeyedLock is full, with its capacity of ${capacity} keys in use`,
    );
  }

  #matches(entry: number, key: string, hash: number): boolean {
    const words = this.#words, start = 2 * (entry + KEY);
    if (words[entry + HASH] !== hash) return false;
    if (words[entry + LENGTH] !== key.length) return false;
    for (let i = 0; i < key.length; i++) {
      if (this.#units[start + i] !== key.charCodeAt(i)) return false;
    }
    return true;
  }

  /** The counter of a free entry is idle already. */
  #insert(key: string, hash: number): number {
    const words = this.#words, chain = this.#chain(hash);
    let entry = words[FREE];
    if (entry !== 0) words[FREE] = words[entry + NEXT];
    else {
      entry = FIRST_CHAIN + this.#chains +
        words[FRESH]++ * entryWords(this.config);
    }
    words[entry + NEXT] = words[chain];
    words[entry + HASH] = hash;
    words[entry + LENGTH] = key.length;
    const start = 2 * (entry + KEY);
    for (let i = 0; i < key.length; i++) {
      this.#units[start + i] = key.charCodeAt(i);
    }
    words[chain] = entry;
    words[SIZE]++;
    return entry;
  }

  #free(entry: number): void {
    const words = this.#words;
    let link = this.#chain(words[entry + HASH]);
    while (words[link] !== entry) link = words[link] + NEXT;
    words[link] = words[entry + NEXT];
    words[entry + NEXT] = words[FREE];
    words[FREE] = entry;
    words[SIZE]--;
  }

  #sweep(): void {
    const words = this.#words;
    for (let i = 0; i < this.#chains; i++) {
      for (let entry = words[FIRST_CHAIN + i]; entry !== 0;) {
        const next = words[entry + NEXT];
        if (isIdle(words, entry + COUNTER)) this.#free(entry);
        entry = next;
      }
    }
  }
}
