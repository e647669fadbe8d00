/**
 * Argument checks. `action` completes "Cannot …", as in "create RingBuffer".
 *
 * @module
 */

/** A short description of any value, for an error message. */
export function show(value: unknown): string {
  switch (typeof value) {
    case "string":
      return JSON.stringify(
        value.length > 40 ? `${value.slice(0, 40)}…` : value,
      );
    case "bigint":
      return `${value}n`;
    case "function":
      return "a function";
    case "object": {
      if (value === null) return "null";
      const name = Object.getPrototypeOf(value)?.constructor?.name;
      if (!name || name === "Object") return "an object";
      return `${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`;
    }
    default:
      return String(value);
  }
}

/** The text of a reason for stopping, which may be an error or any value. */
export function reasonText(reason: unknown): string {
  const message = (reason as Error | undefined)?.message;
  if (typeof message === "string") return message;
  return typeof reason === "string" ? reason : show(reason);
}

/** The error for an argument that is not `expected`. */
export function badArgument(
  action: string,
  name: string,
  expected: string,
  value: unknown,
  kind: ErrorConstructor = TypeError,
): Error {
  return new kind(
    `Cannot ${action}: ${name} must be ${expected}, received ${show(value)}`,
  );
}

/** As {@link badArgument}: a `RangeError` for a number, else a `TypeError`. */
export function badNumber(
  action: string,
  name: string,
  expected: string,
  value: unknown,
): Error {
  const kind = typeof value === "number" ? RangeError : TypeError;
  return badArgument(action, name, expected, value, kind);
}

/** Gives back `value` if it is an integer from `min` to `max`. */
export function checkInteger(
  action: string,
  name: string,
  value: number,
  min: number,
  max: number,
): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw badNumber(action, name, `an integer from ${min} to ${max}`, value);
}

/** About 31 years: as microseconds from now it is still a safe integer. */
export const MAX_DURATION = 1e12;

/** Gives back `value` if it is a duration from 0 to {@link MAX_DURATION}. */
export function checkDuration(
  action: string,
  name: string,
  value: number,
): number {
  if (typeof value === "number" && value >= 0 && value <= MAX_DURATION) {
    return value;
  }
  throw badNumber(action, name, "from 0 to 1e12 milliseconds", value);
}

/** As {@link checkDuration}, but refuses 0. */
export function checkInterval(
  action: string,
  name: string,
  value: number,
): number {
  if (typeof value === "number" && value > 0 && value <= MAX_DURATION) {
    return value;
  }
  throw badNumber(action, name, "above 0 and at most 1e12 milliseconds", value);
}

/** Gives back a timeout, and `Infinity` for none. */
export function checkTimeout(action: string, value?: number): number {
  if (value === undefined) return Infinity;
  if (typeof value === "number" && value >= 0) return value;
  throw badNumber(action, "timeout", "0 or more milliseconds", value);
}

/** Throws unless `value` is a function. */
export function checkFunction(
  action: string,
  name: string,
  value: unknown,
): void {
  if (typeof value !== "function") {
    throw badArgument(action, name, "a function", value);
  }
}

/** Throws unless `options` is an object or absent. */
export function checkOptions(action: string, options: unknown): void {
  if (options === undefined) return;
  if (typeof options !== "object" || options === null) {
    throw badArgument(action, "options", "an object", options);
  }
}

/** Throws unless `signal` is an `AbortSignal` or absent. */
export function checkSignal(action: string, signal: unknown): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw badArgument(action, "signal", "an AbortSignal", signal);
  }
}

/** Refuses a promise from a predicate, since it would always count as true. */
export function checkPredicateResult<T>(action: string, verdict: T): T {
  if (!(verdict instanceof Promise)) return verdict;
  throw new TypeError(
    `Cannot ${action}: the predicate returned a promise, and must be synchronous`,
  );
}
