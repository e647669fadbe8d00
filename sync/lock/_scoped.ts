/**
 * The callback forms of every lock.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";

/** A guard. One with a value can forget its changes. */
interface Guard extends Disposable {
  discard?(): void;
}

function outlivesHold(): TypeError {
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
  if (Reflect.get(fn, Symbol.toStringTag) === "AsyncFunction") {
    throw outlivesHold();
  }
  const guard = take();
  try {
    const result = fn(guard);
    if (result instanceof Promise) throw outlivesHold();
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
