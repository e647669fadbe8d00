/**
 * The core of both maps: a chained hash table with one lock for writers and a
 * sequence lock in each bucket for readers. Every entry is also on a list from
 * oldest to newest, which only the lock's holder follows. The memory is drawn
 * in _layout.ts.
 *
 * ```
 * reader                              writer, holding the lock
 * 1  load VERSION: even               a  make VERSION odd
 * 2  copy, with plain reads           b  load the mark of every reader
 * 3  exchange my mark                 c  change, with plain writes
 * 4  load VERSION: the same, or retry d  make VERSION even
 * ```
 *
 * By 1 a reader sees all earlier changes. If 4 finds the same version, then 3
 * precedes the next a, so b reads from 3 or from a later exchange, and 2 happens
 * before c: the copy is whole. Without 3 and b the memory model would let 2 see
 * a part of c. Each thread's mark has a line to itself, so readers share no
 * line that they write, and no writer ever waits for one. An entry or a block is
 * reused only after a change to the bucket that it was in.
 *
 * A reader that fails several times takes the lock, which it cannot be denied
 * for long.
 *
 * Keys and values come and go through the scratch of their coders, so none of
 * a user's code runs here.
 *
 * @module
 */
import { Coder } from "../../_internal/codec/coder.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { relax } from "../../_internal/wait/spin.ts";
import { ChangeLog } from "./_change_log.ts";
import { Field } from "./_field.ts";
import { FreeList } from "./_free_list.ts";
import { KeyCoder } from "./_key_coder.ts";
import * as layout from "./_layout.ts";
import { murmur } from "./_murmur.ts";
import { FairShortLock } from "./_fair_short_lock.ts";
import * as record from "./_records.ts";

/** COUNT is exact under the lock. SIZE is its copy for those outside. */
const COUNT = layout.TABLE_HEAD;
const SIZE = COUNT + 1;
const BYTES = COUNT + 2;
const OLDEST = COUNT + 3;
const NEWEST = COUNT + 4;
/** One bit for each mark in use. */
const READERS = COUNT + 5;

/** Offsets in a bucket, whose first word is its version, and in an entry. */
const FIRST = 1;
const NEXT = 0;
const HASH = 1;
const OLDER = 2;
const NEWER = 3;

/** An imported binding is loaded at each use; these are constants. */
const BUCKETS = layout.BUCKETS;
const ABSENT = record.ABSENT;

/** Reads without the lock before a reader takes it. */
const OPTIMISTIC_READS = 8;

/** A private copy of the bytes in a coder's scratch. */
export class SavedBytes {
  length = ABSENT;
  words: Int32Array = new Int32Array(16);

  save(from: Int32Array, length: number): void {
    const count = layout.wordsFor(this.length = length);
    if (this.words.length < count) this.words = new Int32Array(from.length);
    for (let i = 0; i < count; i++) this.words[i] = from[i];
  }
}

/** How a change ended. It is "stale" if the key no longer held what was saved. */
export type Outcome = "done" | "refused" | "stale";

/** One thread's view of a table. Its methods act on the selected key. */
export class Table<K, V> {
  readonly values: Coder<V>;
  readonly log: ChangeLog;
  /** The hash of the selected key. */
  hash = 0;
  #keyLength = 0;
  /** Counts selections, to notice one that a getter slipped in. */
  #selections = 0;
  readonly #keys: KeyCoder<K>;
  readonly #kind: string;
  readonly #evicts: boolean;
  readonly #words: Int32Array;
  readonly #lock: FairShortLock;
  readonly #entries: FreeList;
  readonly #blocks: FreeList;
  readonly #key: Field;
  readonly #value: Field;
  readonly #capacity: number;
  readonly #byteCapacity: number;
  readonly #seed: number;
  readonly #mask: number;
  /** The word index of this thread's mark, or 0 before its first read. */
  #mark = 0;

  /** If it `evicts`, a use makes an entry the newest, and the oldest yield. */
  constructor(handle: layout.MapHandle, evicts: boolean) {
    const config = handle.config as layout.Layout;
    const words = this.#words = new Int32Array(handle.buffer);
    this.#keys = new KeyCoder(handle.type[0]);
    this.values = new Coder(handle.type[1], "store", {
      viaScratch: true,
      undefinedFrom: "get()",
    });
    this.log = new ChangeLog(handle);
    this.#kind = handle.kind;
    this.#evicts = evicts;
    this.#lock = new FairShortLock(handle, layout.LOCK);
    const { FREE_BLOCKS, FREE_ENTRIES, BLOCK_WORDS, ENTRY_HEAD } = layout;
    const blocks = new FreeList(
      words,
      FREE_BLOCKS,
      config.blocks,
      BLOCK_WORDS + 1,
    );
    this.#blocks = blocks;
    this.#key = new Field(words, blocks, ENTRY_HEAD, this.#keys.coder.size);
    this.#value = new Field(words, blocks, this.#key.end, this.values.size);
    const { end } = this.#value;
    this.#entries = new FreeList(words, FREE_ENTRIES, config.entries, end);
    this.#capacity = config.capacity;
    this.#byteCapacity = config.byteCapacity;
    this.#seed = config.seed;
    this.#mask = config.buckets - 1;
  }

  get size(): number {
    return Atomics.load(this.#words, SIZE);
  }

  /** Selects the key for the calls that follow. */
  select(key: K): void {
    const selection = this.#deselect();
    const length = this.#keyLength = this.#keys.encode(key);
    this.#checkUndisturbed(selection);
    this.hash = murmur(this.#keys.coder.scratch.words, length, this.#seed);
  }

  /** Copies the selected key, for {@link reselect}. */
  saveKey(key: SavedBytes): void {
    key.save(this.#keys.coder.scratch.words, this.#keyLength);
  }

  /** Selects a kept key again, whatever has become of the user's object. */
  reselect(key: SavedBytes, hash: number): void {
    const { coder } = this.#keys, count = layout.wordsFor(key.length);
    this.#deselect();
    coder.reserve(key.length);
    const { words } = coder.scratch;
    for (let i = 0; i < count; i++) words[i] = key.words[i];
    this.#keyLength = key.length;
    this.hash = hash;
  }

  /** Puts a value for the selected key in the scratch, and gives its length. */
  stage(value: V): number {
    const selection = this.#selections, length = this.values.encode(value);
    this.#checkUndisturbed(selection);
    const cost = this.#cost(this.#keyLength, length);
    if (cost <= this.#byteCapacity) return length;
    throw new RangeError(
      `Cannot store an entry of ${cost} bytes: the byteCapacity of this ${this.#kind} is ${this.#byteCapacity}`,
    );
  }

  /** The length of the value, or `ABSENT`. If `copy`, it is in the scratch. */
  read(copy: boolean): number {
    const words = this.#words, bucket = this.#bucket(this.hash);
    const mark = this.#mark || this.#registerReader();
    for (let i = 0; i < OPTIMISTIC_READS; i++) {
      const version = Atomics.load(words, bucket);
      if ((version & 1) === 0) {
        const length = this.#fetch(this.#find(bucket), copy);
        Atomics.exchange(words, mark, 0);
        if (Atomics.load(words, bucket) === version) return length;
      }
      relax(i);
    }
    return this.#readLocked(copy, false);
  }

  /** As {@link read} with a copy, and counts as a use of the entry. */
  use(): number {
    return this.#evicts ? this.#readLocked(true, true) : this.read(true);
  }

  /** Reads the value into `saved`, and gives it decoded. */
  readAndSave(saved: SavedBytes): V | undefined {
    const length = this.read(true);
    saved.save(this.values.scratch.words, length);
    return length === ABSENT ? undefined : this.values.decode(length);
  }

  /**
   * Stores the staged value, if the key holds what was `saved`, where `null` is
   * nothing. It is "refused" if there is no room.
   */
  write(length: number, saved?: SavedBytes | null): Outcome {
    const bucket = this.#bucket(this.hash);
    this.#lock.lock();
    const entry = this.#find(bucket);
    let outcome: Outcome = "done";
    if (saved !== undefined && !this.#holds(entry, saved)) outcome = "stale";
    else if (!this.#put(bucket, entry, length)) outcome = "refused";
    this.#unlock();
    return outcome;
  }

  /** Deletes the entry. It is "refused" if there is none. */
  delete(saved?: SavedBytes): Outcome {
    const bucket = this.#bucket(this.hash);
    this.#lock.lock();
    const entry = this.#find(bucket);
    let outcome: Outcome = "done";
    if (entry === 0) outcome = "refused";
    else if (saved !== undefined && !this.#holds(entry, saved)) {
      outcome = "stale";
    } else this.#remove(entry, true);
    this.#unlock();
    return outcome;
  }

  /** Closes every bucket to readers before it empties any: it is one change. */
  clear(): void {
    const words = this.#words;
    this.#lock.lock();
    for (let entry = words[OLDEST]; entry !== 0; entry = words[entry + NEWER]) {
      Atomics.or(words, this.#bucket(words[entry + HASH]), 1);
    }
    this.#loadMarks();
    Atomics.store(words, SIZE, 0);
    for (let entry = words[OLDEST]; entry !== 0; entry = words[entry + NEWER]) {
      this.#log(entry, ABSENT);
      const bucket = this.#bucket(words[entry + HASH]);
      if (words[bucket + FIRST] === 0) continue;
      words[bucket + FIRST] = 0;
      Atomics.add(words, bucket, 1);
    }
    words[COUNT] =
      words[BYTES] =
      words[OLDEST] =
      words[NEWEST] =
        0;
    this.#entries.reset();
    this.#blocks.reset();
    this.#unlock();
  }

  /** Decodes the key of a record, which ends the selection. */
  keyAt(records: Int32Array, at: number): K {
    this.#deselect();
    return record.keyAt(this.#keys.coder, records, at);
  }

  /** Decodes the value of a record: `undefined` for a deletion. */
  valueAt(records: Int32Array, at: number): V {
    this.#deselect();
    return record.valueAt(this.values, records, at)!;
  }

  /** Runs the library's own `fn` while nothing can change. */
  locked<T>(fn: () => T): T {
    this.#lock.lock();
    try {
      return fn();
    } finally {
      this.#lock.unlock();
    }
  }

  /** Every entry as a record, oldest first. The caller holds the lock. */
  records(withValues: boolean): Int32Array {
    const words = this.#words;
    // An entry of any length is padded by less than a word in each field.
    const each = record.recordWords(this.#keys.coder.size, this.values.size) +
      2;
    const out = new Int32Array(words[COUNT] * each + (words[BYTES] >>> 2));
    let at = 0;
    for (let entry = words[OLDEST]; entry !== 0; entry = words[entry + NEWER]) {
      const length = withValues ? this.#value.length(entry) : ABSENT;
      at = this.#record(entry, length, out, at);
    }
    return out.subarray(0, at);
  }

  #deselect(): number {
    return this.#selections = this.#selections + 1 & 0xfffffff;
  }

  #checkUndisturbed(selection: number): void {
    if (selection === this.#selections) return;
    throw new TypeError(
      `Cannot use ${this.#kind} from a getter of its own key or value`,
    );
  }

  #bucket(hash: number): number {
    return BUCKETS + 2 * (hash & this.#mask);
  }

  #cost(keyLength: number, valueLength: number): number {
    return this.#key.cost(keyLength) + this.#value.cost(valueLength);
  }

  #registerReader(): number {
    const { bit } = this.log.point.hub;
    Atomics.or(this.#words, READERS, bit);
    return this.#mark = layout.MARKS + Math.clz32(bit) * LINE_WORDS;
  }

  /** The entry of the selected key, or 0. */
  #find(bucket: number): number {
    const words = this.#words, { hash } = this;
    let entry = words[bucket + FIRST];
    // Links that change under a reader may lead it in a circle.
    for (let left = this.#capacity; entry !== 0 && left > 0; left--) {
      if (
        words[entry + HASH] === hash &&
        this.#key.equals(entry, this.#keys.coder.scratch.words, this.#keyLength)
      ) return entry;
      entry = words[entry + NEXT];
    }
    return 0;
  }

  #fetch(entry: number, copy: boolean): number {
    if (entry === 0) return ABSENT;
    const { values } = this, length = this.#value.length(entry);
    if (copy) {
      values.reserve(length);
      this.#value.copy(entry, length, values.scratch.words, 0);
    }
    return length;
  }

  #readLocked(copy: boolean, touch: boolean): number {
    this.#lock.lock();
    try {
      const entry = this.#find(this.#bucket(this.hash));
      if (touch && entry !== 0) this.#touch(entry);
      return this.#fetch(entry, copy);
    } finally {
      this.#lock.unlock();
    }
  }

  #holds(entry: number, saved: SavedBytes | null): boolean {
    if (saved === null || saved.length === ABSENT) return entry === 0;
    return entry !== 0 && this.#value.equals(entry, saved.words, saved.length);
  }

  #put(bucket: number, entry: number, length: number): boolean {
    const words = this.#words, value = this.#value, isNew = entry === 0;
    const growth = isNew
      ? this.#cost(this.#keyLength, length)
      : value.cost(length - value.length(entry));
    if (this.#evicts && !isNew) this.#touch(entry);
    // This entry fits alone and is the newest, so it is never the one to go.
    while (
      (isNew && words[COUNT] === this.#capacity) ||
      words[BYTES] + growth > this.#byteCapacity
    ) {
      if (!this.#evicts) return false;
      this.#remove(words[OLDEST], false);
    }
    this.#open(bucket);
    if (isNew) entry = this.#insert(bucket);
    else value.free(entry);
    value.store(entry, this.values.scratch.words, length);
    words[BYTES] += growth;
    this.#publishSize();
    Atomics.add(words, bucket, 1);
    this.#log(entry, length);
    return true;
  }

  #insert(bucket: number): number {
    const words = this.#words, entry = this.#entries.take();
    words[entry + HASH] = this.hash;
    words[entry + NEXT] = words[bucket + FIRST];
    words[bucket + FIRST] = entry;
    words[COUNT]++;
    this.#key.store(entry, this.#keys.coder.scratch.words, this.#keyLength);
    this.#append(entry);
    return entry;
  }

  /** An eviction leaves the size to the write that it makes room for. */
  #remove(entry: number, publish: boolean): void {
    const words = this.#words, bucket = this.#bucket(words[entry + HASH]);
    const key = this.#key, value = this.#value;
    this.#log(entry, ABSENT);
    this.#open(bucket);
    let link = bucket + FIRST;
    while (words[link] !== entry) link = words[link] + NEXT;
    words[link] = words[entry + NEXT];
    words[COUNT]--;
    words[BYTES] -= this.#cost(key.length(entry), value.length(entry));
    this.#detach(entry);
    key.free(entry);
    value.free(entry);
    this.#entries.give(entry);
    if (publish) this.#publishSize();
    Atomics.add(words, bucket, 1);
  }

  #publishSize(): void {
    const words = this.#words;
    if (words[SIZE] !== words[COUNT]) Atomics.store(words, SIZE, words[COUNT]);
  }

  #open(bucket: number): void {
    Atomics.add(this.#words, bucket, 1);
    this.#loadMarks();
  }

  #loadMarks(): void {
    const words = this.#words;
    for (let bits = Atomics.load(words, READERS); bits; bits &= bits - 1) {
      Atomics.load(words, layout.MARKS + Math.clz32(bits & -bits) * LINE_WORDS);
    }
  }

  #touch(entry: number): void {
    if (this.#words[NEWEST] === entry) return;
    this.#detach(entry);
    this.#append(entry);
  }

  #append(entry: number): void {
    const words = this.#words, older = words[NEWEST];
    words[entry + OLDER] = older;
    words[entry + NEWER] = 0;
    words[older === 0 ? OLDEST : older + NEWER] = words[NEWEST] = entry;
  }

  #detach(entry: number): void {
    const words = this.#words;
    const older = words[entry + OLDER], newer = words[entry + NEWER];
    words[older === 0 ? OLDEST : older + NEWER] = newer;
    words[newer === 0 ? NEWEST : newer + OLDER] = older;
  }

  #log(entry: number, length: number): void {
    const { log } = this;
    if (!log.open) return;
    const at = log.append(record.recordWords(this.#key.length(entry), length));
    if (at !== 0) this.#record(entry, length, this.#words, at);
  }

  #record(entry: number, length: number, out: Int32Array, at: number): number {
    const keyLength = this.#key.length(entry);
    out[at + record.KEY_LENGTH] = keyLength;
    out[at + record.VALUE_LENGTH] = length;
    at = this.#key.copy(entry, keyLength, out, at + record.RECORD_HEAD);
    return this.#value.copy(entry, length, out, at);
  }

  #unlock(): void {
    this.#lock.unlock();
    this.log.wake();
  }
}
