/**
 * Comparing and printing decoded values: scalars, bytes, arrays and plain
 * objects.
 *
 * @module
 */

type Fields = Record<string, unknown>;

/** Whether two values of one element type are equal, in any order of keys. */
export function sameContent(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) {
    return Object.is(a, b);
  }
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    return a.length === b.length && a.every((byte, i) => byte === b[i]);
  }
  const keys = Object.keys(a);
  return Array.isArray(a) === Array.isArray(b) &&
    keys.length === Object.keys(b).length &&
    keys.every((key) =>
      Object.hasOwn(b, key) &&
      sameContent((a as Fields)[key], (b as Fields)[key])
    );
}

/** A printed list ends after this many items, as the console's own do. */
const MAX_ITEMS = 100;

/** The first items with commas between, and how many more there are. */
export function printList(items: Iterable<unknown>, length: number): string {
  const parts: string[] = [];
  for (const item of items) if (parts.push(print(item)) === MAX_ITEMS) break;
  if (length > MAX_ITEMS) parts.push(`… ${length - MAX_ITEMS} more`);
  return parts.join(", ");
}

/** A value on one line, much as it would be written in source. */
export function print(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) {
    return Object.is(value, -0) ? "-0" : String(value);
  }
  if (Array.isArray(value) || value instanceof Uint8Array) {
    return `[${printList(value, value.length)}]`;
  }
  const fields = Object.entries(value).map(([key, item]) =>
    `${/^\w+$/.test(key) ? key : print(key)}: ${print(item)}`
  );
  return fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
}
