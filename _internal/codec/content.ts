/**
 * Comparing and printing decoded values of any element type.
 *
 * @module
 */

type Fields = Record<string, unknown>;

function bytesOf(value: ArrayBuffer | ArrayBufferView): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
}

function sameItems(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!Object.is(a[i], b[i])) return false;
  return true;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** One comparison of two values, which may hold cycles. */
class Comparison {
  /** The pairs that are known to be equal, or are being compared. */
  readonly #assumed = new Map<object, Set<object>>();
  readonly #trail: [object, object][] = [];

  same(a: unknown, b: unknown): boolean {
    if (Object.is(a, b)) return true;
    if (!isObject(a) || !isObject(b)) return false;
    const { toString } = Object.prototype;
    if (toString.call(a) !== toString.call(b)) return false;
    const partners = this.#assumed.get(a) ?? new Set();
    if (partners.has(b)) return true;
    this.#assumed.set(a, partners.add(b));
    const mark = this.#trail.push([a, b]) - 1;
    if (this.#sameInside(a, b)) return true;
    // Whatever was found equal since then may have relied on this pair.
    for (const [x, y] of this.#trail.splice(mark)) {
      this.#assumed.get(x)!.delete(y);
    }
    return false;
  }

  /** `b` is of the same kind as `a`. */
  #sameInside<T extends object>(a: T, b: T): boolean {
    if (a instanceof ArrayBuffer || a instanceof DataView) {
      return sameItems(bytesOf(a), bytesOf(b as DataView));
    }
    if (ArrayBuffer.isView(a)) return sameItems(a as never, b as never);
    if (a instanceof Map || a instanceof Set) {
      return this.#sameEntries(a, b as Set<unknown>);
    }
    if (a instanceof RegExp) return String(a) === String(b);
    if (a instanceof Error) {
      const { name, message, cause } = b as Error;
      return a.name === name && a.message === message &&
        this.same(a.cause, cause);
    }
    // A Date or a boxed primitive.
    const inner = Object.hasOwn(a, "valueOf") ? a : a.valueOf?.() ?? a;
    if (inner !== a) return Object.is(inner, b.valueOf());
    if (Array.isArray(a) && a.length !== (b as unknown[]).length) return false;
    const keys = definedKeys(a);
    return keys.length === definedKeys(b).length &&
      keys.every((key) =>
        Object.hasOwn(b, key) &&
        this.same((a as Fields)[key], (b as Fields)[key])
      );
  }

  #sameEntries(
    a: Map<unknown, unknown> | Set<unknown>,
    b: Map<unknown, unknown> | Set<unknown>,
  ): boolean {
    if (a.size !== b.size) return false;
    const unmatched = new Map(b.entries());
    for (const [key, value] of a.entries()) {
      // A key that is an object must be searched for.
      let found = false;
      for (const other of isObject(key) ? unmatched.keys() : [key]) {
        found = unmatched.has(other) && this.same(key, other) &&
          this.same(value, unmatched.get(other)) && unmatched.delete(other);
        if (found) break;
      }
      if (!found) return false;
    }
    return true;
  }
}

function definedKeys(object: object): string[] {
  return Object.keys(object).filter((key) =>
    (object as Fields)[key] !== undefined
  );
}

/**
 * Whether two values have the same content. Numbers compare as by `Object.is`.
 * The order of properties and of a `Map` or a `Set` does not count, and a
 * property that is `undefined` equals one that is missing.
 */
export function sameContent(a: unknown, b: unknown): boolean {
  return isObject(a) ? new Comparison().same(a, b) : Object.is(a, b);
}

/** A printed list ends after this many items, as the console's own do. */
const MAX_ITEMS = 100;

/** The first items with commas between, and how many more there are. */
export function printList(
  items: Iterable<unknown>,
  length: number,
  seen: Set<object> = new Set(),
): string {
  const parts: string[] = [];
  for (const item of items) {
    if (parts.push(print(item, seen)) === MAX_ITEMS) break;
  }
  if (length > MAX_ITEMS) parts.push(`… ${length - MAX_ITEMS} more`);
  return parts.join(", ");
}

/** A value on one line, much as it would be written in source. */
export function print(value: unknown, seen?: Set<object>): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (!isObject(value)) return Object.is(value, -0) ? "-0" : String(value);
  if (seen?.has(value)) return "[repeated]";
  seen = (seen ?? new Set()).add(value);
  if (value instanceof ArrayBuffer || value instanceof DataView) {
    return print(bytesOf(value));
  }
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const items = value as unknown[];
    return `[${printList(items, items.length, seen)}]`;
  }
  if (value instanceof Map || value instanceof Set) {
    return `${value[Symbol.toStringTag]}(${
      printList(value, value.size, seen)
    })`;
  }
  if (value instanceof Date) return value.toJSON() ?? "Invalid Date";
  if (Object.getPrototypeOf(value) !== Object.prototype) return String(value);
  const fields = Object.entries(value).map(([key, item]) =>
    `${/^\w+$/.test(key) ? key : print(key)}: ${print(item, seen)}`
  );
  return fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
}
