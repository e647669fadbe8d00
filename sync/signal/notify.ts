import type { Handle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { behind, waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";

const { STORED, POINT, END } = layout([{
  // 1 while a wake-up is stored, and otherwise 0.
  STORED: 1,
  POINT: POINT_WORDS,
}]);

const NOTIFY = new SharedKind("Notify");

/**
 * A stored wake-up for one waiter. It stays until a wait takes it or
 * {@link Notify.reset} takes it back, so it may come before the wait, and a
 * dead waiter cannot use it up. At most one is stored: to count, use a
 * `Channel`.
 *
 * @example
 * ```ts
 * import { Notify } from "@hotloop/hotloop/sync";
 * import { assertFalse } from "@std/assert";
 *
 * const work = new Notify();
 * work.notify();
 * work.notify();
 * await work.wait();
 * assertFalse(work.tryWait());
 * ```
 */
export class Notify {
  /** Send this to another thread, for {@link Notify.from}. */
  readonly handle: Handle<"Notify">;
  readonly #words: Int32Array;
  readonly #point: WaitPoint;
  readonly #wait: Wait<void>;
  readonly #waitList = new WaitList();

  /** Creates one with no wake-up stored. */
  constructor() {
    const memory = NOTIFY.open(() => ({ words: END, config: undefined }));
    this.handle = memory.handle;
    this.#words = memory.words;
    this.#point = new WaitPoint(memory, POINT);
    this.#point.isUniform = true;
    this.#wait = {
      name: "Notify.wait",
      points: [this.#point],
      takesTurns: true,
      attempt: () => this.tryWait() ? undefined : PENDING,
    };
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Notify`.
   */
  static from(handle: Handle<"Notify">): Notify {
    return NOTIFY.attach(handle, Notify);
  }

  /** Stores the wake-up. Gives `false` if one was stored already. */
  notify(): boolean {
    const wasEmpty = Atomics.exchange(this.#words, STORED, 1) === 0;
    this.#point.wake();
    return wasEmpty;
  }

  /** Takes the wake-up back. If it gives `true`, no waiter got it, or will. */
  reset(): boolean {
    return this.tryWait();
  }

  /** Takes the wake-up if one is stored, and says whether it did. */
  tryWait(): boolean {
    // Load first, so that polling in vain does not write to shared memory.
    if (Atomics.load(this.#words, STORED) === 0) return false;
    // Of the threads that race here, only one gets the 1.
    return Atomics.exchange(this.#words, STORED, 0) === 1;
  }

  /**
   * Resolves when it has taken a wake-up. This object's pending promises take
   * theirs in call order.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  wait(options?: WaitOptions): Promise<void> {
    return waitAsync(this.#wait, options, { waitList: this.#waitList });
  }

  /**
   * Blocks until it has taken a wake-up.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  waitSync(options?: SyncWaitOptions): void {
    waitSync(behind(this.#waitList, undefined, this.#wait), options);
  }

  /** A case for `select` that uses up a wake-up, if it is the one chosen. */
  waitCase(): WaitCase {
    return waitCase(() => behind(this.#waitList, undefined, this.#wait));
  }
}
