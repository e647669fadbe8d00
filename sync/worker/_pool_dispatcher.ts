/**
 * The pool's side of the protocol in _pool_worker.ts: it posts tasks, reads
 * answers and replaces dead workers. It never waits: whoever waits for the pool
 * calls {@link Dispatcher.poll} at each wake-up.
 *
 * @module
 */
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { createIdleWorkers, IdleWorkers } from "./_idle_workers.ts";
import { endWorker, launch } from "./_launch.ts";
import { LinkedList } from "./_linked_list.ts";
import { createMailbox, DIED, Mailbox, NOT_LOADED, THREW } from "./_mailbox.ts";
import type { PoolSettings } from "./_pool_options.ts";
import type { Task } from "./_pool_task.ts";
import type { PoolParts, PoolSetup } from "./_pool_worker.ts";
import { createTaskStates, TaskStates } from "./_task_states.ts";

interface PoolWorker {
  worker: Worker;
  /** The `cancel` that its tasks are given. */
  cancel: AtomicCanceler;
}

/** One that is "missing" is to be started. One that is "retired" is not. */
type WorkerEntry = PoolWorker | "missing" | "retired";

export class Dispatcher {
  /** Where the wake-up comes from when {@link poll} may have work. */
  readonly points: readonly WaitPoint[];
  /** How many tasks are accepted and have not ended. */
  pending = 0;
  /** Why no task can run any more. */
  failure: Error | undefined;
  readonly #settings: PoolSettings;
  readonly #parts: PoolParts;
  readonly #tasks: Mailbox;
  readonly #answers: Mailbox;
  readonly #taskStates: TaskStates;
  readonly #idleWorkers: IdleWorkers;
  readonly #workers: WorkerEntry[];
  #missingWorkers: number;
  /** Tasks by id, from posting until the answer, even if given up meanwhile. */
  readonly #posted: (Task | undefined)[] = [];
  readonly #freeIds: number[] = [];
  /** The tasks that wait for room in the backlog. */
  readonly #unposted = new LinkedList<Task>();

  /** Starts the workers, and throws if one cannot be started. */
  constructor(settings: PoolSettings) {
    const { size, backlog, input, output, byteCapacity } = settings;
    // Enough for the tasks that wait and run, and for as many unread answers.
    const ids = 2 * (backlog + size);
    const parts: PoolParts = {
      input,
      output,
      tasks: createMailbox(backlog, byteCapacity),
      // Room for an answer to each id, and for the death of each worker.
      answers: createMailbox(ids + size, byteCapacity),
      taskStates: createTaskStates(ids),
      idleWorkers: createIdleWorkers(),
    };
    this.#settings = settings;
    this.#parts = parts;
    this.#tasks = new Mailbox(parts.tasks, input, "run");
    this.#answers = new Mailbox(parts.answers, output, "return");
    this.#taskStates = new TaskStates(parts.taskStates);
    this.#idleWorkers = new IdleWorkers(parts.idleWorkers);
    this.points = [this.#answers.store.readable, this.#tasks.store.writable];
    this.#workers = new Array<WorkerEntry>(size).fill("missing");
    this.#missingWorkers = size;
    this.#startWorkers();
    if (this.failure) throw this.failure;
  }

  /** Whether a small task would be posted at once. */
  get hasRoom(): boolean {
    return this.#unposted.empty && this.#nextId() >= 0 &&
      this.#tasks.store.length < this.#settings.backlog;
  }

  /**
   * Accepts a task, and says whether it did. If the backlog is full it does so
   * only if `mayWait`. Throws on a bad input.
   */
  submit(task: Task, input: unknown, mayWait: boolean): boolean {
    const tasks = this.#tasks;
    tasks.stage(input);
    // A new task must not overtake those that wait to be posted.
    const id = this.#unposted.empty ? this.#nextId() : -1;
    if (id >= 0 && tasks.post(id, true)) this.#markPosted(task, id);
    else if (mayWait) this.#addUnposted(task);
    else return false;
    this.pending++;
    return true;
  }

  /** Does all that needs no waiting, and says whether a task ended. */
  poll(): boolean {
    const before = this.pending;
    this.#readAnswers();
    this.#postUnposted();
    // Replace workers only while there are tasks. Otherwise a module that dies
    // by itself would be restarted for ever.
    if (this.#missingWorkers > 0 && this.pending > 0) this.#startWorkers();
    return this.pending < before;
  }

  /** Ends a task without settling it, and cancels it if it is running. */
  giveUp(task: Task, reason: string): void {
    if (task.ended) return;
    this.#end(task);
    if (task.id < 0) {
      this.#removeUnposted(task);
      // A smaller task behind it may fit now, or the backlog may have room.
      return this.#tasks.store.writable.wake();
    }
    const index = this.#taskStates.giveUp(task.id);
    if (index !== undefined) this.#liveWorker(index)?.cancel.cancel(reason);
  }

  /** Rejects the tasks that have not started, and gives their number. */
  discard(error: Error): number {
    const before = this.pending;
    // A task that this thread takes from the mailbox reaches no worker.
    while (this.#tasks.take() === 0) this.#settle(this.#tasks.id, true, error);
    while (this.#unposted.first !== undefined) {
      this.#reject(this.#unposted.first, error);
    }
    return before - this.pending;
  }

  /** Rejects every task, now and later, and ends the workers. */
  stop(error: Error): void {
    this.failure ??= error;
    this.#missingWorkers = 0;
    this.discard(error);
    for (const task of this.#posted) {
      if (task !== undefined) this.#reject(task, error);
    }
    this.#tasks.store.close(undefined);
    this.#answers.store.close(undefined);
    this.#idleWorkers.point.wake();
    for (const entry of this.#workers) {
      if (typeof entry === "object") endWorker(entry.worker);
    }
    this.#workers.fill("retired");
  }

  #readAnswers(): void {
    const answers = this.#answers;
    while (answers.take() === 0) {
      const { id, kind } = answers;
      const outcome = answers.open();
      if (kind === DIED || kind === NOT_LOADED) {
        // The id of a death is the worker's index.
        this.#handleDeath(id, outcome as Error, kind === DIED);
      } else {
        this.#settle(id, kind === THREW, outcome);
      }
    }
  }

  /** Posts the tasks that wait for room, in order, for as long as they fit. */
  #postUnposted(): void {
    while (this.#unposted.first !== undefined) {
      const task = this.#unposted.first;
      const id = this.#nextId();
      if (id < 0 || !this.#tasks.postSaved(id, task.message!, true)) return;
      this.#markPosted(task, id);
      this.#removeUnposted(task);
    }
  }

  /** Keeps a task, with the input that is staged, until there is room. */
  #addUnposted(task: Task): void {
    task.message = this.#tasks.save();
    this.#unposted.push(task);
  }

  #removeUnposted(task: Task): void {
    this.#unposted.remove(task);
    task.message = undefined;
  }

  /** A free id, or -1 if there is none. It stays free until `#markPosted`. */
  #nextId(): number {
    const free = this.#freeIds;
    if (free.length > 0) return free[free.length - 1]!;
    const neverUsed = this.#posted.length;
    return neverUsed < this.#taskStates.capacity ? neverUsed : -1;
  }

  /** Records that a task was posted under the id that `#nextId` gave. */
  #markPosted(task: Task, id: number): void {
    this.#freeIds.pop();
    task.id = id;
    this.#posted[id] = task;
    this.#idleWorkers.wakeUnlessSpinning();
  }

  #end(task: Task): void {
    task.ended = true;
    this.pending--;
    // A task can end without an answer, and then no worker wakes those who wait
    // for the last one.
    if (this.pending === 0) this.#answers.store.readable.wake();
  }

  #reject(task: Task, error: Error): void {
    if (task.ended) return;
    this.giveUp(task, error.message);
    task.reject(error);
  }

  /** Frees the id of a task that no worker will touch again, and settles it. */
  #settle(id: number, threw: boolean, outcome: unknown): void {
    const task = this.#posted[id]!;
    this.#posted[id] = undefined;
    this.#freeIds.push(id);
    // If it was given up, only its mark remains to be removed.
    if (task.ended) return this.#taskStates.clear(id);
    this.#end(task);
    if (threw) task.reject(outcome);
    else task.resolve(outcome);
  }

  #liveWorker(index: number): PoolWorker | undefined {
    const entry = this.#workers[index];
    return typeof entry === "object" ? entry : undefined;
  }

  /** Starts the missing workers. If one cannot be started, the pool stops. */
  #startWorkers(): void {
    try {
      for (const [index, entry] of this.#workers.entries()) {
        if (entry === "missing") this.#startWorker(index);
      }
    } catch (error) {
      this.stop(error as Error);
    }
  }

  #startWorker(index: number): void {
    const { url, context } = this.#settings;
    const cancel = new AtomicCanceler();
    const setup: PoolSetup = { ...this.#parts, index, cancel: cancel.handle };
    const worker = launch({ kind: "pool", url, context, setup }, (error) => {
      // Read its last answers first, so that a task which it finished does not
      // fail. They may include its own report of this death.
      this.poll();
      if (this.#liveWorker(index)?.worker === worker) {
        this.#handleDeath(index, error, false);
      }
      // Have those who wait for the pool poll again, which replaces the worker.
      this.#answers.store.readable.wake();
    });
    this.#workers[index] = { worker, cancel };
    this.#missingWorkers--;
  }

  /**
   * Fails a dead worker's task. The worker is replaced only if its module had
   * loaded, since otherwise the replacement would fail in the same way.
   */
  #handleDeath(index: number, error: Error, knownLoaded: boolean): void {
    const dead = this.#liveWorker(index);
    if (dead === undefined) return;
    endWorker(dead.worker);
    let loaded = knownLoaded;
    for (const [id, task] of this.#posted.entries()) {
      if (task === undefined) continue;
      if (this.#taskStates.workerOf(id) !== index) continue;
      // It had started a task, so its module had loaded.
      loaded = true;
      this.#taskStates.clear(id);
      this.#settle(id, true, error);
    }
    if (loaded) {
      this.#workers[index] = "missing";
      this.#missingWorkers++;
    } else {
      this.#workers[index] = "retired";
      if (this.#workers.every((entry) => entry === "retired")) this.stop(error);
    }
  }
}
