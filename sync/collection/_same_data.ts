/**
 * How a watcher compares values by default. Its source may hold anything, and
 * only what an element type can hold is sure to show all of its content.
 *
 * @module
 */
import { ERROR_CLASSES } from "../../_internal/codec/cloneable_tags.ts";
import { sameContent } from "../../_internal/codec/content.ts";

/** The built-in classes with no values inside. */
const SIMPLE_CLASSES = [
  ArrayBuffer,
  BigInt,
  Boolean,
  Date,
  Number,
  RegExp,
  String,
];

/** Whether an object is of no class. */
export function isPlainObject(object: object): boolean {
  const prototype = Object.getPrototypeOf(object);
  return prototype === Object.prototype || prototype === null;
}

/** The values in an object, or `undefined` if it may hold more than those. */
function partsOf(object: object): Iterable<unknown> | undefined {
  if (Array.isArray(object) || isPlainObject(object)) {
    return Object.values(object);
  }
  if (ArrayBuffer.isView(object)) return [];
  // `sameContent` does not see what a subclass or an added property holds.
  const isExactly = ({ prototype }: { prototype: unknown }) =>
    Object.getPrototypeOf(object) === prototype;
  if (SIMPLE_CLASSES.some(isExactly)) return [];
  if (Object.keys(object).length > 0) return undefined;
  if (object instanceof Error) {
    const { name } = object.constructor;
    const isBuiltIn = name === "Error" || ERROR_CLASSES.includes(name);
    return isBuiltIn ? [object.cause] : undefined;
  }
  if (isExactly(Map)) return [...object as Map<unknown, unknown>].flat();
  return isExactly(Set) ? object as Set<unknown> : undefined;
}

/** Whether `sameContent` sees all that there is to a value. */
function isData(value: unknown): boolean {
  // A set's iterator visits what is added to it, and each value only once.
  const reached = new Set([value]);
  for (const item of reached) {
    if (typeof item !== "object" || item === null) continue;
    const parts = partsOf(item);
    if (parts === undefined) return false;
    for (const part of parts) reached.add(part);
  }
  return true;
}

/** Whether two values are one, or are data with the same content. */
export function sameData(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  return typeof a === "object" && isData(a) && isData(b) && sameContent(a, b);
}
