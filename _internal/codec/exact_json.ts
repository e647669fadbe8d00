/**
 * JSON text for the values that come back from it unchanged.
 *
 * @module
 */
import { show } from "../check.ts";

/** Any deeper and the value is taken to contain itself. */
const MAX_DEPTH = 1000;

/** A part that JSON would alter, and the keys that lead to it. */
interface Fault {
  what: string;
  path: (string | number)[];
}

let negativeZero = false;

function faultIn(value: unknown, depth: number): Fault | undefined {
  switch (typeof value) {
    case "string":
    case "boolean":
      return undefined;
    case "number":
      if (Object.is(value, -0)) negativeZero = true;
      if (Number.isFinite(value)) return undefined;
      break;
    case "object": {
      if (value === null) return undefined;
      if (depth > MAX_DEPTH) {
        return { what: `a cycle, or over ${MAX_DEPTH} levels`, path: [] };
      }
      const prototype = Object.getPrototypeOf(value);
      if (prototype === Array.prototype) {
        return faultInArray(value as unknown[], depth + 1);
      }
      if (prototype !== Object.prototype && prototype !== null) break;
      for (const key in value) {
        const fault = faultIn(value[key as keyof object], depth + 1);
        if (fault !== undefined) return under(key, fault);
      }
      return undefined;
    }
  }
  return { what: show(value), path: [] };
}

function faultInArray(array: unknown[], depth: number): Fault | undefined {
  for (let i = 0; i < array.length; i++) {
    const fault = faultIn(array[i], depth);
    if (fault !== undefined) return under(i, fault);
  }
  return undefined;
}

function under(key: string | number, fault: Fault): Fault {
  fault.path.push(key);
  return fault;
}

/** `JSON.stringify` writes -0 as 0, though `JSON.parse` can read "-0". */
function withNegativeZero(value: unknown): string {
  if (Object.is(value, -0)) return "-0";
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(withNegativeZero)}]`;
  const members = Object.entries(value)
    .map(([key, item]) => `${JSON.stringify(key)}:${withNegativeZero(item)}`);
  return `{${members}}`;
}

/** The JSON text of `value`, or a `TypeError` naming the part it would alter. */
export function exactJson(verb: string, value: unknown): string {
  negativeZero = false;
  const fault = faultIn(value, 0);
  if (fault === undefined) {
    return negativeZero ? withNegativeZero(value) : JSON.stringify(value);
  }
  const path = fault.path.reverse().slice(0, 8)
    .map((key) => typeof key === "number" ? `[${key}]` : `.${key}`).join("");
  throw new TypeError(
    `Cannot ${verb} the value: "json" cannot hold ${fault.what}` +
      (path && ` (at value${path})`),
  );
}
