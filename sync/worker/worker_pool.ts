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
import { warnOfPoolOptions } from "./_option_names.ts";
import { PoolDriver } from "./_pool_driver.ts";
import { mapInputs } from "./_pool_map.ts";
import { checkMapArguments, checkPoolArguments } from "./_pool_options.ts";
import { tasksOf } from "./_pool_proxy.ts";
import { addSharedClass } from "./_shared_objects.ts";
import { Service } from "./service.ts";
import type { ThreadOptions, WorkerSource } from "./thread_options.ts";

/**
 * Options of a {@link WorkerPool}.
 *
 * @typeParam I The element type of the inputs.
 * @typeParam O The element type of the results.
 */
export interface WorkerPoolOptions<
  I extends ElementType = "cloneable" | "json",
  O extends ElementType = "cloneable" | "json",
> extends ThreadOptions {
  /** How many workers: from 1 to 1,024. The default is one for each core. */
  size?: number | undefined;
  /** How many tasks may wait for a worker: from 1 to 2²⁰, by default 1,024. */
  backlog?: number | undefined;
  /** The element type of the inputs, by default `"cloneable"`. */
  input?: I | undefined;
  /** The element type of the results, by default `"cloneable"`. */
  output?: O | undefined;
  /**
   * Cloned once to each worker, and given to every task. Shared objects arrive
   * attached.
   */
  context?: unknown;
  /** The bytes of the largest input or result, by default 64 MiB. */
  byteCapacity?: number | undefined;
  /**
   * For how many milliseconds a task that was given up may run on, before its
   * worker is replaced. By default there is no limit, but a close waits 5 s.
   */
  grace?: number | undefined;
}

/** Which function a task runs, and how its input travels. */
export interface TaskOptions {
  /** The export to run, by default `"default"`. */
  name?: string | undefined;
  /** The buffers and other objects in the input that are to move, not be copied. */
  transfer?: readonly object[] | undefined;
}

/** Options of {@link WorkerPool.run}. */
export interface RunOptions extends TaskOptions, WaitOptions {}

/**
 * What {@link WorkerPool.tasks} gives: for each function of a module, one that
 * runs it in the pool.
 *
 * @typeParam M The module.
 */
export type Tasks<M> = {
  readonly [
    K in keyof M as K extends "then" | symbol ? never
      : M[K] extends (...args: never[]) => unknown ? K
      : never
  ]: M[K] extends (...args: infer A) => infer R ? (
      ...args: undefined extends A[0]
        ? [input?: A[0], options?: Omit<RunOptions, "name">]
        : [input: A[0], options?: Omit<RunOptions, "name">]
    ) => Promise<Awaited<R>>
    : never;
};

/** What a pool is doing, and what it has done. */
export interface WorkerPoolStats {
  /** The workers that it has now, counting those that are starting. */
  workers: number;
  /** Those that run a task whose caller is waiting. */
  busy: number;
  /** Those that still run a task that was given up. */
  stuck: number;
  /** The tasks that wait for a worker. */
  queued: number;
  /** The tasks that have given a result. */
  completed: number;
  /** The accepted tasks that threw, lost their worker, or were given up. */
  failed: number;
}

/**
 * The second argument of a pool's function.
 *
 * @typeParam C The type of the pool's `context`.
 */
export interface TaskContext<C = unknown> {
  /**
   * Done once the caller has given up. It is reset and used again for the
   * worker's next task, so do not keep it. Its `signal` is this task's own.
   */
  readonly cancel: AtomicCanceler;
  /** The pool's `context`. */
  readonly context: C;
}

/** Options of {@link WorkerPool.map}. The wait options apply to each task. */
export interface WorkerPoolMapOptions extends WaitOptions {
  /** `false` gives results as they finish. The default is the inputs' order. */
  ordered?: boolean | undefined;
  /**
   * How far to read ahead of the consumer. The default is `size + backlog`.
   *
   * Inputs that it has read ahead are not put back. Once stopped it takes no
   * more from a channel, though an async generator still finishes its pending
   * step.
   */
  concurrency?: number | undefined;
  /** The export to run, by default `"default"`. */
  name?: string | undefined;
}

/**
 * Runs a module's functions, `(input, { cancel, context }) => output`, on a
 * fixed number of workers. Tasks and results pass through shared memory.
 *
 * Each worker runs one task at a time, sync or async. A worker that dies fails
 * only its task, and is replaced. The pool belongs to the thread that made it,
 * and keeps the process alive until it is closed.
 *
 * A worker is replaced once there is work for it. A replacement that fails to
 * load is reported, and tried again after 0.1 s, and then twice as long each
 * time, up to 3.2 s. While the pool has no worker left, the fourth failure in a
 * row and each later one reject the waiting tasks.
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
  const I extends ElementType = "cloneable" | "json",
  const O extends ElementType = "cloneable" | "json",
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
   * @param source The module's absolute URL, or a function that starts a worker.
   * @param options The sizes, the element types and the context.
   * @throws {TypeError} If `source` is not absolute, `input` or `output` is not an
   * element type, `context` cannot be cloned, or no worker can be started here.
   * @throws {RangeError} If a number in the options is out of range.
   */
  constructor(source: WorkerSource, options: WorkerPoolOptions<I, O> = {}) {
    if (new.target === WorkerPool) warnOfPoolOptions(options);
    const settings = checkPoolArguments(source, options);
    addSharedClass("Service", Service);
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

  /** Whether it rejects every new task: see {@link WorkerPool.startDiscarding}. */
  get discarding(): boolean {
    return this.#driver.discarding;
  }

  /** Its counts of workers and tasks, as they are now. */
  get stats(): WorkerPoolStats {
    return this.#driver.stats;
  }

  /**
   * The module's functions, typed from it, each as a call of
   * {@link WorkerPool.run} with its name.
   *
   * @typeParam M The module, as in `typeof import("./tasks.ts")`.
   */
  tasks<M = Record<string, (input: unknown) => unknown>>(): Tasks<M> {
    return tasksOf(this.#driver) as Tasks<M>;
  }

  /**
   * Runs a task, and gives its result or its error. If the backlog is full the
   * task waits in this thread, in call order: see {@link WorkerPool.ready}.
   *
   * @param input It is copied, or transferred, at the call.
   * @param options Which export to run, what to transfer, and when to give up, counting the wait for a worker. A task that
   * has not started then never does, and a running one sees its `cancel` done.
   * @throws {TypeError} If the pool is closed, or there is no such export.
   * @throws {TypeError | RangeError} If the input or the result does not fit
   * its element type or `byteCapacity`.
   * @throws {Error} What the task threw, or why its worker died or did not
   * load.
   * @throws {DOMException} An `AbortError`, if the task is discarded.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  run(input: InputOf<I>, options?: RunOptions): Promise<ValueOf<O>> {
    return this.#driver.run(input, options) as Promise<ValueOf<O>>;
  }

  /**
   * As {@link WorkerPool.run}, but gives `undefined` if the backlog is full.
   *
   * @throws The promise rejects as that of {@link WorkerPool.run} does.
   */
  tryRun(
    input: InputOf<I>,
    options?: RunOptions,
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
  runSync(
    input: InputOf<I>,
    options?: SyncWaitOptions & TaskOptions,
  ): ValueOf<O> {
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
   * As the other `map`. With `settled: true` it gives the outcome of every task,
   * as `Promise.allSettled` does, and does not stop when one fails.
   *
   * @typeParam S The type of `settled`.
   * @throws {TypeError | RangeError} At once, if `inputs` is not iterable or an
   * option is bad.
   * @throws While iterating: what `inputs` throws, the error of `cancel` or
   * `signal`, or why the pool takes no more tasks.
   */
  map<S extends boolean | undefined = false>(
    inputs: Iterable<InputOf<I>> | AsyncIterable<InputOf<I>>,
    options: WorkerPoolMapOptions & { settled?: S | undefined },
  ): AsyncGenerator<
    S extends true ? PromiseSettledResult<ValueOf<O>> : ValueOf<O>,
    void,
    undefined
  >;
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
    options?: WorkerPoolMapOptions & { settled?: false | undefined },
  ): AsyncGenerator<ValueOf<O>, void, undefined>;
  map(
    inputs: Iterable<unknown> | AsyncIterable<unknown>,
    options: WorkerPoolMapOptions = {},
  ): AsyncGenerator<unknown, void, undefined> {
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
   * As {@link WorkerPool.clear}, and then rejects each new task in the same way
   * until {@link WorkerPool.stopDiscarding}.
   */
  startDiscarding(): number {
    this.#driver.discarding = true;
    return this.clear();
  }

  /** Accepts tasks again. */
  stopDiscarding(): void {
    this.#driver.discarding = false;
  }

  /**
   * Accepts no more tasks, finishes the accepted ones, and ends the workers once
   * their modules have cleaned up. A task that was given up and still runs is
   * waited for as well, for `grace` or else 5 s.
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
