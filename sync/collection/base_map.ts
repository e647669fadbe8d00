/**
 * What `SharedMap` and `LruMap` have in common, on top of _table.ts.
 *
 * A callback runs on a copy, with no lock held. Its result counts only if the
 * key still holds the bytes that the callback saw; if not, it runs again.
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
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attached } from "../../_internal/memory/legacy.ts";
import { checkAsync, PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import { createMap, type Layout } from "./_layout.ts";
import * as record from "./_records.ts";
import { SavedBytes, Table } from "./_table.ts";
import type { Change, Listing, WatchSource } from "./watch_source.ts";

/** An imported binding is loaded at each use; this one is a constant. */
const ABSENT = record.ABSENT;

/** A callback that spoils its own result this often will do so for ever. */
const MAX_SELF_CHANGES = 100;

/** A running callback. One is kept for each depth, to save allocating it. */
class Call extends SavedBytes {
  readonly key = new SavedBytes();
  hash = 0;
  /** Whether the callback itself has changed its key. */
  selfChanged = false;
}

/**
 * This thread's running callbacks, whichever object they came through. The
 * hashes of different maps have different seeds.
 */
const running: Call[] = [];

/** Tells the running callbacks that this thread is changing a key. */
function markChanged(hash: number): void {
  for (let i = 0; i < running.length; i++) {
    if (running[i].hash === hash) running[i].selfChanged = true;
  }
}

/** The sizes of a map, besides its capacity. */
export interface SharedMapOptions {
  /**
   * The bytes that all keys and values of any length may take together, text
   * counted as UTF-8. The default is 256 for each entry of the capacity, from
   * 1 MiB to 512 MiB.
   */
  byteCapacity?: number;
  /**
   * How far a watch may fall behind. A change takes 12 bytes, plus its key and
   * value. The default is 64 KiB.
   */
  logBytes?: number;
}

/**
 * The methods that `SharedMap` and `LruMap` share. As a type, it takes either.
 *
 * Keys are equal by content. As in a `Map`, 0 is -0 and NaN is NaN; the order of
 * an object's properties does not count. Keys and values are copied in and out.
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
  readonly #table: Table<ValueOf<K>, ValueOf<V>>;
  readonly #calls: Call[] = [];
  #depth = 0;

  /** Creates a map of the class named `kind`. */
  protected constructor(
    kind: N,
    keyType: K,
    valueType: V,
    capacity: number,
    options: SharedMapOptions | undefined,
  ) {
    this.handle = attached(keyType) ??
      createMap(kind, keyType, valueType, capacity, options) as never;
    this.#table = new Table(this.handle, kind === "LruMap");
  }

  /** The number of entries. */
  get size(): number {
    return this.#table.size;
  }

  /** The most entries that it holds. */
  get capacity(): number {
    return (this.handle.config as Layout).capacity;
  }

  /** The room for keys and values of any length: 0 if it has neither. */
  get byteCapacity(): number {
    return (this.handle.config as Layout).byteCapacity;
  }

  /** The value of a key, or `undefined`. */
  get(key: ValueOf<K>): ValueOf<V> | undefined {
    this.#table.select(key);
    return this.#decode(this.#table.use());
  }

  /** As `get`, but does not count as a use of the entry. */
  protected peek(key: ValueOf<K>): ValueOf<V> | undefined {
    this.#table.select(key);
    return this.#decode(this.#table.read(true));
  }

  /** Whether a key is present. */
  has(key: ValueOf<K>): boolean {
    this.#table.select(key);
    return this.#table.read(false) !== ABSENT;
  }

  /**
   * Adds an entry, or replaces its value.
   *
   * @returns `false`, with nothing changed, if there is no room.
   */
  set(key: ValueOf<K>, value: ValueOf<V>): boolean {
    const table = this.#selectToChange(key);
    return table.write(table.stage(value)) === "done";
  }

  /** Removes an entry, and tells whether there was one. */
  delete(key: ValueOf<K>): boolean {
    return this.#selectToChange(key).delete() === "done";
  }

  /**
   * Adds an entry unless the key is present. Threads that race all get the
   * value of the one that won.
   *
   * @returns The value in the map, or `undefined` if there is no room.
   */
  getOrInsert(key: ValueOf<K>, value: ValueOf<V>): ValueOf<V> | undefined {
    for (;;) {
      const table = this.#selectToChange(key);
      // Staged first, so that a bad value is refused on a hit too.
      table.stage(value);
      const found = table.use();
      if (found !== ABSENT) return table.values.decode(found);
      const outcome = table.write(table.stage(value), null);
      if (outcome === "done") return this.#asStored(value);
      if (outcome === "refused") return undefined;
    }
  }

  /**
   * Replaces a value by a function of it, atomically.
   *
   * @param fn Gets the value, or `undefined` for a missing key. It runs again
   * if the value changes meanwhile. It may use the map, and if it throws, the
   * update changes nothing.
   * @returns The new value, or `undefined`, with nothing changed, if there is no
   * room. No value is ever `undefined`.
   */
  update(
    key: ValueOf<K>,
    fn: (old: ValueOf<V> | undefined) => ValueOf<V>,
  ): ValueOf<V> | undefined {
    checkFunction("update", "fn", fn);
    const table = this.#table, call = this.#prepare(key);
    for (let selfChanged = 0;;) {
      const next = this.#run(call, fn, table.readAndSave(call));
      const outcome = this.#resume(call).write(table.stage(next), call);
      if (outcome === "done") return this.#asStored(next);
      if (outcome === "refused") return undefined;
      if (call.selfChanged) checkSelfChanges("update", ++selfChanged);
    }
  }

  /**
   * Removes the entries for which `predicate` holds, each one atomically: if a
   * value changes while it is judged, it is judged again. It looks at the keys
   * that were present at the call. A throw stops it where it is.
   *
   * @returns How many it removed.
   */
  deleteIf(predicate: (value: ValueOf<V>, key: ValueOf<K>) => boolean): number {
    checkFunction("deleteIf", "predicate", predicate);
    let count = 0;
    for (const key of this.keys()) {
      const test = (value: ValueOf<V>) =>
        checkPredicateResult("deleteIf", predicate(value, key));
      if (this.#deleteIf(key, test)) count++;
    }
    return count;
  }

  /** Removes every entry, in one step. */
  clear(): void {
    this.#table.clear();
  }

  /**
   * The entries at the moment of the call, oldest first. It iterates over a
   * copy, so later changes, by any thread, neither show nor disturb it.
   */
  entries(): IterableIterator<[ValueOf<K>, ValueOf<V>]> {
    return this.#snapshot(true, (records, at) => this.#entryAt(records, at));
  }

  /** The keys, as {@link BaseMap.entries} sees them. */
  keys(): IterableIterator<ValueOf<K>> {
    return this.#snapshot(false, (all, at) => this.#table.keyAt(all, at));
  }

  /** The values, as {@link BaseMap.entries} sees them. */
  values(): IterableIterator<ValueOf<V>> {
    return this.#snapshot(true, (all, at) => this.#table.valueAt(all, at));
  }

  /** The same as {@link BaseMap.entries}. */
  [Symbol.iterator](): IterableIterator<[ValueOf<K>, ValueOf<V>]> {
    return this.entries();
  }

  /** The entries at this moment, and the version from which to watch. */
  list(): Listing<ValueOf<K>, ValueOf<V>, number> {
    const table = this.#table;
    const [records, version] = table.locked(
      () => [table.records(true), table.log.begin()] as const,
    );
    const entries = [...each(records, (all, at) => this.#entryAt(all, at))];
    return { entries, version };
  }

  /**
   * Every change that any thread has made since a listing, in order, waiting
   * for more. Writers never wait for it: if it falls more than `logBytes`
   * behind, it yields `{ type: "behind" }` and ends.
   *
   * @param version From {@link BaseMap.list}, in any thread.
   * @param options They apply to each wait for a change.
   */
  watch(
    version: number,
    options?: WaitOptions,
  ): AsyncIterableIterator<Change<ValueOf<K>, ValueOf<V>>> {
    checkInteger("watch", "version", version, 0, Number.MAX_SAFE_INTEGER);
    return this.#watch(version, options);
  }

  async *#watch(
    version: number,
    options: WaitOptions | undefined,
  ): AsyncIterableIterator<Change<ValueOf<K>, ValueOf<V>>> {
    const table = this.#table, { log } = table;
    let emptyAt: number | undefined;
    const wait: Wait<Int32Array | undefined> = {
      name: `${this.handle.kind}.watch`,
      points: [log.point],
      attempt() {
        const { tick } = log;
        if (tick === emptyAt) return PENDING;
        const records = table.locked(() => log.since(version));
        emptyAt = records?.length === 0 ? tick : undefined;
        return emptyAt === undefined ? records : PENDING;
      },
    };
    for (let records; (records = await waitAsync(wait, options));) {
      version += records.length;
      for (let at = 0; at < records.length;) {
        checkAsync(options);
        const [key, value] = this.#entryAt(records, at);
        at = record.nextRecord(records, at);
        yield value === undefined
          ? { type: "delete", key }
          : { type: "set", key, value };
      }
    }
    yield { type: "behind" };
  }

  #decode(length: number): ValueOf<V> | undefined {
    return length === ABSENT ? undefined : this.#table.values.decode(length);
  }

  /** The value that was just written: an f32 in it has been rounded. */
  #asStored(value: ValueOf<V>): ValueOf<V> {
    const { values } = this.#table;
    return values.size === 0 ? value : values.decode(values.size);
  }

  #selectToChange(key: ValueOf<K>): Table<ValueOf<K>, ValueOf<V>> {
    this.#table.select(key);
    markChanged(this.#table.hash);
    return this.#table;
  }

  /** Goes back to the key of a callback that has returned, to change it. */
  #resume(call: Call): Table<ValueOf<K>, ValueOf<V>> {
    this.#table.reselect(call.key, call.hash);
    markChanged(this.#table.hash);
    return this.#table;
  }

  /** Selects the key for which `#run` is about to run a callback. */
  #prepare(key: ValueOf<K>): Call {
    this.#table.select(key);
    const call = this.#calls[this.#depth] ??= new Call();
    call.hash = this.#table.hash;
    this.#table.saveKey(call.key);
    return call;
  }

  #run<A, R>(call: Call, fn: (argument: A) => R, argument: A): R {
    call.selfChanged = false;
    running.push(call);
    this.#depth++;
    try {
      return fn(argument);
    } finally {
      this.#depth--;
      running.pop();
    }
  }

  #deleteIf(key: ValueOf<K>, test: (value: ValueOf<V>) => boolean): boolean {
    const call = this.#prepare(key);
    for (let selfChanged = 0;;) {
      const value = this.#table.readAndSave(call);
      if (value === undefined || !this.#run(call, test, value)) return false;
      const outcome = this.#resume(call).delete(call);
      if (outcome !== "stale") return outcome === "done";
      if (call.selfChanged) checkSelfChanges("deleteIf", ++selfChanged);
    }
  }

  #snapshot<T>(
    withValues: boolean,
    decode: (records: Int32Array, at: number) => T,
  ): IterableIterator<T> {
    const table = this.#table;
    return each(table.locked(() => table.records(withValues)), decode);
  }

  #entryAt(records: Int32Array, at: number): [ValueOf<K>, ValueOf<V>] {
    return [this.#table.keyAt(records, at), this.#table.valueAt(records, at)];
  }
}

function* each<T>(
  records: Int32Array,
  decode: (records: Int32Array, at: number) => T,
): IterableIterator<T> {
  for (let at = 0; at < records.length; at = record.nextRecord(records, at)) {
    yield decode(records, at);
  }
}

function checkSelfChanges(action: string, times: number): void {
  if (times < MAX_SELF_CHANGES) return;
  throw new TypeError(
    `Cannot ${action}: the callback changes its own key every time it runs`,
  );
}
