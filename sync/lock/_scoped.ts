/**
 * The callback forms of every lock.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";

/** The guard of any lock. */
interface Guard extends Disposable {
  /** For a monitor's guard: drops the changes to the value. */
  discard?(): void;
}

function asyncCallbackError(): TypeError {
  return new TypeError(
    "Cannot lock: an async callback would go on after the unlock; use the promise form",
  );
}

/** Runs `fn` under the guard that `take` gives, and then ends the hold. */
export function scopedSync<G extends Guard, R>(
  fn: (guard: G) => R,
  take: () => G,
): R {
  checkFunction("lock", "the callback", fn);
  // An async function is refused before it can start. Any other function that
  // returns a promise is found out only afterwards.
  if (Reflect.get(fn, Symbol.toStringTag) === "AsyncFunction") {
    throw asyncCallbackError();
  }
  const guard = take();
  try {
    const result = fn(guard);
    if (result instanceof Promise) throw asyncCallbackError();
    return result;
  } catch (error) {
    guard.discard?.();
    throw error;
  } finally {
    guard[Symbol.dispose]();
  }
}

/** As {@link scopedSync}, and the hold lasts until the result settles. */
export async function scoped<G extends Guard, R>(
  fn: (guard: G) => R | PromiseLike<R>,
  take: () => Promise<G>,
): Promise<R> {
  checkFunction("lock", "the callback", fn);
  const guard = await take();
  try {
    return await fn(guard);
  } catch (error) {
    guard.discard?.();
    throw error;
  } finally {
    guard[Symbol.dispose]();
  }
}
