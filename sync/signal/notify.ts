import { Memory } from "../../_internal/memory/memory.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import {
  behind,
  waitAsync,
  WaitList,
} from "../../_internal/wait/wait_async.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";

/** 1 while a wake-up is stored. */
const STORED = LINE_WORDS;
const POINT = LINE_WORDS + 1;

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
  readonly #wait: Wait<void>;
  readonly #waitList = new WaitList();

  /** Creates one with no wake-up stored. */
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached(attachment) ??
      createHandle("Notify", 2 * LINE_BYTES);
    this.#words = new Int32Array(this.handle.buffer);
    this.#wait = {
      name: "Notify.wait",
      points: [new WaitPoint(Memory.of(this.handle), POINT)],
      attempt: () => this.tryWait() ? undefined : PENDING,
    };
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"Notify">): Notify {
    return Reflect.construct(Notify, [attach("Notify", handle)]);
  }

  /** Stores the wake-up. Gives `false` if one was stored already. */
  notify(): boolean {
    const fresh = Atomics.exchange(this.#words, STORED, 1) === 0;
    this.#wait.points[0].wake();
    return fresh;
  }

  /** Takes the wake-up back. If it gives `true`, no waiter got it, or will. */
  reset(): boolean {
    return this.tryWait();
  }

  /** Takes the wake-up if one is stored, and says whether it did. */
  tryWait(): boolean {
    // The load spares the cache line a write from each idle poll.
    return Atomics.load(this.#words, STORED) === 1 &&
      Atomics.exchange(this.#words, STORED, 0) === 1;
  }

  /** Resolves when it has taken a wake-up. Promises take theirs in turn. */
  wait(options?: WaitOptions): Promise<void> {
    return waitAsync(this.#wait, options, { waitList: this.#waitList });
  }

  /** Blocks until it has taken a wake-up. */
  waitSync(options?: SyncWaitOptions): void {
    waitSync(behind(this.#waitList, undefined, this.#wait), options);
  }
}
