// What the checks and the stand-in for @std/assert use of node:assert, which a
// page lacks.

function show(value) {
  return JSON.stringify(value, (_, item) => {
    if (typeof item !== "object") return `${typeof item} ${String(item)}`;
    if (item === null || Array.isArray(item)) return item;
    return Symbol.iterator in item ? [...item] : Object.fromEntries(
      Object.entries(item).sort(([a], [b]) => a < b ? -1 : 1),
    );
  });
}

function check(holds, actual, expected) {
  if (!holds) throw new Error(`Expected ${expected}, got ${actual}`);
}

export function deepEqual(actual, expected) {
  check(show(actual) === show(expected), show(actual), show(expected));
}

export function equal(actual, expected) {
  check(Object.is(actual, expected), show(actual), show(expected));
}

export function match(actual, pattern) {
  check(pattern.test(actual), actual, pattern);
}

/** The text of what `fn` throws or rejects with. */
export async function failure(fn) {
  try {
    await fn();
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
  return "no error";
}

export default { deepEqual, equal, match };
