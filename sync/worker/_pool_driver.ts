/**
 * How the thread that owns a pool waits for it.
 *
 * The dispatcher does nothing unless it is polled. While tasks are pending, one
 * async loop polls it at each wake-up. That loop cannot run while the thread
 * blocks, so every other wait polls it too.
 *
 * @module
 */
import { isOptional } from "../../_internal/codec/element_type.ts";
import { reasonText } from "../../_internal/check.ts";
import { warnOfUnknownCallOptions } from "../../_internal/unknown_options.ts";
import {
  checkAsync,
  checkLimits,
  checkSync,
  PENDING,
  type Pending,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { now } from "../../_internal/wait/clock.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { type Waiter, WaitList } from "../../_internal/wait/waiter.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { Dispatcher } from "./_pool_dispatcher.ts";
import { checkTransferList } from "./_parcel.ts";
import { cannotBlockForParcel } from "./_parcel_port.ts";
import type { PoolSettings } from "./_pool_options.ts";
import { LimitedTask, PolledTask, type Settle, Task } from "./_pool_task.ts";
import type {
  RunOptions,
  TaskOptions,
  WorkerPoolStats,
} from "./worker_pool.ts";

/** A blocked owner spends at most one part in this many on its tasks' limits. */
const LIMITS_SHARE = 8;

/**
 * After this many answers from a worker, their callers get a turn. They may have
 * new tasks for it, which it would otherwise wait for until all had been read.
 */
const BATCH = 32;

/** A task without these is cheaper, since it needs no waiter. */
function hasLimits(options: WaitOptions | undefined): options is WaitOptions {
  return options !== undefined &&
    (options.timeout ?? options.cancel ?? options.signal) !== undefined;
}

function discarded(): DOMException {
  return new DOMException("The task was discarded", "AbortError");
}

/** Carries out the calls of `WorkerPool`, which documents them. */
export class PoolDriver {
  closed = false;
  discarding = false;
  readonly #dispatcher: Dispatcher;
  readonly #takesUndefined: boolean;
  /** The waiters of the tasks that have wait options. */
  readonly #taskWaiters = new Set<Waiter>();
  /** The earliest time at which a blocked owner polls those waiters again. */
  #nextLimitsPoll = 0;
  /** The calls of `ready`. They all want the same, so only the first tries. */
  readonly #readyList = new WaitList();
  /** Whether the loop in `#pollWhilePending` is running. */
  #polling = false;
  /** A stream of tasks with one options object has its keys checked once. */
  #lastOptions: RunOptions | undefined;

  constructor(settings: PoolSettings) {
    this.#dispatcher = new Dispatcher(settings);
    this.#takesUndefined = settings.input === "json" ||
      settings.input === "cloneable" || isOptional(settings.input);
  }

  get pending(): number {
    return this.#dispatcher.pending;
  }

  /** Whether it is neither closed nor broken. */
  get takesTasks(): boolean {
    return !this.closed && this.#dispatcher.failure === undefined;
  }

  get stats(): WorkerPoolStats {
    this.#dispatcher.poll();
    return this.#dispatcher.stats;
  }

  run(input: unknown, options: RunOptions | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#start(input, options, resolve, reject, true);
    });
  }

  tryRun(
    input: unknown,
    options: RunOptions | undefined,
  ): Promise<unknown> | undefined {
    this.#dispatcher.poll();
    let full = false;
    const result = new Promise((resolve, reject) => {
      full = this.#start(input, options, resolve, reject, false) === undefined;
    });
    return full ? undefined : result;
  }

  runSync(
    input: unknown,
    options: SyncWaitOptions & TaskOptions | undefined,
  ): unknown {
    checkSync(options);
    const task = new PolledTask();
    this.#submit(task, input, options, true);
    const answered = this.#wait("WorkerPool.run", () => task.attempt());
    try {
      return this.#block(answered, options, task);
    } catch (error) {
      this.#dispatcher.giveUp(task, reasonText(error));
      throw error;
    }
  }

  /** Starts a task of `map`, and gives the function that gives it up. */
  startForMap(
    input: unknown,
    options: RunOptions | undefined,
    resolve: Settle,
    reject: Settle,
  ): () => void {
    const task = this.#start(input, options, resolve, reject, true)!;
    return () => {
      if (task.ended) return;
      this.#dispatcher.giveUp(task, "The map was stopped");
      // Nobody reads this error. It ends the task's waiter, if it has one.
      task.reject(undefined);
    };
  }

  ready(options: WaitOptions | undefined): Promise<void> {
    const room = this.#wait("WorkerPool.ready", () => {
      this.#checkOpen();
      return this.#dispatcher.hasRoom ? undefined : PENDING;
    });
    return waitAsync(room, options, { waitList: this.#readyList });
  }

  clear(): number {
    return this.#dispatcher.discard(discarded());
  }

  async close(options: WaitOptions | undefined): Promise<void> {
    checkLimits(options, true);
    this.#refuseTasks();
    try {
      await waitAsync(this.#closing(), options);
    } finally {
      this.#stop();
    }
  }

  closeSync(options: SyncWaitOptions | undefined): void {
    checkLimits(options, false);
    this.#refuseTasks();
    try {
      this.#block(this.#closing(), options, undefined);
    } finally {
      this.#stop();
    }
  }

  #refuseTasks(): void {
    this.closed = true;
    this.#readyList.drain();
  }

  #checkOpen(): void {
    if (this.closed) {
      throw new TypeError("Cannot run a task: the WorkerPool is closed");
    }
    if (this.#dispatcher.failure) throw this.#dispatcher.failure;
  }

  #submit(
    task: Task,
    input: unknown,
    options: TaskOptions | undefined,
    mayWait: boolean,
  ): boolean {
    this.#checkOpen();
    if (this.discarding) throw discarded();
    const name = options?.name, transfer = options?.transfer;
    if (name !== undefined) task.name = this.#dispatcher.names.placeOf(name);
    if (transfer !== undefined) checkTransferList("run a task", transfer);
    if (input === undefined && !this.#takesUndefined) {
      throw new TypeError("Cannot run undefined: the pool has an input type");
    }
    return this.#dispatcher.submit(task, input, transfer, mayWait);
  }

  /**
   * Starts a task. Gives `undefined` if the backlog is full and not `mayWait`.
   */
  #start(
    input: unknown,
    options: RunOptions | undefined,
    resolve: Settle,
    reject: Settle,
    mayWait: boolean,
  ): Task | undefined {
    checkAsync(options);
    if (options !== this.#lastOptions) {
      warnOfUnknownCallOptions("WorkerPool.run", this.#lastOptions = options);
    }
    const task = hasLimits(options)
      ? new LimitedTask(resolve, reject)
      : new Task(resolve, reject);
    if (!this.#submit(task, input, options, mayWait)) return undefined;
    if (!this.#polling) this.#pollWhilePending();
    if (task instanceof LimitedTask) {
      task.applyLimits(this.#dispatcher, options!, this.#taskWaiters);
    }
    return task;
  }

  async #pollWhilePending(): Promise<void> {
    const dispatcher = this.#dispatcher;
    const progress: Wait<void> = {
      name: "WorkerPool.run",
      points: dispatcher.points,
      attempt: () =>
        dispatcher.poll(BATCH) || dispatcher.pending === 0
          ? undefined
          : PENDING,
    };
    this.#polling = true;
    // A wait begins by spinning, so first let the caller start its other tasks.
    await undefined;
    while (dispatcher.pending > 0) await waitAsync(progress);
    this.#polling = false;
  }

  /** A wait that polls the dispatcher before each attempt. */
  #wait<T>(name: string, attempt: () => T | Pending): Wait<T> {
    return {
      name,
      points: this.#dispatcher.points,
      attempt: () => {
        this.#dispatcher.poll();
        return attempt();
      },
    };
  }

  /** The wait for every accepted task to end, and then every worker. */
  #closing(): Wait<void> {
    return this.#wait(
      "WorkerPool.close",
      () => this.#dispatcher.tryClose() ? undefined : PENDING,
    );
  }

  /**
   * Blocks on `wait`. No timer fires meanwhile, so this also polls the waiters
   * of other tasks, and wakes when the first of them is due to time out. `task`
   * is the one that it waits for, unless it waits for all.
   */
  #block<T>(
    wait: Wait<T>,
    options: SyncWaitOptions | undefined,
    task: Task | undefined,
  ): T {
    const blocking: Wait<T> = {
      ...wait,
      attempt: () => {
        const limitsAt = this.#pollTaskWaiters(), result = wait.attempt();
        blocking.retryAt = Math.min(limitsAt, this.#dispatcher.wakeAt);
        if (result === PENDING && this.#dispatcher.needsEventLoop(task)) {
          throw cannotBlockForParcel(wait.name);
        }
        return result;
      },
    };
    return waitSync(blocking, options);
  }

  /** Gives the time at which they must be polled again. */
  #pollTaskWaiters(): number {
    if (this.#taskWaiters.size === 0) return Infinity;
    // Polling all of them at each answer would take quadratic time.
    const start = now();
    if (start < this.#nextLimitsPoll) return this.#nextLimitsPoll;
    let next = Infinity;
    for (const waiter of this.#taskWaiters) {
      waiter.advance();
      // A waiter that has just given up is no longer in the set.
      if (this.#taskWaiters.has(waiter)) next = Math.min(next, waiter.wakeAt);
    }
    this.#nextLimitsPoll = start + LIMITS_SHARE * (now() - start);
    return next;
  }

  #stop(): void {
    this.#dispatcher.stop(
      new DOMException("The WorkerPool was closed", "AbortError"),
    );
  }
}
