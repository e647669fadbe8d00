/**
 * The calls on a map that decide between a read and a write, most of them by a
 * user's callback.
 *
 * A callback runs on a copy, with no lock held. Its result counts only if the
 * key still holds the bytes that the callback saw. If not, it runs again.
 *
 * @module
 */
import { sameContent } from "../../_internal/codec/content.ts";
import { TableKey } from "../../_internal/store/hash_table.ts";
import { HeldBytes } from "../../_internal/store/held_bytes.ts";
import type { MapCoder } from "./_map_coder.ts";
import type { Expected, MapStore } from "./_map_store.ts";
import { ABSENT } from "./_records.ts";

/** A callback that spoils its own result this often will do so for ever. */
const MAX_SELF_CHANGES = 100;

/** One call on one key. */
class Call {
  /** A copy, since the callback may use the map, or alter the key's object. */
  readonly key = new TableKey();
  readonly value = new HeldBytes();
  /** What the callback was last given: {@link value}, or `null`. */
  seen: Expected = null;
  /** Whether the callback itself has changed its key, in its last run. */
  changedOwnKey = false;
  /** How many of its runs it has spoiled in that way. */
  selfChanges = 0;
}

/**
 * This thread's running callbacks, whichever object they came through. A hash
 * is enough to tell their keys apart, since each map has a secret of its own.
 */
const running: Call[] = [];

/** Tells the running callbacks that this thread is about to change a key. */
export function noteChange(key: TableKey): void {
  for (let i = 0; i < running.length; i++) {
    const call = running[i]!;
    if (call.key.hash === key.hash) call.changedOwnKey = true;
  }
}

/** Throws if a callback's result is stale by its own doing, time after time. */
function checkProgress(action: string, call: Call): void {
  if (!call.changedOwnKey || ++call.selfChanges < MAX_SELF_CHANGES) return;
  throw new TypeError(
    `Cannot ${action}: the callback changes its own key every time it runs`,
  );
}

/** Runs the callbacks of one map object. */
export class MapCallbacks<V> {
  readonly #store: MapStore;
  readonly #coder: MapCoder<unknown, V>;
  /** One for each depth of nested callbacks, kept to save allocating it. */
  readonly #calls: Call[] = [];
  #depth = 0;

  constructor(store: MapStore, coder: MapCoder<unknown, V>) {
    this.#store = store;
    this.#coder = coder;
  }

  /** Stores what `fn` makes of a value. Gives it, or `undefined` for no room. */
  update(key: unknown, fn: (old: V | undefined) => unknown): V | undefined {
    const { valueWriter } = this.#coder;
    const call = this.#begin(key);
    for (;;) {
      const next = this.#run(call, fn, this.#read(call));
      const length = this.#coder.encodeValue(call.key, next);
      noteChange(call.key);
      const outcome = this.#store.write(
        call.key,
        valueWriter,
        length,
        call.seen,
      );
      if (outcome === "done") return valueWriter.asStored(next, length);
      if (outcome === "refused") return undefined;
      checkProgress("update", call);
    }
  }

  /** Adds a value unless the key is present. Gives `undefined` for no room. */
  getOrInsert(key: TableKey, value: unknown): V | undefined {
    const coder = this.#coder;
    const { valueReader, valueWriter } = coder;
    // Encoded first, so that a bad value is refused even if the key is present.
    const length = coder.encodeValue(key, value);
    noteChange(key);
    for (;;) {
      const found = this.#store.use(key, valueReader);
      if (found !== ABSENT) return coder.decodeValue(found);
      // It is stale if another thread has added the key since.
      const outcome = this.#store.write(key, valueWriter, length, null);
      if (outcome === "done") return valueWriter.asStored(value, length);
      if (outcome === "refused") return undefined;
    }
  }

  /** As {@link getOrInsert}, with what `fn` makes of the key. */
  computeAndInsert<K>(key: K, fn: (key: K) => unknown): V | undefined {
    const call = this.#begin(key);
    return this.getOrInsert(call.key, this.#run(call, fn, key));
  }

  /** Stores `value` if the key holds `expected`. Gives `undefined` for no room. */
  compareAndSwap(
    key: unknown,
    expected: unknown,
    value: unknown,
  ): boolean | undefined {
    const { valueWriter } = this.#coder;
    // Equal values may have different bytes, so they are compared decoded. This
    // copy has no getters, which could use the map once the call has begun.
    const wanted = expected === undefined
      ? undefined
      : valueWriter.roundTrip(expected);
    const call = this.#begin(key);
    const length = this.#coder.encodeValue(call.key, value);
    while (sameContent(this.#read(call), wanted)) {
      noteChange(call.key);
      const outcome = this.#store.write(
        call.key,
        valueWriter,
        length,
        call.seen,
      );
      if (outcome === "done") return true;
      if (outcome === "refused") return undefined;
    }
    return false;
  }

  /** Deletes a key if `test` holds for its value, and says whether it did. */
  deleteIf(key: unknown, test: (value: V) => boolean): boolean {
    const call = this.#begin(key);
    for (;;) {
      const value = this.#read(call);
      if (value === undefined || !this.#run(call, test, value)) return false;
      noteChange(call.key);
      const outcome = this.#store.delete(call.key, call.seen);
      if (outcome !== "stale") return outcome === "done";
      checkProgress("deleteIf", call);
    }
  }

  #begin(key: unknown): Call {
    const { region, length, hash } = this.#coder.encodeKey(key);
    const call = this.#calls[this.#depth] ??= new Call();
    call.key.reserve(length);
    call.key.read(region, 0, length);
    call.key.hash = hash;
    call.selfChanges = 0;
    return call;
  }

  /** Keeps the bytes of the key's value, and gives them decoded. */
  #read(call: Call): V | undefined {
    const length = this.#store.read(call.key, call.value);
    call.seen = length === ABSENT ? null : call.value;
    if (call.seen === null) return undefined;
    return this.#coder.valueReader.decodeAt(call.value.region, 0, length);
  }

  #run<A, R>(call: Call, fn: (argument: A) => R, argument: A): R {
    call.changedOwnKey = false;
    running.push(call);
    this.#depth++;
    try {
      return fn(argument);
    } finally {
      this.#depth--;
      running.pop();
    }
  }
}
