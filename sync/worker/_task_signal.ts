/**
 * Gives each of a worker's tasks its own `cancel.signal`, so that the listeners
 * of one task never hear the cancel of another. The canceler itself is reused,
 * and a task that does not read the signal costs nothing.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";

export class TaskSignal {
  /** What the tasks are given. */
  readonly cancel: AtomicCanceler;
  /** A second view, whose own signal lasts from one cancel to the next. */
  readonly #source: AtomicCanceler;
  #current: { signal: AbortSignal; unlink(): void } | undefined;

  constructor(handle: Handle<"AtomicCanceler">) {
    this.cancel = AtomicCanceler.from(handle);
    this.#source = AtomicCanceler.from(handle);
    Object.defineProperty(this.cancel, "signal", { get: () => this.#signal() });
  }

  /** Call this when a task has ended, before the canceler is reset. */
  endTask(): void {
    if (this.#current === undefined) return;
    // Reading it aborts it, if a cancel has come that it has yet to hear of.
    this.#signal();
    this.#current.unlink();
    this.#current = undefined;
  }

  #signal(): AbortSignal {
    const source = this.#source.signal;
    if (this.#current === undefined) {
      const controller = new AbortController();
      const abort = () => controller.abort(source.reason);
      if (source.aborted) abort();
      else source.addEventListener("abort", abort);
      this.#current = {
        signal: controller.signal,
        unlink: () => source.removeEventListener("abort", abort),
      };
    }
    return this.#current.signal;
  }
}
