// Stands in for @std/async/abortable, over node:events. It takes only promises.
import { addAbortListener } from "node:events";

export async function abortable<T>(
  promise: Promise<T>,
  signal: AbortSignal,
): Promise<T> {
  const outcome = Promise.withResolvers<T>();
  if (signal.aborted) outcome.reject(signal.reason);
  using _ = addAbortListener(signal, () => outcome.reject(signal.reason));
  promise.then(outcome.resolve, outcome.reject);
  return await outcome.promise;
}
