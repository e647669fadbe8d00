/**
 * A watcher's private copy of its source. A source may make a new object for a
 * key each time, so keys that are plain data are matched by content. That covers
 * every key of a shared map. Any other object is matched by identity.
 *
 * @module
 */
import { isPlainObject } from "./_same_data.ts";

/**
 * Text that is the same for equal keys, or `undefined` for a key that is not
 * plain data. `path` holds the objects that `value` is inside, to notice a cycle.
 */
function fingerprint(value: unknown, path: object[]): string | undefined {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "symbol" || typeof value === "function") {
    return undefined;
  }
  // As in a shared map, this makes -0 equal to 0.
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Date) return `@${value.getTime()}`;
  if (ArrayBuffer.isView(value) && !(value instanceof DataView)) {
    const items = value as Uint8Array;
    return `${items[Symbol.toStringTag]}<${items.join()}>`;
  }
  const isArray = Array.isArray(value);
  if (!(isArray || isPlainObject(value)) || path.includes(value)) {
    return undefined;
  }
  const items: unknown[] = isArray ? value : namesAndValues(value);
  path.push(value);
  const parts = Array.from(items, (item) => fingerprint(item, path));
  path.pop();
  if (parts.includes(undefined)) return undefined;
  return isArray ? `[${parts}]` : `{${parts}}`;
}

/** Sorted by name. A property that is `undefined` counts as missing. */
function namesAndValues(object: object): unknown[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .sort(([a], [b]) => a < b ? -1 : 1)
    .flat();
}

/** A primitive needs no fingerprint, since a `Map` matches it by value. */
function fingerprintOfKey(key: unknown): string | undefined {
  return typeof key === "object" ? fingerprint(key, []) : undefined;
}

/** A `Map` that has one key object for each content. */
export class Mirror<K, V> {
  readonly entries: Map<K, V> = new Map();
  /** The keys that are objects, by their fingerprints. */
  readonly #objects = new Map<string, K>();

  /** The key of `entries` that equals `key`, or else `key` itself. */
  find(key: K): K {
    const text = fingerprintOfKey(key);
    return text === undefined ? key : this.#objects.get(text) ?? key;
  }

  /** `key` is from {@link find}. */
  set(key: K, value: V): void {
    const text = this.entries.has(key) ? undefined : fingerprintOfKey(key);
    if (text !== undefined) this.#objects.set(text, key);
    this.entries.set(key, value);
  }

  /** `key` is from {@link find}. */
  delete(key: K): void {
    const text = fingerprintOfKey(key);
    if (text !== undefined) this.#objects.delete(text);
    this.entries.delete(key);
  }
}
