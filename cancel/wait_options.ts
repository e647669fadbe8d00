import type { AtomicCanceler } from "./atomic_canceler.ts";

/**
 * How long a blocking call may wait. A wait that gives up takes nothing and
 * leaves nothing behind.
 *
 * An option of the wrong type is a `TypeError`, and a negative or `NaN` timeout
 * is a `RangeError`. A call that has to block in a thread that may not, such as
 * a page's main thread, throws a `TypeError`.
 */
export interface SyncWaitOptions {
  /** Milliseconds, after which it throws a `DOMException` named `TimeoutError`. */
  timeout?: number | undefined;
  /**
   * Once this is done, it throws a `DOMException` named `AbortError`, even if
   * it would not have had to wait.
   */
  cancel?: AtomicCanceler | undefined;
}

/**
 * How long a call that returns a promise may wait. Such a call reports each of
 * its errors, an invalid option included, by rejecting.
 *
 * A pending promise keeps the process alive. A loop of promises that are always
 * ready still lets timers and I/O run, within 2 ms and one item, and so do
 * iterators, streams and listeners. If several such loops are running, each may
 * do one item first.
 */
export interface WaitOptions extends SyncWaitOptions {
  /** Once this is aborted, it rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}
