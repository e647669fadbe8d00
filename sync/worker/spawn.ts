import { checkOptions } from "../../_internal/check.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import {
  AtomicCanceler,
  type AtomicCancelerOptions,
} from "../../cancel/atomic_canceler.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { checkUrl, endWorker, launch } from "./_launch.ts";
import { createMailbox, Mailbox, THREW } from "./_mailbox.ts";
import { type Outcome, unwrap } from "./_outcome.ts";
import {
  BY_POST_MESSAGE,
  RESULT_KEY,
  type SpawnSetup,
} from "./_spawn_worker.ts";

/** A larger result goes by `postMessage`. */
const MAX_SHARED_RESULT = 2 ** 26;

/**
 * A function that is running in a worker of its own. Disposing of it cancels
 * it; `await using` also waits for it to end.
 *
 * @typeParam T What the function returns.
 */
export interface Thread<T = unknown> extends Disposable, AsyncDisposable {
  /** Whether the function has ended, so that a join will not wait. */
  tryJoin(): boolean;
  /**
   * Gives what the function returned. It may be called more than once.
   *
   * @throws {Error} What the function threw, or why its worker died or did not
   * load.
   * @throws {DOMException} An `AbortError`, after {@link Thread.terminate}.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  join(options?: WaitOptions): Promise<T>;
  /**
   * As {@link Thread.join}, blocking the thread.
   *
   * @throws What {@link Thread.join} rejects with.
   * @throws {TypeError} If the result is not JSON or is over 64 MiB, and has
   * yet to arrive: use `join` for those. Also if it must wait in a thread that
   * may not block.
   */
  joinSync(options?: SyncWaitOptions): T;
  /** Cancels the function's `cancel`. It is up to the function to stop. */
  cancel(reason?: string): void;
  /**
   * Cancels it and ends its worker, for a function that will not stop. A join
   * then throws an `AbortError`. Locks that it holds stay held.
   */
  terminate(): void;
}

class SpawnedThread<T> implements Thread<T> {
  readonly #cancel: AtomicCanceler;
  readonly #box: Mailbox;
  readonly #worker: Worker;
  #ended = false;
  /** A result that goes by `postMessage` may arrive after `#ended` is set. */
  #outcome: Outcome<T> | undefined;

  constructor(url: string, context: unknown, options: AtomicCancelerOptions) {
    this.#cancel = new AtomicCanceler(options);
    const outcome = createMailbox(1, MAX_SHARED_RESULT);
    this.#box = new Mailbox(outcome, "json", "return");
    const setup: SpawnSetup = { cancel: this.#cancel.handle, outcome };
    this.#worker = launch(
      { kind: "spawn", url, context, setup },
      (error) => {
        this.#endWith({ error });
        endWorker(this.#worker);
      },
    );
    this.#worker.onmessage = ({ data }) => {
      if (RESULT_KEY in Object(data)) {
        this.#endWith({ value: data[RESULT_KEY] });
      }
    };
  }

  tryJoin(): boolean {
    const box = this.#box;
    if (!this.#ended && box.take() === 0) {
      this.#end();
      if (box.kind >= THREW) this.#outcome ??= { error: box.open() };
      else if (box.id !== BY_POST_MESSAGE) {
        this.#outcome ??= { value: box.open() as T };
      }
    }
    return this.#ended;
  }

  join(options?: WaitOptions): Promise<T> {
    return waitAsync(this.#joinWait(false), options);
  }

  joinSync(options?: SyncWaitOptions): T {
    return waitSync(this.#joinWait(true), options);
  }

  cancel(reason?: string): void {
    this.#cancel.cancel(reason);
  }

  terminate(): void {
    const error = new DOMException("The thread was terminated", "AbortError");
    if (this.tryJoin()) return;
    this.#endWith({ error });
    endWorker(this.#worker);
  }

  [Symbol.dispose](): void {
    this.cancel();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.cancel();
    await this.join().catch((error) => {
      if (error?.name !== "AbortError") throw error;
    });
  }

  #end(): void {
    this.#ended = true;
    // Cancelling removes the canceler's listener from the caller's signal.
    this.#cancel.cancel("The thread has ended");
  }

  /** Ends with an outcome that did not come through the mailbox. */
  #endWith(outcome: Outcome<T>): void {
    // An outcome that is already in the mailbox takes precedence.
    this.tryJoin();
    this.#end();
    this.#outcome ??= outcome;
    this.#box.store.readable.wake();
  }

  #joinWait(blocking: boolean): Wait<T> {
    return {
      name: "Thread.join",
      points: [this.#box.store.readable],
      attempt: () => {
        if (!this.tryJoin()) return PENDING;
        if (this.#outcome !== undefined) return unwrap(this.#outcome);
        // The result is on its way as a message, which a blocked thread never
        // gets.
        if (!blocking) return PENDING;
        throw new TypeError(
          "Cannot join while blocking: the result is not JSON of up to 64 MiB; await join() instead",
        );
      },
    };
  }
}

/**
 * Runs a module's default export in a new worker, as `main(context, { cancel })`.
 * The worker ends when that returns, or when its promise settles.
 *
 * @example
 * ```ts
 * import { spawn } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * // Usually a file: import.meta.resolve("./sum.ts").
 * const url = "data:text/javascript,export default ({ a, b }) => a + b";
 * assertEquals(await spawn<number>(url, { a: 1, b: 2 }).join(), 3);
 * ```
 *
 * @typeParam T What the function returns.
 * @param url The module's absolute URL.
 * @param context Anything that can be structured-cloned, such as handles.
 * @param options What else cancels the function's `cancel`. It is also cancelled
 * when a join finds that the function has ended.
 * @returns The thread, to join and to cancel. Its failure shows only in a join.
 * @throws {TypeError} If `url` is not absolute, `context` cannot be cloned, or
 * no worker can be started here.
 */
export function spawn<T = unknown>(
  url: string | URL,
  context?: unknown,
  options: AtomicCancelerOptions = {},
): Thread<T> {
  checkOptions("spawn", options);
  return new SpawnedThread(checkUrl("spawn", url), context, options);
}
