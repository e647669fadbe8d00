/**
 * A watcher's private copy of its source. A source may make a new object for a
 * key each time, so keys that are plain data are matched by content.
 *
 * @module
 */
import { sameContent } from "../../_internal/codec/content.ts";

function isPlain(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Text that is the same for the same data; `undefined` for anything else. */
function fingerprint(value: unknown): string | undefined {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "symbol") return undefined;
  if (Object(value) !== value) return String(value);
  if (value instanceof Uint8Array) return `<${value.join()}>`;
  if (value instanceof Date) return `@${value.getTime()}`;
  const array = Array.isArray(value);
  if (!array && !isPlain(value)) return undefined;
  const items = array ? value : Object.keys(value).sort()
    .flatMap((name) => [name, value[name as keyof object]]);
  const parts = items.map(fingerprint);
  if (parts.includes(undefined)) return undefined;
  return array ? `[${parts}]` : `{${parts}}`;
}

/** Whether two values are one, or are plain data with the same content. */
export function sameData(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object") return false;
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    return sameContent(a, b);
  }
  const text = fingerprint(a);
  // The text is made for keys, among which 0 is -0.
  return text !== undefined && text === fingerprint(b) && sameContent(a, b);
}

/** A `Map` that has one key object for each content. */
export class Mirror<K, V> {
  readonly entries: Map<K, V> = new Map();
  readonly #objects = new Map<string, K>();

  /** The key of `entries` that equals `key`, or else `key` itself. */
  find(key: K): K {
    const text = nameOf(key);
    return text === undefined ? key : this.#objects.get(text) ?? key;
  }

  /** `key` is from {@link find}. */
  set(key: K, value: V): void {
    const text = this.entries.has(key) ? undefined : nameOf(key);
    if (text !== undefined) this.#objects.set(text, key);
    this.entries.set(key, value);
  }

  /** `key` is from {@link find}. */
  delete(key: K): void {
    const text = nameOf(key);
    if (text !== undefined) this.#objects.delete(text);
    this.entries.delete(key);
  }
}

function nameOf(key: unknown): string | undefined {
  return typeof key === "object" ? fingerprint(key) : undefined;
}
