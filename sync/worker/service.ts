import { checkInteger, checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import {
  checkAsync,
  checkLimits,
  checkSync,
} from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { waitChecked, waitSync } from "../../_internal/wait/wait_sync.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { report } from "./_errors.ts";
import { checkLaunch, type LaunchSettings, WorkerThread } from "./_launch.ts";
import { leaseWords } from "./_leases.ts";
import { checkByteCapacity, createMailbox } from "./_mailbox.ts";
import { warnOfServiceOptions } from "./_option_names.ts";
import { ServiceClient } from "./_service_client.ts";
import { createParcelWords, CreatorPort } from "./_service_parcels.ts";
import {
  CLOSED_REASON,
  hasCallers,
  MAX_CALLERS,
  type ServiceParts,
} from "./_service_worker.ts";
import { addSharedClass } from "./_shared_objects.ts";
import type { ThreadOptions, WorkerSource } from "./thread_options.ts";

/** The unread replies that a mailbox holds. The worker keeps any more. */
const REPLY_CAPACITY = 256;

/** Why the remaining calls fail when a close gives up. */
const UNFINISHED_REASON = "the Service was closed before it could finish";

const SERVICE = new SharedKind<"Service", ServiceParts>("Service");

/** Options of a {@link Service}. */
export interface ServiceOptions extends ThreadOptions {
  /** Cloned to the worker, for the module's function. Shared objects arrive attached. */
  context?: unknown;
  /**
   * How many calls may wait for the worker: from 1 to 65,536, by default 1,024.
   */
  backlog?: number | undefined;
  /** The bytes of the largest call or reply: by default 1 MiB. */
  byteCapacity?: number | undefined;
  /**
   * How many objects can await replies at once; more wait. 1 to 1,024, by
   * default 32.
   */
  maxCallers?: number | undefined;
  /**
   * Gets, in this thread, what a `send` or the clean-up threw, and a death that
   * no call is waiting to hear of. The default is `console.error`.
   */
  onError?: ((error: Error) => void) | undefined;
}

/**
 * The names of a service's methods.
 *
 * @typeParam T The service's object.
 */
export type MethodName<T> =
  & {
    [K in keyof T]: T[K] extends (...args: never[]) => unknown ? K : never;
  }[keyof T]
  & string;

/**
 * The arguments of a method.
 *
 * @typeParam F The method.
 */
export type MethodArgs<F> = F extends (...args: infer A) => unknown ? A : never;

/**
 * The result of a method, once awaited.
 *
 * @typeParam F The method.
 */
export type MethodResult<F> = F extends (...args: never[]) => infer R
  ? Awaited<R>
  : never;

function plan(action: string, options: ServiceOptions): Plan<ServiceParts> {
  const { backlog = 1024, byteCapacity = 2 ** 20, maxCallers = 32 } = options;
  checkInteger(action, "backlog", backlog, 1, 65_536);
  checkInteger(action, "maxCallers", maxCallers, 1, MAX_CALLERS);
  checkByteCapacity(action, byteCapacity);
  const config: ServiceParts = {
    requests: createMailbox(backlog, byteCapacity),
    replies: Array.from(
      { length: maxCallers },
      () => createMailbox(REPLY_CAPACITY, byteCapacity),
    ),
    ended: new AtomicCanceler().handle,
    ...createParcelWords(),
  };
  return { words: leaseWords(maxCallers), config };
}

/**
 * An object that lives in a worker of its own, and whose methods any thread can
 * call. They run one at a time, async ones to their end, so its state needs no
 * lock. Arguments and results are cloned, and shared objects arrive attached.
 *
 * The module's default export is the object, or a function, sync or async, that
 * makes it from the `context`. If the worker dies its state is gone, so every
 * call fails, with the reason. It keeps the process alive until it is closed.
 *
 * @example
 * ```ts
 * import { Service } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * // Usually a file: import.meta.resolve("./tally.ts").
 * const url = "data:text/javascript,export default { n: 0, add(k) { return this.n += k } }";
 * await using tally = new Service<{ add(k: number): number }>(url);
 * await tally.send("add", [2]);
 * assertEquals(Service.from(tally.handle).callSync("add", [3]), 5);
 * ```
 *
 * @typeParam T The service's object.
 */
export class Service<T = Record<string, (...args: unknown[]) => unknown>>
  implements Disposable, AsyncDisposable {
  /** Send this to another thread, for {@link Service.from}. */
  readonly handle: Handle<"Service", T | undefined>;
  readonly #client: ServiceClient;
  /** Separate lists, so that a send never waits for the reply to a call. */
  readonly #calls = new WaitList();
  readonly #sends = new WaitList();

  /**
   * Starts the worker. If the module fails to load, every call says why.
   *
   * @param source The module's absolute URL, or a function that starts a worker.
   * @param options The context and the limits.
   * @throws {TypeError} If `source` is not absolute, `context` cannot be cloned,
   * or no worker can be started here.
   * @throws {RangeError} If a number in the options is out of range.
   */
  constructor(source: WorkerSource, options: ServiceOptions = {}) {
    if (new.target === Service) warnOfServiceOptions(options);
    let settings: LaunchSettings | undefined;
    const memory = SERVICE.open(() => {
      const action = "create Service";
      checkOptions(action, options);
      settings = checkLaunch(action, source, options.context, options);
      return plan(action, options);
    });
    addSharedClass("Service", Service);
    this.handle = memory.handle;
    // The worker comes first, since a client looks for the creator's port.
    if (settings !== undefined) this.#startWorker(memory, settings);
    this.#client = new ServiceClient(memory);
  }

  /**
   * Attaches to a service from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Service`.
   */
  static from<T = Record<string, (...args: unknown[]) => unknown>>(
    handle: Handle<"Service", T | undefined>,
  ): Service<T> {
    return SERVICE.attach(handle, Service<T>);
  }

  /** Whether it has stopped accepting calls. */
  get closed(): boolean {
    return this.#client.closed;
  }

  /**
   * Calls a method, and gives its result or its error. One object's calls and
   * sends run in the order they were made. A call that gives up may still run.
   *
   * @throws What the method threw, or a `TypeError` if there is no such method.
   * @throws {TypeError | RangeError} If the arguments or the result cannot be
   * cloned, or are larger than `byteCapacity`.
   * @throws {Error} If the service is closed, or its worker died or did not
   * load.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  call<M extends MethodName<T>>(
    method: M,
    args?: MethodArgs<T[M]>,
    options?: WaitOptions,
  ): Promise<MethodResult<T[M]>> {
    const result = this.#request(method, args, options, true);
    return result as Promise<MethodResult<T[M]>>;
  }

  /**
   * As {@link Service.call}, blocking the thread.
   *
   * @throws What {@link Service.call} rejects with.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  callSync<M extends MethodName<T>>(
    method: M,
    args?: MethodArgs<T[M]>,
    options?: SyncWaitOptions,
  ): MethodResult<T[M]> {
    return this.#requestSync(method, args, options, true) as MethodResult<T[M]>;
  }

  /**
   * Calls a method with no reply. It waits only for room in the backlog.
   *
   * @throws {TypeError | RangeError} If the arguments cannot be cloned, or are
   * larger than `byteCapacity`.
   * @throws {Error} If the service is closed, or its worker died or did not
   * load.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  send<M extends MethodName<T>>(
    method: M,
    args?: MethodArgs<T[M]>,
    options?: WaitOptions,
  ): Promise<void> {
    return this.#request(method, args, options, false) as Promise<void>;
  }

  /**
   * As {@link Service.send}, blocking the thread.
   *
   * @throws What {@link Service.send} rejects with.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  sendSync<M extends MethodName<T>>(
    method: M,
    args?: MethodArgs<T[M]>,
    options?: SyncWaitOptions,
  ): void {
    this.#requestSync(method, args, options, false);
  }

  /**
   * As {@link Service.send}, but gives `false` if the backlog is full.
   *
   * @throws {TypeError | RangeError} If the arguments cannot be cloned, or are
   * larger than `byteCapacity`.
   * @throws {Error} If the service is closed, or its worker died or did not
   * load.
   */
  trySend<M extends MethodName<T>>(
    method: M,
    args?: MethodArgs<T[M]>,
  ): boolean {
    return this.#client.trySend(method, args ?? []);
  }

  /**
   * Closes it for every thread, and waits for the calls it has accepted and for
   * its clean-up.
   *
   * @param options When to give up. The remaining calls then fail, and the
   * worker is ended, before this rejects.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  async close(options?: WaitOptions): Promise<void> {
    checkLimits(options, true);
    try {
      await waitAsync(this.#client.closing(), options);
    } finally {
      this.#client.abort(UNFINISHED_REASON);
    }
  }

  /**
   * As {@link Service.close}, blocking the thread.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  closeSync(options?: SyncWaitOptions): void {
    checkLimits(options, false);
    try {
      waitSync(this.#client.closing(), options);
    } finally {
      this.#client.abort(UNFINISHED_REASON);
    }
  }

  /** Calls {@link Service.closeSync}. */
  [Symbol.dispose](): void {
    this.closeSync();
  }

  /** Calls {@link Service.close}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #request(
    method: string,
    args: unknown[] | undefined,
    options: WaitOptions | undefined,
    wantsReply: boolean,
  ): Promise<unknown> {
    try {
      checkAsync(options);
      const wait = this.#client.begin(method, args ?? [], wantsReply);
      const waitList = wantsReply ? this.#calls : this.#sends;
      return waitAsync(wait, options, { waitList, checked: true });
    } catch (error) {
      return rejected(error);
    }
  }

  #requestSync(
    method: string,
    args: unknown[] | undefined,
    options: SyncWaitOptions | undefined,
    wantsReply: boolean,
  ): unknown {
    checkSync(options);
    const wait = this.#client.begin(method, args ?? [], wantsReply, true);
    return waitChecked(wait, options);
  }

  #startWorker(memory: Memory<ServiceParts>, settings: LaunchSettings): void {
    const role = { kind: "service", setup: memory.handle } as const;
    const thread = new WorkerThread(settings, role, {
      onStop: (error) => {
        if (!ended.done() && !hasCallers(memory)) {
          report(settings.onError, error);
        }
        this.#client.abort(error.message);
      },
      onParcel: () => port.onParcel(),
    });
    const port = new CreatorPort(memory, thread.parcels);
    const ended = AtomicCanceler.from(memory.config.ended);
    ended.signal.onabort = () => {
      // After a death, the worker's last message says when to stop it. Doing so
      // now could lose the error that it has posted.
      if (ended.reason === CLOSED_REASON) thread.end(false);
      if (ended.reason === UNFINISHED_REASON) thread.end(true);
      port.end();
    };
  }
}
