/**
 * Errors as JSON, to cross threads in shared memory.
 *
 * @module
 */
import { reasonText } from "../../_internal/check.ts";

/** An error, with texts cut so that it always fits {@link MAX_ERROR_BYTES}. */
export interface ErrorData {
  name: string;
  message: string;
  stack?: string;
  /** Set for a `DOMException`. */
  dom?: true;
  cause?: ErrorData;
}

const MAX_TEXT = 4096;
const MAX_CAUSES = 2;

/**
 * The error and each cause have a name, a message and a stack, and a character
 * takes up to six bytes in JSON.
 */
export const MAX_ERROR_BYTES = (MAX_CAUSES + 1) * (3 * 6 * MAX_TEXT + 128);

const BUILT_IN = [
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
];

/** Shortens a text in the middle, since a stack has its frames at the end. */
function cut(value: unknown): string {
  const text = String(value);
  const half = MAX_TEXT / 2;
  if (text.length <= MAX_TEXT) return text;
  return `${text.slice(0, half - 1)}…${text.slice(-half)}`;
}

/** Describes anything that was thrown. It never throws itself. */
export function describeError(thrown: unknown, depth = 0): ErrorData {
  try {
    const data: ErrorData = { name: "Error", message: cut(reasonText(thrown)) };
    if (!(thrown instanceof Error)) return data;
    data.name = cut(thrown.name);
    if (thrown.stack !== undefined) data.stack = cut(thrown.stack);
    if (thrown instanceof DOMException) data.dom = true;
    if (thrown.cause !== undefined && depth < MAX_CAUSES) {
      data.cause = describeError(thrown.cause, depth + 1);
    }
    return data;
  } catch {
    return { name: "Error", message: "A value that cannot be described" };
  }
}

/** An error like the one described: of the same class, if that is built in. */
export function rebuildError(
  { name, message, stack, dom, cause }: ErrorData,
): Error {
  const Class = BUILT_IN.find((builtIn) => builtIn.name === name) ?? Error;
  const error = dom ? new DOMException(message, name) : new Class(message);
  const set = (key: string, value: unknown) =>
    Object.defineProperty(error, key, {
      value,
      writable: true,
      configurable: true,
    });
  if (error.name !== name) set("name", name);
  if (stack !== undefined) set("stack", stack);
  if (cause !== undefined) set("cause", rebuildError(cause));
  return error;
}
