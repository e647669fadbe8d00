/**
 * The timer for an attempt that no wake-up will bring about.
 *
 * @module
 */
import { type CancelTimer, startTimer } from "../runtime/timers.ts";
import { now } from "./clock.ts";

/** One timer, for the earliest time that was asked for. It may fire early. */
export class RetryTimer {
  readonly #retry: () => void;
  readonly #start: typeof startTimer;
  #cancel: CancelTimer | undefined;
  #at = Infinity;

  /** `retry` must ask again for any time that it still needs. */
  constructor(retry: () => void, start: typeof startTimer = startTimer) {
    this.#start = start;
    this.#retry = retry;
  }

  /** Has it fire at `time`, by `now()`, or before. */
  fireBy(time: number): void {
    if (time >= this.#at) return;
    this.#cancel?.();
    this.#at = time;
    this.#cancel = this.#start(() => {
      this.#at = Infinity;
      this.#retry();
    }, time - now());
  }

  /** Ends it for good. */
  stop(): void {
    this.#cancel?.();
  }
}
