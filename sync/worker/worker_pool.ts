import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { PoolDriver } from "./_pool_driver.ts";
import { mapInputs } from "./_pool_map.ts";
import { checkMapArguments, checkPoolArguments } from "./_pool_options.ts";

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
  /** How many workers: from 1 to 1,024. The default is one for each core. */
  size?: number | undefined;
  /** How many tasks may wait for a worker: from 1 to 2²⁰, by default 1,024. */
  backlog?: number | undefined;
  /** The element type of the inputs, by default `"json"`. */
  input?: I | undefined;
  /** The element type of the results, by default `"json"`. */
  output?: O | undefined;
  /**
   * Cloned once to each worker, and given to every task. It may hold handles.
   */
  context?: unknown;
  /** The bytes of the largest input or result, by default 64 MiB. */
  byteCapacity?: number | undefined;
}

/**
 * The second argument of a pool's function.
 *
 * @typeParam C The type of the pool's `context`.
 */
export interface TaskContext<C = unknown> {
  /**
   * Done once the caller has given up. It is reset and used again for the
   * worker's next task, so do not keep it.
   */
  readonly cancel: AtomicCanceler;
  /** The pool's `context`. */
  readonly context: C;
}

/** Options of {@link WorkerPool.map}. The wait options apply to each task. */
export interface WorkerPoolMapOptions extends WaitOptions {
  /** `false` gives results as they finish. The default is the inputs' order. */
  ordered?: boolean | undefined;
  /** How far to read ahead of the consumer. The default is `size + backlog`. */
  concurrency?: number | undefined;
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
  readonly #driver: PoolDriver;

  /**
   * Starts the workers. If the module fails to load, every task rejects with
   * the cause.
   *
   * @param url The module's absolute URL.
   * @param options The sizes, the element types and the context.
   * @throws {TypeError} If `url` is not absolute, `input` or `output` is not an
   * element type, `context` cannot be cloned, or no worker can be started here.
   * @throws {RangeError} If `size`, `backlog` or `byteCapacity` is out of
   * range.
   */
  constructor(url: string | URL, options: WorkerPoolOptions<I, O> = {}) {
    const settings = checkPoolArguments(url, options);
    this.size = settings.size;
    this.backlog = settings.backlog;
    this.#driver = new PoolDriver(settings);
  }

  /** How many tasks are accepted and not yet settled. */
  get pending(): number {
    return this.#driver.pending;
  }

  /** Whether it has stopped accepting tasks. */
  get closed(): boolean {
    return this.#driver.closed;
  }

  /**
   * Runs a task, and gives its result or its error. If the backlog is full the
   * task waits in this thread, in call order: see {@link WorkerPool.ready}.
   *
   * @param input It is copied at the call.
   * @param options When to give up, counting the wait for a worker. A task that
   * has not started then never does, and a running one sees its `cancel` done.
   * @throws {TypeError} If the pool is closed.
   * @throws {TypeError | RangeError} If the input or the result does not fit
   * its element type or `byteCapacity`.
   * @throws {Error} What the task threw, or why its worker died or did not
   * load.
   * @throws {DOMException} An `AbortError`, if `clear` or `close` discards the
   * task.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  run(input: InputOf<I>, options?: WaitOptions): Promise<ValueOf<O>> {
    return this.#driver.run(input, options) as Promise<ValueOf<O>>;
  }

  /**
   * As {@link WorkerPool.run}, but gives `undefined` if the backlog is full.
   *
   * @throws The promise rejects as that of {@link WorkerPool.run} does.
   */
  tryRun(
    input: InputOf<I>,
    options?: WaitOptions,
  ): Promise<ValueOf<O>> | undefined {
    const result = this.#driver.tryRun(input, options);
    return result as Promise<ValueOf<O>> | undefined;
  }

  /**
   * As {@link WorkerPool.run}, blocking the thread.
   *
   * @throws What {@link WorkerPool.run} rejects with.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  runSync(input: InputOf<I>, options?: SyncWaitOptions): ValueOf<O> {
    return this.#driver.runSync(input, options) as ValueOf<O>;
  }

  /**
   * Resolves once the backlog has room. Await it before each `run` in a loop.
   *
   * @throws {TypeError} If the pool is closed.
   * @throws {Error} If the module did not load.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  ready(options?: WaitOptions): Promise<void> {
    return this.#driver.ready(options);
  }

  /**
   * Runs a task for each input, and streams the results. It reads the inputs
   * only as fast as the results are consumed. At the first error, or when the
   * loop is left, it stops reading and gives up the tasks it has started.
   *
   * @throws {TypeError | RangeError} At once, if `inputs` is not iterable or an
   * option is bad.
   * @throws While iterating: what `inputs` throws, or what
   * {@link WorkerPool.run} rejects with.
   */
  map(
    inputs: Iterable<InputOf<I>> | AsyncIterable<InputOf<I>>,
    options: WorkerPoolMapOptions = {},
  ): AsyncGenerator<ValueOf<O>, void, undefined> {
    const settings = checkMapArguments(
      inputs,
      options,
      this.size + this.backlog,
    );
    return mapInputs(this.#driver, inputs, settings);
  }

  /**
   * Rejects the tasks that have not started with an `AbortError`, and gives
   * their number.
   */
  clear(): number {
    return this.#driver.clear();
  }

  /**
   * Accepts no more tasks, finishes the accepted ones, and ends the workers.
   *
   * @param options When to give up. The remaining tasks are then cancelled and
   * rejected with an `AbortError`, and the workers ended, before this rejects.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  close(options?: WaitOptions): Promise<void> {
    return this.#driver.close(options);
  }

  /**
   * As {@link WorkerPool.close}, blocking the thread.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  closeSync(options?: SyncWaitOptions): void {
    this.#driver.closeSync(options);
  }

  /** Calls {@link WorkerPool.closeSync}. */
  [Symbol.dispose](): void {
    this.closeSync();
  }

  /** Calls {@link WorkerPool.close}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
