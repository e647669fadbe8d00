// Stands in for @std/async/deadline. Both reject with a DOMException named
// "TimeoutError", and neither keeps the process alive.
import { abortable } from "./abortable.ts";

export function deadline<T>(promise: Promise<T>, ms: number): Promise<T> {
  return abortable(promise, AbortSignal.timeout(ms));
}
