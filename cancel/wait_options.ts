import type { AtomicCanceler } from "./atomic_canceler.ts";

/**
 * How long a blocking call may wait. A wait that gives up takes nothing and
 * leaves nothing behind.
 */
export interface SyncWaitOptions {
  /** Milliseconds, after which it throws a `DOMException` named `TimeoutError`. */
  timeout?: number;
  /**
   * Once this is done, it throws a `DOMException` named `AbortError`, even if
   * it would not have had to wait.
   */
  cancel?: AtomicCanceler;
}

/** How long a call that returns a promise may wait. */
export interface WaitOptions extends SyncWaitOptions {
  /** Once this is aborted, it rejects with the signal's reason. */
  signal?: AbortSignal;
}
