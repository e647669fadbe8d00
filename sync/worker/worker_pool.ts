import {
  badArgument,
  checkInteger,
  checkOptions,
  reasonText,
} from "../../_internal/check.ts";
import {
  checkType,
  type ElementType,
  type ValueOf,
} from "../../_internal/codec/element_type.ts";
import { cores } from "../../_internal/wait/spin.ts";
import {
  checkAsync,
  checkLimits,
  checkSync,
  PENDING,
  type Pending,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { waitAsync, type Waiter } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { Dispatcher } from "./_dispatcher.ts";
import { checkUrl } from "./_launch.ts";
import { checkByteCapacity } from "./_mailbox.ts";
import { slide } from "./_map.ts";
import { LimitedTask, Task, WatchedTask } from "./_task.ts";

/**
 * Options of a {@link WorkerPool}.
 *
 * @typeParam I The element type of the inputs.
 * @typeParam O The element type of the results.
 */
export interface WorkerPoolOptions<
  I extends ElementType = "json",
  O extends ElementType = "json",
> {
  /** How many workers: from 1 to 1,024. The default is one a core. */
  size?: number;
  /** How many tasks may wait for a worker: from 1 to 2²⁰, by default 1,024. */
  backlog?: number;
  /** The element type of the inputs, by default `"json"`. */
  input?: I;
  /** The element type of the results, by default `"json"`. */
  output?: O;
  /** Cloned to each worker, for every task: handles, say. */
  context?: unknown;
  /** The bytes of the largest input or result, by default 64 MiB. */
  byteCapacity?: number;
}

/**
 * The second argument of a pool's function.
 *
 * @typeParam C The type of the pool's `context`.
 */
export interface TaskContext<C = unknown> {
  /** Done once the caller has given up. It serves the worker's next task too. */
  readonly cancel: AtomicCanceler;
  /** The pool's `context`. */
  readonly context: C;
}

/** Options of {@link WorkerPool.map}. The wait options apply to each task. */
export interface WorkerPoolMapOptions extends WaitOptions {
  /** `false` gives results as they finish. The default is the inputs' order. */
  ordered?: boolean;
  /** How far to read ahead of the consumer. The default is `size + backlog`. */
  concurrency?: number;
}

/**
 * Runs a module's default export, `(input, { cancel, context }) => output`, on
 * a fixed number of workers. Tasks and results pass through shared memory.
 *
 * Each worker runs one task at a time, sync or async. A worker that dies fails
 * only its task, and is replaced. The pool belongs to the thread that made it,
 * and keeps the process alive until it is closed.
 *
 * @example
 * ```ts
 * import { WorkerPool } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * // Usually a file: import.meta.resolve("./square.ts").
 * const url = "data:text/javascript,export default (n) => n * n";
 * await using pool = new WorkerPool(url, { size: 2, input: "i32", output: "f64" });
 * assertEquals(await pool.run(12), 144);
 * assertEquals(await Array.fromAsync(pool.map([1, 2, 3])), [1, 4, 9]);
 * ```
 *
 * @typeParam I The element type of the inputs.
 * @typeParam O The element type of the results.
 */
export class WorkerPool<
  const I extends ElementType = "json",
  const O extends ElementType = "json",
> implements Disposable, AsyncDisposable {
  /** How many workers it has. */
  readonly size: number;
  /** How many tasks may wait for a worker. */
  readonly backlog: number;
  readonly #dispatcher: Dispatcher;
  readonly #typed: boolean;
  /** The waiters of the tasks that have wait options. */
  readonly #limited = new Set<Waiter>();
  #driving = false;
  #closed = false;

  /**
   * Starts the workers. If the module fails to load, every task rejects with
   * the cause.
   *
   * @param url The module's absolute URL.
   * @param options The sizes, the element types and the context.
   */
  constructor(url: string | URL, options: WorkerPoolOptions<I, O> = {}) {
    const action = "create WorkerPool";
    checkOptions(action, options);
    const { size = cores() ?? 4, backlog = 1024, byteCapacity = 2 ** 26 } =
      options;
    const { input = "json", output = "json", context } = options;
    this.size = checkInteger(action, "size", size, 1, 1024);
    this.backlog = checkInteger(action, "backlog", backlog, 1, 2 ** 20);
    this.#typed = input !== "json";
    this.#dispatcher = new Dispatcher({
      url: checkUrl(action, url),
      context,
      size,
      backlog,
      input: checkType(action, input),
      output: checkType(action, output),
      byteCapacity: checkByteCapacity(action, byteCapacity),
    });
  }

  /** How many tasks are accepted and not yet settled. */
  get pending(): number {
    return this.#dispatcher.pending;
  }

  /** Whether it has stopped accepting tasks. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Runs a task, and gives its result or its error. If the backlog is full the
   * task waits in this thread, in call order: see {@link WorkerPool.ready}.
   *
   * @param input It is copied at the call.
   * @param options When to give up, counting the wait for a worker. A task that
   * has not started then never does, and a running one sees its `cancel` done.
   */
  run(input: ValueOf<I>, options?: WaitOptions): Promise<ValueOf<O>> {
    return new Promise((resolve, reject) => {
      this.#begin(input, options, resolve, reject, true);
    });
  }

  /** As {@link WorkerPool.run}, but gives `undefined` if the backlog is full. */
  tryRun(
    input: ValueOf<I>,
    options?: WaitOptions,
  ): Promise<ValueOf<O>> | undefined {
    let full = false;
    this.#dispatcher.pump();
    const result = new Promise<ValueOf<O>>((resolve, reject) => {
      full = this.#begin(input, options, resolve, reject, false) === undefined;
    });
    return full ? undefined : result;
  }

  /** As {@link WorkerPool.run}, blocking the thread. */
  runSync(input: ValueOf<I>, options?: SyncWaitOptions): ValueOf<O> {
    checkSync(options);
    const task = new WatchedTask<ValueOf<O>>();
    this.#submit(task, input, true);
    try {
      return waitSync(
        this.#blocking(this.#until("run", () => task.outcome())),
        options,
      );
    } catch (error) {
      this.#dispatcher.giveUp(task, reasonText(error));
      throw error;
    }
  }

  /** Resolves once the backlog has room. Await it before each `run` in a loop. */
  ready(options?: WaitOptions): Promise<void> {
    return waitAsync(
      this.#until("ready", () => {
        this.#checkOpen();
        return this.#dispatcher.hasRoom ? undefined : PENDING;
      }),
      options,
    );
  }

  /**
   * Runs a task for each input, and streams the results. It reads the inputs
   * only as fast as the results are consumed. At the first error, or when the
   * loop is left, it stops reading and gives up the tasks it has started.
   */
  map(
    inputs: Iterable<ValueOf<I>> | AsyncIterable<ValueOf<I>>,
    options: WorkerPoolMapOptions = {},
  ): AsyncGenerator<ValueOf<O>, void, undefined> {
    checkOptions("map", options);
    if (
      !(Symbol.iterator in Object(inputs) ||
        Symbol.asyncIterator in Object(inputs))
    ) {
      throw badArgument("map", "the inputs", "iterable", inputs);
    }
    const {
      ordered = true,
      concurrency = this.size + this.backlog,
      ...limits
    } = options;
    checkInteger("map", "concurrency", concurrency, 1, 2 ** 21);
    checkLimits(limits, true);
    const each = Object.keys(limits).length > 0 ? limits : undefined;
    return slide<ValueOf<I>, ValueOf<O>>(
      inputs,
      (input, resolve, reject) => {
        try {
          return this.#begin(input, each, resolve, reject, true)!;
        } catch (error) {
          reject(error);
          return () => {};
        }
      },
      concurrency,
      ordered,
      { cancel: limits.cancel, signal: limits.signal },
    );
  }

  /** Rejects the tasks that have not started, with an `AbortError`, and counts them. */
  clear(): number {
    return this.#dispatcher.discard(
      new DOMException("The task was discarded", "AbortError"),
    );
  }

  /**
   * Accepts no more tasks, finishes the accepted ones, and ends the workers.
   *
   * @param options When to give up. The remaining tasks are then cancelled and
   * rejected with an `AbortError`, and the workers ended, before this rejects.
   */
  async close(options?: WaitOptions): Promise<void> {
    checkLimits(options, true);
    try {
      await waitAsync(this.#closing(), options);
    } finally {
      this.#stop();
    }
  }

  /** As {@link WorkerPool.close}, blocking the thread. */
  closeSync(options?: SyncWaitOptions): void {
    checkLimits(options, false);
    try {
      waitSync(this.#blocking(this.#closing()), options);
    } finally {
      this.#stop();
    }
  }

  /** Calls {@link WorkerPool.closeSync}. */
  [Symbol.dispose](): void {
    this.closeSync();
  }

  /** Calls {@link WorkerPool.close}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closed) {
      throw new TypeError("Cannot run a task: the WorkerPool is closed");
    }
    if (this.#dispatcher.failure) throw this.#dispatcher.failure;
  }

  #submit(task: Task, input: ValueOf<I>, mayWait: boolean): boolean {
    this.#checkOpen();
    if (input === undefined && this.#typed) {
      throw new TypeError("Cannot run undefined: the pool has an input type");
    }
    return this.#dispatcher.submit(task, input, mayWait);
  }

  /** Starts a task. Gives the function that gives it up, or nothing if full. */
  #begin(
    input: ValueOf<I>,
    options: WaitOptions | undefined,
    resolve: (value: ValueOf<O>) => void,
    reject: (error: unknown) => void,
    mayWait: boolean,
  ): (() => void) | undefined {
    checkAsync(options);
    const task = options === undefined
      ? new Task(resolve, reject)
      : new LimitedTask(resolve, reject);
    if (!this.#submit(task, input, mayWait)) return undefined;
    if (!this.#driving) this.#drive();
    if (task instanceof LimitedTask) {
      task.watch(this.#dispatcher, options!, this.#limited);
    }
    return () => {
      if (task.over) return;
      this.#dispatcher.giveUp(task, "The map was stopped");
      task.reject(undefined);
    };
  }

  /** Reads the answers for as long as any task is pending. */
  async #drive(): Promise<void> {
    const dispatcher = this.#dispatcher;
    const progress: Wait<void> = {
      name: "WorkerPool.run",
      points: dispatcher.points,
      attempt: () =>
        dispatcher.pump() || dispatcher.pending === 0 ? undefined : PENDING,
    };
    this.#driving = true;
    // The caller may have more tasks to start before it is worth looking.
    await undefined;
    while (dispatcher.pending > 0) await waitAsync(progress);
    this.#driving = false;
  }

  #until<T>(method: string, attempt: () => T | Pending): Wait<T> {
    return {
      name: `WorkerPool.${method}`,
      points: this.#dispatcher.points,
      attempt: () => {
        this.#dispatcher.pump();
        return attempt();
      },
    };
  }

  /** While this thread blocks, nothing else applies the limits of its promises. */
  #blocking<T>(wait: Wait<T>): Wait<T> {
    const blocking: Wait<T> = {
      ...wait,
      attempt: () => {
        blocking.retryAt = Infinity;
        for (const waiter of this.#limited) {
          waiter.poll();
          if (this.#limited.has(waiter)) {
            blocking.retryAt = Math.min(blocking.retryAt, waiter.wakeAt);
          }
        }
        return wait.attempt();
      },
    };
    return blocking;
  }

  #closing(): Wait<void> {
    this.#closed = true;
    return this.#until("close", () => this.pending === 0 ? undefined : PENDING);
  }

  #stop(): void {
    this.#dispatcher.stop(
      new DOMException("The WorkerPool was closed", "AbortError"),
    );
  }
}
