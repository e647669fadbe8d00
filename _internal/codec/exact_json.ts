/**
 * JSON text for the values that come back from it unchanged.
 *
 * @module
 */
import { show } from "../check.ts";
import { cannotHold, forUser, under } from "./refusal.ts";

/** Any deeper and the value is taken to contain itself. */
const MAX_DEPTH = 1000;

/**
 * Throws a `Refusal` for a part that JSON would alter. Gives whether
 * `JSON.stringify` would alter it all the same: it writes -0 as 0, and calls a
 * `toJSON` that is no part of the value.
 */
function inspect(value: unknown, depth: number): boolean {
  if (typeof value === "string" || typeof value === "boolean") return false;
  if (Number.isFinite(value)) return Object.is(value, -0);
  if (value === null) return false;
  if (typeof value === "object") {
    if (depth > MAX_DEPTH) {
      const what = `a cycle, or over ${MAX_DEPTH} levels`;
      throw cannotHold("json", what, '"cloneable" holds cycles');
    }
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) {
      return inspectArray(value as unknown[], depth + 1);
    }
    if (prototype === Object.prototype || prototype === null) {
      return inspectObject(value, depth + 1);
    }
  }
  const isData = typeof value !== "function" && typeof value !== "symbol";
  throw cannotHold("json", show(value), isData ? 'try "cloneable"' : undefined);
}

function hasToJson(object: object): boolean {
  return typeof (object as { toJSON?: unknown }).toJSON === "function";
}

function inspectArray(array: unknown[], depth: number): boolean {
  let isAltered = hasToJson(array), i = 0;
  try {
    for (; i < array.length; i++) {
      if (inspect(array[i], depth)) isAltered = true;
    }
  } catch (thrown) {
    throw under(i, thrown);
  }
  return isAltered;
}

function inspectObject(object: object, depth: number): boolean {
  let isAltered = hasToJson(object);
  for (const key in object) {
    try {
      if (inspect(object[key as keyof object], depth)) isAltered = true;
    } catch (thrown) {
      throw under(key, thrown);
    }
  }
  return isAltered;
}

/** `JSON.stringify`, but for a key with its properties in order, or else with -0. */
function stringify(value: unknown, isKey: boolean): string {
  if (!isKey && Object.is(value, -0)) return "-0";
  if (typeof value !== "object" || value === null) {
    // A getter may now give what it did not before, and spoil the text.
    inspect(value, 0);
    return JSON.stringify(value);
  }
  if (Array.isArray(value)) {
    return `[${Array.from(value, (item) => stringify(item, isKey))}]`;
  }
  const keys = isKey ? Object.keys(value).sort() : Object.keys(value);
  const members = keys.map((key) =>
    `${JSON.stringify(key)}:${stringify(value[key as keyof object], isKey)}`
  );
  return `{${members}}`;
}

/** The JSON text of `value`. Throws a `Refusal` if it would come back altered. */
export function jsonText(value: unknown): string {
  return inspect(value, 0) ? stringify(value, false) : JSON.stringify(value);
}

/** As {@link jsonText}, with the same text for values that are equal as keys. */
export function canonicalJson(value: unknown): string {
  inspect(value, 0);
  return stringify(value, true);
}

/** As {@link jsonText}, but it throws the error that users see. */
export function exactJson(verb: string, value: unknown): string {
  try {
    return jsonText(value);
  } catch (thrown) {
    throw forUser(verb, thrown);
  }
}
