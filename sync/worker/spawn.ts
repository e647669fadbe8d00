import { checkOptions } from "../../_internal/check.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import {
  checkAsync,
  checkSync,
  PENDING,
  type Pending,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitChecked } from "../../_internal/wait/wait_sync.ts";
import {
  AtomicCanceler,
  type AtomicCancelerOptions,
} from "../../cancel/atomic_canceler.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { AtomicInt32 } from "../atomic/atomic_int32.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { type OnError, report } from "./_errors.ts";
import { checkLaunch, type LaunchSettings, WorkerThread } from "./_launch.ts";
import { createMailbox, Mailbox, NO_PARCEL, type Opener } from "./_mailbox.ts";
import { warnOfSpawnOptions } from "./_option_names.ts";
import { type Outcome, unwrap } from "./_outcome.ts";
import { cannotBlockForParcel } from "./_parcel_port.ts";
import { addSharedClass } from "./_shared_objects.ts";
import { DIED, RESULT_KEY, type SpawnSetup, STOPPED } from "./_spawn_worker.ts";
import { Service } from "./service.ts";
import type { ThreadOptions, WorkerSource } from "./thread_options.ts";

/** A larger result goes by `postMessage`. */
const MAX_SHARED_RESULT = 2 ** 26;

/** Options of {@link spawn}. Those of a canceler apply to the function's `cancel`. */
export interface SpawnOptions extends AtomicCancelerOptions, ThreadOptions {}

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
   * @throws {TypeError} If it must wait in a thread that may not block. In a
   * page, also for a result that only `join` can give: one with shared memory,
   * host objects or a transfer, or of over 64 MiB.
   */
  joinSync(options?: SyncWaitOptions): T;
  /** Cancels the function's `cancel`. It is up to the function to stop. */
  cancel(reason?: string): void;
  /**
   * Cancels it and ends its worker, for a function that will not stop. A join
   * then throws an `AbortError`. What it holds is freed once it has stopped. On
   * Deno a loop that never awaits runs on, though it no longer keeps the
   * process alive.
   */
  terminate(): void;
}

/**
 * A {@link Thread} that can also take part in a `select`.
 *
 * @typeParam T What the function returns.
 */
export interface SelectableThread<T = unknown> extends Thread<T> {
  /**
   * A case for `select` that is ready once the function has ended. It gives the
   * result, or makes the select throw what {@link Thread.join} would.
   */
  joinCase(): WaitCase<T>;
}

class SpawnedThread<T> implements SelectableThread<T> {
  readonly #cancel: AtomicCanceler;
  readonly #box: Mailbox;
  readonly #thread: WorkerThread;
  readonly #onError: OnError | undefined;
  /** How many will see a failure: see _spawn_worker.ts. */
  readonly #witnesses = new AtomicInt32();
  #outcome: Outcome | undefined;
  /** Opens the result, while its parcel has yet to arrive. */
  #opener: Opener | undefined;
  /** The error, if the function failed and did not just stop when told to. */
  #failure: Error | undefined;
  /** Whether a join has given the outcome. */
  #joined = false;
  #pendingJoins = 0;
  /** Whether it was terminated, and has yet to stop. */
  #isStopping = false;

  constructor(settings: LaunchSettings, options: AtomicCancelerOptions) {
    const { parent, signal, timeout } = options;
    this.#cancel = new AtomicCanceler({ parent, signal, timeout });
    const outcome = createMailbox(1, MAX_SHARED_RESULT);
    this.#box = new Mailbox(outcome, "cloneable", "return");
    this.#onError = settings.onError;
    const setup: SpawnSetup = {
      cancel: this.#cancel.handle,
      outcome,
      witnesses: this.#witnesses.handle,
      usesConsole: settings.onError === undefined,
    };
    this.#thread = new WorkerThread(settings, { kind: "spawn", setup }, {
      onStop: (error) => {
        if (this.tryJoin()) return;
        this.#failure = error;
        this.#abort(error);
      },
      onParcel: () => this.#box.store.readable.wake(),
    });
  }

  tryJoin(): boolean {
    if (this.#outcome !== undefined) return true;
    if (this.#opener === undefined && !this.#readMailbox()) return false;
    const parcel = this.#opener && this.#thread.parcels.take(RESULT_KEY);
    if (parcel) this.#settle(this.#opener!(parcel));
    return true;
  }

  join(options?: WaitOptions): Promise<T> {
    try {
      checkAsync(options);
    } catch (error) {
      return rejected(error);
    }
    return waitAsync(this.#beginJoin(false), options, { checked: true });
  }

  joinSync(options?: SyncWaitOptions): T {
    checkSync(options);
    return waitChecked(this.#beginJoin(true), options);
  }

  joinCase(): WaitCase<T> {
    return waitCase((parking) => {
      // Only a case that is tried is abandoned, so the join begins then.
      let join: Wait<T> | undefined;
      return {
        name: "Thread.join",
        points: [this.#box.store.readable],
        attempt: () =>
          (join ??= this.#beginJoin(parking === "thread")).attempt(),
        abandon: () => join!.abandon!(),
      };
    });
  }

  cancel(reason?: string): void {
    this.#cancel.cancel(reason);
  }

  terminate(): void {
    if (this.tryJoin()) return;
    this.#abort(new DOMException("The thread was terminated", "AbortError"));
    this.#isStopping = true;
    this.#thread.afterEnd(() => {
      this.#isStopping = false;
      this.#box.store.readable.wake();
    });
  }

  [Symbol.dispose](): void {
    this.cancel();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.cancel();
    if (this.#joined) return;
    // A join that is pending will deliver the error itself.
    const isAwaited = this.#pendingJoins > 0;
    await this.join().catch((error) => {
      if (!isAwaited && error?.name !== "AbortError") throw error;
    });
  }

  /** Takes the worker's own account of its end, if there is one. */
  #readMailbox(): boolean {
    const box = this.#box;
    if (box.take() !== 0) return false;
    this.#end(box.id === DIED);
    if (box.parcelKey !== NO_PARCEL) this.#opener = box.openLater();
    else if (!box.threw) this.#settle({ value: box.open() });
    else {
      const error = box.open() as Error;
      if (box.id !== STOPPED) this.#failure = error;
      this.#settle({ error });
    }
    return true;
  }

  /** Ends a worker that has given no account of its own. */
  #abort(error: Error): void {
    this.#end(true);
    this.#settle({ error });
    this.#box.store.readable.wake();
  }

  #end(force: boolean): void {
    // Cancelling removes the canceler's listener from the caller's signal.
    this.#cancel.cancel("The thread has ended");
    this.#thread.end(force);
  }

  #settle(outcome: Outcome): void {
    this.#outcome = outcome;
    this.#opener = undefined;
    this.#thread.parcels.close();
    this.#reportIfUnseen();
  }

  #reportIfUnseen(): void {
    const failure = this.#failure;
    if (failure !== undefined && this.#witnesses.compareAndSwap(0, 1)) {
      report(this.#onError, failure);
    }
  }

  /** A join is a witness from its start, and for good unless it gives up. */
  #beginJoin(blocking: boolean): Wait<T> {
    this.#witnesses.add(1);
    this.#pendingJoins++;
    const deliver = () => {
      this.#pendingJoins--;
      this.#joined = true;
      return unwrap(this.#outcome) as T;
    };
    return {
      name: "Thread.join",
      points: [this.#box.store.readable],
      attempt: () => {
        if (!this.tryJoin()) return PENDING;
        if (this.#outcome === undefined) {
          if (!blocking || !this.#thread.parcels.needsEventLoop) return PENDING;
          this.#pendingJoins--;
          throw cannotBlockForParcel("Thread.join");
        }
        // A promise waits for the stop, so that what follows finds the locks free.
        return this.#isStopping && !blocking ? PENDING : deliver();
      },
      abandon: (): T | Pending => {
        if (this.#isStopping) return deliver();
        this.#pendingJoins--;
        this.#witnesses.add(-1);
        this.#reportIfUnseen();
        return PENDING;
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
 * @typeParam T What the function returns. Give the function's own type instead,
 * as in `spawn<typeof main>`, to have the context checked too.
 * @typeParam Same Leave this out. It delays a test of `T` until the call.
 * @param source The module's absolute URL, or a function that starts a worker.
 * @param context Anything that can be cloned. Shared objects arrive attached.
 * @param options What else cancels the function's `cancel`, which is also
 * cancelled once the function has ended, and who hears of a failure.
 * @returns The thread, to join and to cancel. A failure that no join is waiting
 * for also goes to `onError`.
 * @throws {TypeError} If `source` is not absolute, `context` cannot be cloned,
 * or no worker can be started here.
 * @throws {TypeError | RangeError} If an option is bad.
 */
export function spawn<T = unknown, Same = T>(
  // This leaves a function's type to the next signature. The first test holds for
  // a caller's own type parameter, for which the second could not be decided.
  source: { it: { [K in keyof T]: T[K] } } extends { it: Same } ? WorkerSource
    : [T] extends [(...args: never[]) => unknown] ? never
    : WorkerSource,
  context?: unknown,
  options?: SpawnOptions,
): SelectableThread<T>;
/**
 * Runs a module's default export in a new worker, with the types of the context
 * and of the result taken from that function.
 *
 * @typeParam F The function, as in `spawn<typeof main>`.
 * @param source The module's absolute URL, or a function that starts a worker.
 * @param rest The context and the options, as for the first signature.
 * @throws As the first signature does.
 */
export function spawn<F extends (context: never, extras: never) => unknown>(
  source: WorkerSource,
  ...rest: undefined extends Parameters<F>[0]
    ? [context?: Parameters<F>[0], options?: SpawnOptions]
    : [context: Parameters<F>[0], options?: SpawnOptions]
): SelectableThread<Awaited<ReturnType<F>>>;
export function spawn(
  source: WorkerSource,
  context?: unknown,
  options: SpawnOptions = {},
): SelectableThread {
  checkOptions("spawn", options);
  warnOfSpawnOptions(options);
  addSharedClass("Service", Service);
  const settings = checkLaunch("spawn", source, context, options);
  return new SpawnedThread(settings, options);
}
