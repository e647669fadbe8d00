// Stands in for @std/assert, over node:assert.
import nodeAssert from "node:assert/strict";

// deno-lint-ignore no-explicit-any
type Class<T> = abstract new (...args: any[]) => T;

export function assert(value: unknown, message?: string): asserts value {
  if (!value) throw new Error(message ?? "Expected a truthy value");
}

export function assertFalse(value: unknown, message?: string): void {
  assert(!value, message ?? "Expected a falsy value");
}

export function assertEquals<T>(actual: T, expected: T, message?: string) {
  if (message === undefined) nodeAssert.deepEqual(actual, expected);
  else nodeAssert.deepEqual(actual, expected, message);
}

export function assertStrictEquals<T>(actual: unknown, expected: T): void {
  nodeAssert.equal(actual, expected);
}

export function assertMatch(actual: string, pattern: RegExp): void {
  nodeAssert.match(actual, pattern);
}

export function assertStringIncludes(actual: string, part: string): void {
  assert(actual.includes(part), `Expected "${actual}" to include "${part}"`);
}

export function assertAlmostEquals(a: number, b: number, tolerance = 1e-7) {
  assert(Math.abs(a - b) <= tolerance, `Expected ${a} to be close to ${b}`);
}

function matching<E>(error: unknown, type?: Class<E>, part?: string): E {
  if (type && !(error instanceof type)) {
    throw new Error(`Expected a ${type.name}`, { cause: error });
  }
  if (part) assertStringIncludes((error as Error).message, part);
  return error as E;
}

export function assertThrows<E = unknown>(
  fn: () => unknown,
  type?: Class<E>,
  part?: string,
): E {
  try {
    fn();
  } catch (error) {
    return matching(error, type, part);
  }
  throw new Error("Expected the function to throw");
}

export function assertRejects<E = unknown>(
  fn: () => PromiseLike<unknown>,
  type?: Class<E>,
  part?: string,
): Promise<E> {
  return Promise.resolve(fn()).then(
    () => Promise.reject(new Error("Expected the promise to reject")),
    (error) => matching(error, type, part),
  );
}
