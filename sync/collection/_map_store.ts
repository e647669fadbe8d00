/**
 * The core of both maps: a hash table with one lock for writers, a version in
 * each bucket for readers, a list of the entries by age, and a change log. The
 * memory is drawn in _layout.ts.
 *
 * With a time to live, every call takes the lock and first removes the entries
 * that have expired. So nothing else has to tell them from the living.
 *
 * Keys and values come and go as bytes, so none of a user's code runs here.
 *
 * A thread may end in mid-change. An entry is made whole before it is put in the
 * table, and taken out before it is freed, so `#repair` can work out all else from
 * the table. Only replacing a value and clearing need a note, in UNFINISHED.
 *
 * Fields are `declare`d for speed: see _internal/constant_field.ts.
 *
 * @module
 */
import { type Coder, sizeOf } from "../../_internal/codec/coder.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { type Region, SHORT_COPY } from "../../_internal/memory/region.ts";
import { BlockChains } from "../../_internal/store/block_chains.ts";
import {
  type Field,
  fieldWords,
  FixedField,
  VariableField,
} from "../../_internal/store/field.ts";
import { HashTable, type TableKey } from "../../_internal/store/hash_table.ts";
import type {
  ByteSource,
  ByteTarget,
  HeldBytes,
} from "../../_internal/store/held_bytes.ts";
import { now } from "../../_internal/wait/clock.ts";
import { backOff } from "../../_internal/wait/spin.ts";
import { BucketVersions, isStable } from "./_bucket_versions.ts";
import { ChangeLog } from "./_change_log.ts";
import { EntryOrder } from "./_entry_order.ts";
import { Expiry } from "./_expiry.ts";
import { FairShortLock } from "./_fair_short_lock.ts";
import { ENTRY, MAP_LAYOUT, type MapMemory } from "./_layout.ts";
import {
  ABSENT,
  nextRecord,
  Records,
  recordWords,
  writeRecord,
} from "./_records.ts";

const { LOCK, SIZE, BYTES, BY_AGE, UNFINISHED, OLD_VALUE } = MAP_LAYOUT;

/** In UNFINISHED, which otherwise has the entry whose value is being replaced. */
const CLEARING = -1;

/** Reads without the lock before a reader takes it. */
const OPTIMISTIC_READS = 8;

/** The value that a key must hold for a change to go ahead, or `null` for none. */
export type Expected = HeldBytes | null;

/** How a change ended. It is "stale" if the key did not hold what was expected. */
export type Outcome = "done" | "refused" | "stale";

/** One thread's view of a map's memory. */
export class MapStore {
  declare readonly table: HashTable;
  declare readonly log: ChangeLog;
  declare readonly byteCapacity: number;
  declare private readonly kind: string;
  declare private readonly evicts: boolean;
  declare private readonly region: Region;
  declare private readonly words: Int32Array;
  declare private readonly lock: FairShortLock;
  declare private readonly versions: BucketVersions;
  declare private readonly order: EntryOrder;
  declare private readonly expiry: Expiry | undefined;
  declare private readonly optimisticReads: number;
  declare private readonly chains: BlockChains;
  declare private readonly keys: Field;
  declare private readonly values: Field;
  declare private readonly valueOffset: number;
  /**
   * The words of a value's field to keep while it is replaced. One of a fixed size
   * needs none if it is a single word, or so long that it is copied in one call.
   */
  declare private readonly keptWords: number;
  /** Whether the old value's blocks must be freed before the new one is stored. */
  declare private readonly freesFirst: boolean;
  /** The most words of a record, apart from those that count toward BYTES. */
  declare private readonly recordOverhead: number;

  /** If it `evicts`, a use makes an entry the newest, and the oldest make room. */
  constructor(memory: MapMemory, evicts: boolean) {
    const { config, handle, words } = memory;
    const [keyType, valueType] = handle.type;
    const region = memory.region();
    this.byteCapacity = config.byteCapacity;
    this.kind = handle.kind;
    this.evicts = evicts;
    this.region = region;
    this.words = words;
    this.lock = new FairShortLock(memory, LOCK, () => this.#repair());
    this.versions = new BucketVersions(memory);
    this.order = new EntryOrder(words, BY_AGE, ENTRY.LINKS);
    this.expiry = config.ttl === Infinity ? undefined : new Expiry(memory);
    this.optimisticReads = this.expiry === undefined ? OPTIMISTIC_READS : 0;
    this.chains = new BlockChains(region, config.chains);
    this.keys = this.#fieldOf(keyType, ENTRY.END);
    this.values = this.#fieldOf(valueType, config.valueOffset);
    this.valueOffset = config.valueOffset;
    const valueSize = sizeOf(valueType);
    this.keptWords = valueSize > SHORT_COPY || fieldWords(valueSize) === 1
      ? 0
      : fieldWords(valueSize);
    this.freesFirst = valueSize === 0 && !config.hasSpareBlocks;
    // A key or a value of any length is padded by less than one word.
    this.recordOverhead = recordWords(
      sizeOf(keyType) || 1,
      sizeOf(valueType) || 1,
    );
    this.table = new HashTable(words, config.table, this.keys);
    this.log = new ChangeLog(memory, region);
  }

  get size(): number {
    if (this.expiry !== undefined) return this.locked(() => this.table.count);
    return Atomics.load(this.words, SIZE);
  }

  /** When the next entry expires, or `Infinity`. The caller holds the lock. */
  get nextExpiry(): number {
    return this.expiry?.firstTime ?? Infinity;
  }

  /** Throws if an entry with these lengths would not fit an empty map. */
  checkFits(keyLength: number, valueLength: number): void {
    const cost = this.#cost(keyLength, valueLength);
    if (cost <= this.byteCapacity) return;
    throw new RangeError(
      `Cannot store an entry of ${cost} bytes: the byteCapacity of this ${this.kind} is ${this.byteCapacity}`,
    );
  }

  /** Copies a key's value to `target`, if given. Gives its length, or `ABSENT`. */
  read(key: TableKey, target: ByteTarget | undefined): number {
    const versions = this.versions;
    const bucket = this.table.bucketOfHash(key.hash);
    for (let i = 0; i < this.optimisticReads; i++) {
      const version = versions.load(bucket);
      if (isStable(version)) {
        const length = this.#copyValue(this.table.find(key), target);
        if (versions.isUnchanged(bucket, version)) return length;
      }
      backOff(i);
    }
    // The lock is fair, so busy writers cannot keep this reader out for long.
    return this.#readLocked(key, target, false);
  }

  /**
   * As {@link read}, but decodes the value where it lies, which saves about 20 ns
   * of 115. A writer may be changing it, so `coder` must be one for which any
   * bytes are some value.
   */
  readInPlace<V>(key: TableKey, coder: Coder<V>): V | undefined {
    const versions = this.versions;
    const bucket = this.table.bucketOfHash(key.hash);
    for (let i = 0; i < this.optimisticReads; i++) {
      const version = versions.load(bucket);
      if (isStable(version)) {
        const value = this.#decodeValue(this.table.find(key), coder);
        if (versions.isUnchanged(bucket, version)) return value;
      }
      backOff(i);
    }
    const length = this.#readLocked(key, coder, false);
    return length === ABSENT ? undefined : coder.decode(length);
  }

  /** As {@link read}, and counts as a use of the entry. */
  use(key: TableKey, target: ByteTarget): number {
    return this.evicts
      ? this.#readLocked(key, target, true)
      : this.read(key, target);
  }

  /** As {@link readInPlace}, and counts as a use of the entry. */
  useInPlace<V>(key: TableKey, coder: Coder<V>): V | undefined {
    if (!this.evicts) return this.readInPlace(key, coder);
    this.#lockAndExpire();
    const entry = this.table.find(key);
    if (entry !== 0) this.order.makeNewest(entry);
    const value = this.#decodeValue(entry, coder);
    this.lock.unlock();
    return value;
  }

  /** Stores a value that passed {@link checkFits}. "refused" means no room. */
  write(
    key: TableKey,
    value: ByteSource,
    length: number,
    expected?: Expected,
  ): Outcome {
    this.#lockAndExpire();
    const entry = this.table.find(key);
    let outcome: Outcome = "done";
    if (!this.#holds(entry, expected)) outcome = "stale";
    else if (!this.#put(key, entry, value, length)) outcome = "refused";
    this.#unlockAndWake();
    return outcome;
  }

  /** Deletes an entry. "refused" means that there is none. */
  delete(key: TableKey, expected?: Expected): Outcome {
    this.#lockAndExpire();
    const entry = this.table.find(key);
    let outcome: Outcome = "done";
    if (entry === 0) outcome = "refused";
    else if (!this.#holds(entry, expected)) outcome = "stale";
    else this.#remove(entry, true);
    this.#unlockAndWake();
    return outcome;
  }

  /** As {@link read}, and deletes the entry in the same step. */
  take(key: TableKey, target: ByteTarget): number {
    this.#lockAndExpire();
    try {
      const entry = this.table.find(key);
      const length = this.#copyValue(entry, target);
      if (entry !== 0) this.#remove(entry, true);
      return length;
    } finally {
      this.#unlockAndWake();
    }
  }

  clear(): void {
    const { table } = this;
    const versions = this.versions;
    this.#lockAndExpire();
    // Every bucket is closed to readers before any is emptied, so that no reader
    // can find one key gone and then another still there.
    this.order.forEach((entry) => {
      versions.announceChange(table.bucketOfEntry(entry));
    });
    versions.loadMarks();
    this.words[UNFINISHED] = CLEARING;
    Atomics.store(this.words, SIZE, 0);
    this.order.forEach((entry) => {
      this.#logChange(entry, ABSENT);
      const bucket = table.bucketOfEntry(entry);
      if (table.emptyBucket(bucket)) versions.endChange(bucket);
    });
    this.words[BYTES] = 0;
    this.order.reset();
    this.expiry?.reset();
    this.chains.reset();
    table.reset();
    this.words[UNFINISHED] = 0;
    this.#unlockAndWake();
  }

  /** Runs the library's own `fn` while nothing can change. */
  locked<T>(fn: () => T): T {
    this.#lockAndExpire();
    try {
      return fn();
    } finally {
      this.lock.unlock();
    }
  }

  /** A copy of every entry, the oldest first. The caller holds the lock. */
  snapshot(withValues: boolean): Records {
    const records = new Records(
      this.table.count * this.recordOverhead + (this.words[BYTES]! >>> 2),
    );
    const { region } = records;
    this.order.forEach((entry) => {
      const length = withValues ? this.values.length(entry) : ABSENT;
      writeRecord(region, records.end, entry, this.keys, this.values, length);
      records.end = nextRecord(region.words, records.end);
    });
    return records;
  }

  #fieldOf(type: ElementType, offset: number): Field {
    const size = sizeOf(type);
    return size === 0
      ? new VariableField(this.region, offset, this.chains)
      : new FixedField(this.region, offset, size);
  }

  /** What an entry with these lengths counts toward `byteCapacity`. */
  #cost(keyLength: number, valueLength: number): number {
    return this.keys.cost(keyLength) + this.values.cost(valueLength);
  }

  #copyValue(entry: number, target: ByteTarget | undefined): number {
    if (entry === 0) return ABSENT;
    // It is read only once, since a writer may be changing it.
    const length = this.values.length(entry);
    if (target !== undefined) {
      target.reserve(length);
      this.values.read(entry, length, target);
    }
    return length;
  }

  #decodeValue<V>(entry: number, coder: Coder<V>): V | undefined {
    if (entry === 0) return undefined;
    const offset = 4 * (entry + this.valueOffset);
    return coder.decodeAt(this.region, offset, coder.size);
  }

  #readLocked(
    key: TableKey,
    target: ByteTarget | undefined,
    isUse: boolean,
  ): number {
    this.#lockAndExpire();
    try {
      const entry = this.table.find(key);
      if (isUse && entry !== 0) this.order.makeNewest(entry);
      return this.#copyValue(entry, target);
    } finally {
      this.lock.unlock();
    }
  }

  #holds(entry: number, expected: Expected | undefined): boolean {
    if (expected === undefined) return true;
    if (expected === null) return entry === 0;
    return entry !== 0 && this.values.equals(entry, expected);
  }

  /** `entry` is the key's, or 0. Gives false if there is no room. */
  #put(
    key: TableKey,
    entry: number,
    value: ByteSource,
    length: number,
  ): boolean {
    const { table } = this;
    const words = this.words;
    const values = this.values;
    const isNew = entry === 0;
    const growth = isNew
      ? this.#cost(key.length, length)
      : values.cost(length) - values.cost(values.length(entry));
    // The entry fits alone, so as the newest it is never the one to be evicted.
    if (this.evicts && !isNew) this.order.makeNewest(entry);
    while (
      (isNew && table.isFull) || words[BYTES]! + growth > this.byteCapacity
    ) {
      if (!this.evicts) return false;
      // The size is published once, below, so nobody sees it dip.
      this.#remove(this.order.oldest, false);
    }
    const bucket = table.bucketOfHash(key.hash);
    this.versions.beginChange(bucket);
    if (isNew) entry = this.#insert(key, value, length);
    else {
      if (this.keptWords === 0) values.store(entry, value, length);
      else this.#replace(entry, value, length);
      this.expiry?.noteWrite(entry, false);
    }
    words[BYTES]! += growth;
    // While readers of the bucket are held back, so that `size` and the log agree
    // with them.
    this.#publishSize();
    this.#logChange(entry, length);
    this.versions.endChange(bucket);
    return true;
  }

  #insert(key: TableKey, value: ByteSource, length: number): number {
    const entry = this.table.prepare(key);
    this.values.store(entry, value, length);
    this.order.append(entry);
    this.expiry?.noteWrite(entry, true);
    return this.table.insert(entry);
  }

  #replace(entry: number, value: ByteSource, length: number): void {
    const { words, values, valueOffset, keptWords } = this;
    const at = entry + valueOffset;
    for (let i = 0; i < keptWords; i++) words[OLD_VALUE + i] = words[at + i]!;
    words[UNFINISHED] = entry;
    if (this.freesFirst) values.free(entry);
    values.store(entry, value, length);
    words[UNFINISHED] = 0;
    // The copy is freed as the field of an entry that would lie around it.
    if (!this.freesFirst) values.free(OLD_VALUE - valueOffset);
  }

  /** Makes the call that an ended holder of the lock was in whole, or absent. */
  #repair(): void {
    const { words, table, keys, values, versions } = this;
    const unfinished = words[UNFINISHED]!;
    if (unfinished === CLEARING) {
      table.forEachBucket((bucket) => table.emptyBucket(bucket));
      this.order.reset();
    } else if (unfinished !== 0 && !this.freesFirst) {
      const end = OLD_VALUE + this.keptWords;
      words.copyWithin(unfinished + this.valueOffset, OLD_VALUE, end);
    } else if (unfinished !== 0 && table.has(unfinished)) {
      // Its old value is gone, and its new one is not whole.
      table.remove(unfinished);
    }
    words[UNFINISHED] = 0;
    const entries = table.repair();
    this.order.repair(entries);
    this.expiry?.repair(entries);
    words[BYTES] = 0;
    this.chains.repair((keep) => {
      for (const entry of entries) {
        keys.listBlocks(entry, keep);
        values.listBlocks(entry, keep);
        words[BYTES]! += this.#cost(keys.length(entry), values.length(entry));
      }
    });
    this.#publishSize();
    // The log may lack the change, or have one that did not happen.
    this.log.close();
    this.log.wake();
    table.forEachBucket((bucket) => {
      if (!isStable(versions.load(bucket))) versions.endChange(bucket);
    });
  }

  #remove(entry: number, publishSize: boolean): void {
    const values = this.values;
    const bucket = this.table.bucketOfEntry(entry);
    const cost = this.#cost(this.keys.length(entry), values.length(entry));
    this.#logChange(entry, ABSENT);
    this.versions.beginChange(bucket);
    this.order.remove(entry);
    this.expiry?.remove(entry);
    this.table.remove(entry);
    values.free(entry);
    this.words[BYTES]! -= cost;
    if (publishSize) this.#publishSize();
    this.versions.endChange(bucket);
  }

  #publishSize(): void {
    const { count } = this.table;
    if (this.words[SIZE] !== count) Atomics.store(this.words, SIZE, count);
  }

  /** Logs that an entry has a value of `length` bytes, or is deleted. */
  #logChange(entry: number, length: number): void {
    if (!this.log.isOpen) return;
    const at = this.log.append(recordWords(this.keys.length(entry), length));
    if (at === 0) return;
    writeRecord(this.region, at, entry, this.keys, this.values, length);
  }

  #lockAndExpire(): void {
    this.lock.lock();
    if (this.expiry !== undefined) this.#removeExpired(this.expiry);
  }

  #removeExpired(expiry: Expiry): void {
    const time = now();
    // This needs no wake, since a watcher wakes by itself at the next expiry.
    while (time >= expiry.firstTime) this.#remove(expiry.first, true);
  }

  #unlockAndWake(): void {
    this.lock.unlock();
    this.log.wake();
  }
}
