/**
 * The alarm worker: a background worker that watches a word, or the clock, for
 * a thread that is too busy to. A thread starts one only when it needs it, and
 * polls for itself until the worker is up.
 *
 * @module
 */
import { type Background, startBackground } from "../runtime/background.ts";
import { waitAsyncWorks } from "../runtime/host.ts";

/** A word of shared memory. */
export type Word = readonly [words: Int32Array, index: number];

const SOURCE = `async ({ watched, expected, timeout, raised }) => {
  await Atomics.waitAsync(...watched, expected, timeout).value;
  Atomics.add(...raised, 1);
  Atomics.notify(...raised);
}`;

let worker: Background | undefined;
let started: Int32Array | undefined;

/** Whether the alarm worker is up. The first call starts it, where it can work. */
export function alarmsAreReady(): boolean {
  if (started === undefined) {
    if (!waitAsyncWorks()) return false;
    started = new Int32Array(new SharedArrayBuffer(4));
    try {
      worker = startBackground(SOURCE);
      setAlarm([started, 0], 0, 0, [started, 0]);
    } catch {
      // Workers are forbidden here. `started` stays 0, so callers read the clock.
    }
  }
  return Atomics.load(started, 0) !== 0;
}

/**
 * Adds 1 to `raised` and notifies it, once: when `watched` is notified or is
 * not `expected`, or else after `timeout`.
 */
export function setAlarm(
  watched: Word,
  expected: number,
  timeout: number,
  raised: Word,
): void {
  worker!.postMessage({ watched, expected, timeout, raised });
}
