/**
 * One listener for all that watch an `AbortSignal`. They may be thousands, and
 * a runtime searches a signal's listeners each time one is added or removed.
 *
 * @module
 */
import type { Pollable } from "./listener.ts";

let bySignal: WeakMap<AbortSignal, Set<Pollable>> | undefined;

function onAbort(this: AbortSignal): void {
  for (const watcher of [...bySignal!.get(this)!]) watcher.advance();
}

/** Has the signal's abort advance `watcher`. */
export function watchSignal(signal: AbortSignal, watcher: Pollable): void {
  bySignal ??= new WeakMap();
  const watchers = bySignal.get(signal) ?? new Set();
  if (watchers.size === 0) signal.addEventListener("abort", onAbort);
  bySignal.set(signal, watchers.add(watcher));
}

/** Undoes {@link watchSignal}, if that is still in effect. */
export function unwatchSignal(signal: AbortSignal, watcher: Pollable): void {
  const watchers = bySignal?.get(signal);
  if (watchers?.delete(watcher) && watchers.size === 0) {
    signal.removeEventListener("abort", onAbort);
  }
}
