/**
 * The public methods of `SharedMap` and `LruMap`, on top of _map_store.ts.
 *
 * @module
 */
import {
  checkFunction,
  checkInteger,
  checkPredicateResult,
} from "../../_internal/check.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import type { MapConfig } from "./_layout.ts";
import { MapCallbacks, noteChange } from "./_map_callbacks.ts";
import { MapCoder } from "./_map_coder.ts";
import { MapStore } from "./_map_store.ts";
import { watchChanges } from "./_map_watch.ts";
import { ABSENT, type Records } from "./_records.ts";
import type { Change, Listing, WatchSource } from "./watch_source.ts";

/** The sizes of a map, besides its capacity. */
export interface SharedMapOptions {
  /**
   * The bytes that all keys and values of any length may take together, text
   * counted as UTF-8. The default is 256 for each entry of the capacity, from
   * 1 MiB to 512 MiB.
   */
  byteCapacity?: number | undefined;
  /**
   * How far a watch may fall behind. A change takes 12 bytes, plus its key and
   * value. The default is 64 KiB.
   */
  logBytes?: number | undefined;
}

/**
 * The methods that `SharedMap` and `LruMap` share. As a type, it takes either.
 *
 * Keys are equal by content. As in a `Map`, 0 is -0 and NaN is NaN. The order of
 * an object's properties does not count, and an optional field that is
 * `undefined` equals one that is missing. Keys and values are copied in and out.
 *
 * A call that needs the writers' lock throws an `Error` if a worker that
 * hotloop did not start was terminated while it held that lock.
 *
 * A plain array equals the typed array with the same items, an `"f32"` key is
 * rounded first, and strings are not normalized. Keys are hashed by
 * HalfSipHash-1-3 with a random 64-bit secret, which is in the handle. It comes
 * from `crypto`, or from `Math.random` in an AudioWorklet.
 *
 * A value comes out as the map holds it: an `"f32"` rounded, and a numeric
 * `arrayOf` as a typed array that owns its whole buffer. Long `"bytes"` are
 * copied once each way, or by way of a private buffer where values of mixed
 * lengths have scattered their blocks.
 *
 * @example
 * ```ts
 * import { type BaseMap, LruMap } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * function count(map: BaseMap<"string", "u32">, word: string) {
 *   return map.update(word, (n = 0) => n + 1);
 * }
 * assertEquals(count(new LruMap("string", "u32", 10), "hot"), 1);
 * ```
 *
 * @typeParam K The element type of the keys.
 * @typeParam V The element type of the values.
 * @typeParam N The name of the class.
 */
export abstract class BaseMap<
  K extends ElementType,
  V extends ElementType,
  N extends string = string,
> implements WatchSource<ValueOf<K>, ValueOf<V>, number> {
  /** Send this to another thread, for the `from` of the map's class. */
  readonly handle: Handle<N, readonly [K, V]>;
  readonly #capacity: number;
  readonly #store: MapStore;
  readonly #coder: MapCoder<ValueOf<K>, ValueOf<V>>;
  readonly #callbacks: MapCallbacks<ValueOf<V>>;

  /** A map on `memory`. If it `evicts`, the least recently used make room. */
  protected constructor(
    memory: Memory<MapConfig, N, readonly [K, V]>,
    evicts: boolean,
  ) {
    this.handle = memory.handle;
    this.#capacity = memory.config.table.capacity;
    this.#store = new MapStore(memory, evicts);
    this.#coder = new MapCoder(memory, this.#store);
    this.#callbacks = new MapCallbacks(this.#store, this.#coder);
  }

  /** The number of entries. */
  get size(): number {
    return this.#store.size;
  }

  /** The most entries that it holds. */
  get capacity(): number {
    return this.#capacity;
  }

  /** The room for keys and values of any length: 0 if it has neither. */
  get byteCapacity(): number {
    return this.#store.byteCapacity;
  }

  /**
   * The value of a key, or `undefined`.
   *
   * @throws {TypeError | RangeError} If `key` does not fit its element type.
   */
  get(key: InputOf<K>): ValueOf<V> | undefined {
    const coder = this.#coder;
    const encoded = coder.encodeKey(key);
    return coder.decodesAnyBytes
      ? this.#store.useInPlace(encoded, coder.valueReader)
      : coder.decodeValue(this.#store.use(encoded, coder.valueReader));
  }

  /**
   * As `get`, but does not count as a use of the entry.
   *
   * @throws {TypeError | RangeError} If `key` does not fit its element type.
   */
  protected peek(key: InputOf<K>): ValueOf<V> | undefined {
    const coder = this.#coder;
    const encoded = coder.encodeKey(key);
    return coder.decodesAnyBytes
      ? this.#store.readInPlace(encoded, coder.valueReader)
      : coder.decodeValue(this.#store.read(encoded, coder.valueReader));
  }

  /**
   * Whether a key is present.
   *
   * @throws {TypeError | RangeError} If `key` does not fit its element type.
   */
  has(key: InputOf<K>): boolean {
    return this.#store.read(this.#coder.encodeKey(key), undefined) !== ABSENT;
  }

  /**
   * Adds an entry, or replaces its value.
   *
   * @returns `false`, with nothing changed, if there is no room.
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  set(key: InputOf<K>, value: InputOf<V>): boolean {
    const coder = this.#coder;
    const encoded = coder.encodeKey(key);
    const length = coder.encodeValue(encoded, value);
    noteChange(encoded);
    return this.#store.write(encoded, coder.valueWriter, length) === "done";
  }

  /**
   * Removes an entry, and tells whether there was one.
   *
   * @throws {TypeError | RangeError} If `key` does not fit its element type.
   */
  delete(key: InputOf<K>): boolean {
    const encoded = this.#coder.encodeKey(key);
    noteChange(encoded);
    return this.#store.delete(encoded) === "done";
  }

  /**
   * Adds an entry unless the key is present. Threads that race all get the
   * value of the one that won.
   *
   * @returns The value as the map holds it, or `undefined` if there is no room.
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  getOrInsert(key: InputOf<K>, value: InputOf<V>): ValueOf<V> | undefined {
    return this.#callbacks.getOrInsert(this.#coder.encodeKey(key), value);
  }

  /**
   * As {@link BaseMap.getOrInsert}, but makes the value only if the key is
   * missing. Threads that race may each make one, and all get the winner's.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@hotloop/hotloop/sync";
   * import { assertEquals } from "@std/assert";
   *
   * const lengths = new SharedMap("string", "u32", 100);
   * assertEquals(lengths.getOrInsertComputed("pear", (key) => key.length), 4);
   * assertEquals(lengths.getOrInsertComputed("pear", () => 0), 4);
   * ```
   *
   * @param fn Gets the key. It runs at most once, with no lock held, and may use
   * the map. If it throws, nothing is added.
   * @returns The value as the map holds it, or `undefined` if there is no room.
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  getOrInsertComputed(
    key: InputOf<K>,
    fn: (key: InputOf<K>) => InputOf<V>,
  ): ValueOf<V> | undefined {
    checkFunction("getOrInsertComputed", "fn", fn);
    const found = this.get(key);
    if (found !== undefined) return found;
    return this.#callbacks.computeAndInsert(key, fn);
  }

  /**
   * Removes an entry and gives its value, or `undefined` if there is none. Of
   * threads that race, only one gets it.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@hotloop/hotloop/sync";
   * import { assertEquals } from "@std/assert";
   *
   * const replies = new SharedMap("u32", "string", 100);
   * replies.set(7, "done");
   * assertEquals([replies.take(7), replies.take(7)], ["done", undefined]);
   * ```
   *
   * @throws {TypeError | RangeError} If `key` does not fit its element type.
   */
  take(key: InputOf<K>): ValueOf<V> | undefined {
    const coder = this.#coder;
    const encoded = coder.encodeKey(key);
    noteChange(encoded);
    return coder.decodeValue(this.#store.take(encoded, coder.valueReader));
  }

  /**
   * Stores `value` if the key's value has the same content as `expected`,
   * atomically. Numbers compare as by `Object.is`.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@hotloop/hotloop/sync";
   * import { assert, assertFalse } from "@std/assert";
   *
   * const jobs = new SharedMap("u32", "string", 100);
   * assert(jobs.compareAndSwap(7, undefined, "queued"));
   * assert(jobs.compareAndSwap(7, "queued", "running"));
   * assertFalse(jobs.compareAndSwap(7, "queued", "running"));
   * ```
   *
   * @param expected `undefined` stands for a missing key.
   * @returns Whether the value was as expected and is replaced. If it was, but
   * there is no room, `undefined`, with nothing changed.
   * @throws {TypeError | RangeError} If the key or a value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  compareAndSwap(
    key: InputOf<K>,
    expected: InputOf<V> | undefined,
    value: InputOf<V>,
  ): boolean | undefined {
    return this.#callbacks.compareAndSwap(key, expected, value);
  }

  /**
   * Replaces a value by a function of it, atomically.
   *
   * @param fn Gets the value, or `undefined` for a missing key. It runs again
   * if the value changes meanwhile. It may use the map, and if it throws, the
   * update changes nothing.
   * @returns The new value as the map holds it, or `undefined`, with nothing
   * changed, if there is no room. No value is ever `undefined`.
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   * @throws {TypeError} If `fn` changes its own key every time it runs.
   */
  update(
    key: InputOf<K>,
    fn: (old: ValueOf<V> | undefined) => InputOf<V>,
  ): ValueOf<V> | undefined {
    checkFunction("update", "fn", fn);
    return this.#callbacks.update(key, fn);
  }

  /**
   * Removes the entries for which `predicate` holds, each one atomically: if a
   * value changes while it is tested, it is tested again. It visits the keys
   * that were present at the call. A throw stops it where it is.
   *
   * @returns How many it removed.
   * @throws {TypeError} If `predicate` gives a promise, or changes its own key
   * every time it runs.
   */
  deleteIf(predicate: (value: ValueOf<V>, key: ValueOf<K>) => boolean): number {
    checkFunction("deleteIf", "predicate", predicate);
    let count = 0;
    for (const key of this.keys()) {
      const test = (value: ValueOf<V>) =>
        checkPredicateResult("deleteIf", predicate(value, key));
      if (this.#callbacks.deleteIf(key, test)) count++;
    }
    return count;
  }

  /** Removes every entry, in one step. */
  clear(): void {
    this.#store.clear();
  }

  /**
   * The entries at the moment of the call, oldest first. It iterates over a
   * copy, so later changes, by any thread, neither show nor disturb it.
   */
  entries(): IterableIterator<[ValueOf<K>, ValueOf<V>]> {
    return this.#entriesOf(this.#snapshot(true));
  }

  /** The keys, as {@link BaseMap.entries} sees them. */
  keys(): IterableIterator<ValueOf<K>> {
    const records = this.#snapshot(false);
    return records.map((at) => this.#coder.keyAt(records, at));
  }

  /** The values, as {@link BaseMap.entries} sees them. */
  values(): IterableIterator<ValueOf<V>> {
    const records = this.#snapshot(true);
    return records.map((at) => this.#coder.valueAt(records, at)!);
  }

  /** The same as {@link BaseMap.entries}. */
  [Symbol.iterator](): IterableIterator<[ValueOf<K>, ValueOf<V>]> {
    return this.entries();
  }

  /** The entries at this moment, and the version from which to watch. */
  list(): Listing<ValueOf<K>, ValueOf<V>, number> {
    const store = this.#store;
    // Under one hold of the lock, so that no change falls between the two.
    const { records, version } = store.locked(() => ({
      records: store.snapshot(true),
      version: store.log.open(),
    }));
    return { entries: [...this.#entriesOf(records)], version };
  }

  /**
   * Every change that any thread has made since a listing, in order, waiting
   * for more. Writers never wait for it: if it falls more than `logBytes`
   * behind, it yields `{ type: "behind" }` and ends.
   *
   * Evictions and expiries count as deletions, and a `clear()` arrives as one
   * deletion for each entry. Writers log only from a `list()` until every
   * watcher is too far behind, so a map that nobody watches does no logging.
   *
   * @param version From {@link BaseMap.list}, in any thread.
   * @param options They apply to each wait for a change.
   * @throws {TypeError | RangeError} If `version` is not a whole number.
   * @throws {DOMException} From the iterator: a `TimeoutError` or an
   * `AbortError`, if a wait gives up.
   */
  watch(
    version: number,
    options?: WaitOptions,
  ): AsyncIterableIterator<Change<ValueOf<K>, ValueOf<V>>> {
    checkInteger("watch", "version", version, 0, Number.MAX_SAFE_INTEGER);
    const { kind } = this.handle;
    return watchChanges(kind, this.#store, this.#coder, version, options);
  }

  #snapshot(withValues: boolean): Records {
    return this.#store.locked(() => this.#store.snapshot(withValues));
  }

  #entriesOf(records: Records): IterableIterator<[ValueOf<K>, ValueOf<V>]> {
    return records.map((at) => [
      this.#coder.keyAt(records, at),
      this.#coder.valueAt(records, at)!,
    ]);
  }
}
