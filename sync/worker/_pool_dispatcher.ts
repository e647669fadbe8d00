/**
 * The pool's side of the protocol in _pool_worker.ts: it posts tasks, reads
 * answers, and fails the task of a worker that dies. It never waits: whoever
 * waits for the pool calls {@link Dispatcher.poll} at each wake-up.
 *
 * @module
 */
import {
  type CancelTimer,
  startTimer,
} from "../../_internal/runtime/timers.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { createIdleWorkers, IdleWorkers } from "./_idle_workers.ts";
import { LinkedList } from "./_linked_list.ts";
import { createMailbox, Mailbox, NO_PARCEL, type Opener } from "./_mailbox.ts";
import { snapshot } from "./_parcel.ts";
import type { ParcelPort } from "./_parcel_port.ts";
import type { PoolSettings } from "./_pool_options.ts";
import { createLastPushed, isPushed, ParcelSender } from "./_pool_parcels.ts";
import type { Task } from "./_pool_task.ts";
import {
  DIED,
  FINISHED,
  LOADED,
  type PoolParts,
  WANTS_PARCEL,
} from "./_pool_worker.ts";
import { type PoolWorker, PoolWorkers } from "./_pool_workers.ts";
import { createTaskNames, TaskNames } from "./_task_names.ts";
import { createTaskStates, TaskStates } from "./_task_states.ts";
import type { WorkerPoolStats } from "./worker_pool.ts";

/** An answer that has been read, and whose parcel has yet to arrive. */
interface HalfAnswer {
  port: ParcelPort;
  key: number;
  open: Opener;
}

export class Dispatcher {
  /** Where the wake-up comes from when {@link poll} may have work. */
  readonly points: readonly WaitPoint[];
  readonly names: TaskNames;
  /** When to poll even without a wake-up. A timer does, if the thread lets it. */
  wakeAt = Infinity;
  /** How many tasks are accepted and have not ended. */
  pending = 0;
  /** Why no task can run any more. */
  failure: Error | undefined;
  readonly #size: number;
  readonly #backlog: number;
  readonly #tasks: Mailbox;
  readonly #answers: Mailbox;
  readonly #taskStates: TaskStates;
  readonly #idleWorkers: IdleWorkers;
  readonly #parcels: ParcelSender;
  readonly #workers: PoolWorkers;
  /** Tasks by id, from posting until the answer, even if given up meanwhile. */
  readonly #posted: (Task | undefined)[] = [];
  readonly #freeIds: number[] = [];
  /** The tasks that wait for room in the backlog. */
  readonly #unposted = new LinkedList<Task>();
  readonly #halfAnswers = new Map<Task, HalfAnswer>();
  #completed = 0;
  #failed = 0;
  #cancelTimer: CancelTimer | undefined;

  /** Starts the workers, and throws if one cannot be started. */
  constructor(settings: PoolSettings) {
    const { size, backlog, input, output, byteCapacity } = settings;
    // Enough for the tasks that wait and run, and for as many unread answers.
    const ids = 2 * (backlog + size);
    const parts: PoolParts = {
      input,
      output,
      tasks: createMailbox(backlog, byteCapacity),
      // Room for an answer to each id, and for what each worker says of itself.
      answers: createMailbox(ids + 3 * size, byteCapacity),
      taskStates: createTaskStates(ids),
      taskNames: createTaskNames(),
      idleWorkers: createIdleWorkers(),
      lastPushed: createLastPushed(),
    };
    this.#size = size;
    this.#backlog = backlog;
    this.#tasks = new Mailbox(parts.tasks, input, "run");
    this.#answers = new Mailbox(parts.answers, output, "return");
    this.#taskStates = new TaskStates(parts.taskStates);
    this.#idleWorkers = new IdleWorkers(parts.idleWorkers);
    this.#parcels = new ParcelSender(parts.lastPushed);
    this.names = new TaskNames(parts.taskNames);
    this.points = [this.#answers.store.readable, this.#tasks.store.writable];
    this.#workers = new PoolWorkers(settings, parts, {
      onStart: ({ thread }) => this.#parcels.catchUp(thread.parcels),
      onStop: (worker, error) => {
        // Read its last answers first, so that a task which it finished does not
        // fail. They may include its own account of this end.
        this.#readAnswers();
        if (this.#workers.live.has(worker.number)) this.#onDeath(worker, error);
        this.#pollAndWake();
      },
      onParcel: () => this.#pollAndWake(),
    });
    try {
      this.#workers.fill();
    } catch (error) {
      this.stop(error as Error);
      throw error;
    }
  }

  /** Whether a small task would be posted at once. */
  get hasRoom(): boolean {
    return this.#unposted.empty && this.#nextId() >= 0 &&
      this.#tasks.store.length < this.#backlog;
  }

  get stats(): WorkerPoolStats {
    const { live } = this.#workers;
    const isRunning = (task: Task | undefined) =>
      task?.ended === false && this.#taskStates.workerOf(task.id) !== undefined;
    const isStuck = ({ stuckOn }: PoolWorker) => stuckOn !== undefined;
    const busy = this.#posted.filter(isRunning).length;
    return {
      workers: live.size,
      busy,
      stuck: [...live.values()].filter(isStuck).length,
      queued: this.pending - busy,
      completed: this.#completed,
      failed: this.#failed,
    };
  }

  /** Whether only the event loop can end `task`, or else some task. */
  needsEventLoop(task: Task | undefined): boolean {
    if (this.#halfAnswers.size === 0) return false;
    const [first] = this.#halfAnswers.values();
    return first!.port.needsEventLoop &&
      (task === undefined || this.#halfAnswers.has(task));
  }

  /**
   * Accepts a task, and says whether it did. If the backlog is full it does so
   * only if `mayWait`. Throws on a bad input.
   */
  submit(
    task: Task,
    input: unknown,
    transfer: readonly object[] | undefined,
    mayWait: boolean,
  ): boolean {
    const tasks = this.#tasks;
    tasks.stage(input, transfer);
    if (tasks.staged.parcel !== undefined) {
      return this.#submitWithParcel(task, mayWait);
    }
    // A new task must not overtake those that wait to be posted.
    if (!this.#unposted.empty || !this.#tryPost(task)) {
      if (!mayWait) return false;
      task.input = tasks.staged.save();
      this.#unposted.push(task);
    }
    this.pending++;
    return true;
  }

  /** Does all that needs no waiting, and says whether a task ended. */
  poll(): boolean {
    const before = this.pending;
    this.#readAnswers();
    if (this.#halfAnswers.size > 0) this.#finishHalfAnswers();
    if (!this.#unposted.empty) this.#postUnposted();
    if (!this.#workers.isHealthy || this.wakeAt !== Infinity) this.#supervise();
    return this.pending < before;
  }

  /** Ends a task without settling it, and cancels it if it is running. */
  giveUp(task: Task, reason: string): void {
    if (task.ended) return;
    this.#end(task, true);
    if (task.id < 0) {
      this.#removeUnposted(task);
      // A smaller task behind it may fit now, or the backlog may have room.
      return this.#tasks.store.writable.wake();
    }
    const worker = this.#workers.live.get(
      this.#taskStates.giveUp(task.id) ?? -1,
    );
    if (worker === undefined) return;
    worker.cancel.cancel(reason);
    this.#workers.setStuck(worker, task.id);
    this.#schedule();
  }

  /** Rejects the tasks that have not started, and gives their number. */
  discard(error: Error): number {
    const before = this.pending, tasks = this.#tasks;
    // A task that this thread takes from the mailbox reaches no worker.
    while (tasks.take() === 0) this.#settle(tasks.id, true, error);
    while (this.#unposted.first !== undefined) {
      this.#reject(this.#unposted.first, error);
    }
    return before - this.pending;
  }

  /** Tells the workers to end once no task is pending, and says if they have. */
  tryClose(): boolean {
    // The pending tasks may be waiting for the very workers that are stuck.
    if (this.#workers.limitStuck()) this.#schedule();
    if (this.pending > 0) return false;
    if (!this.#tasks.store.closed) {
      this.#tasks.store.close(undefined);
      this.#idleWorkers.point.wake();
      this.#workers.beginClose();
      this.#schedule();
    }
    return this.#workers.live.size === 0;
  }

  /** Rejects every task, now and later, and ends the workers. */
  stop(error: Error): void {
    this.failure ??= error;
    this.discard(error);
    for (const task of this.#posted) {
      if (task !== undefined) this.#reject(task, error);
    }
    this.#tasks.store.close(undefined);
    this.#answers.store.close(undefined);
    this.#idleWorkers.point.wake();
    this.#workers.stop();
    this.#halfAnswers.clear();
    this.#schedule();
  }

  get #nothingIsPosted(): boolean {
    return this.#freeIds.length === this.#posted.length;
  }

  get #isOneIdleWorker(): boolean {
    if (this.#size !== 1 || !this.#nothingIsPosted) return false;
    // What is moved to a worker is lost with it. One that is loading may yet fail,
    // and an unread message may say that it has died.
    const [worker] = this.#workers.live.values();
    return worker?.loaded === true && this.#workers.isHealthy &&
      this.#answers.store.length === 0;
  }

  #pollAndWake(): void {
    this.poll();
    // No worker wakes those who wait for the pool to what this may have changed.
    this.#answers.store.readable.wake();
  }

  #submitWithParcel(task: Task, mayWait: boolean): boolean {
    const tasks = this.#tasks, parcel = tasks.staged.parcel!;
    // Find this out before anything is transferred. Only this thread posts tasks,
    // so the room stays.
    const fits = this.hasRoom && tasks.hasRoom(tasks.staged.length);
    if (!fits && !mayWait) return false;
    task.input = tasks.staged.save();
    task.parcel = fits && this.#isOneIdleWorker
      ? this.#parcels.sendAhead(parcel, this.#workers.ports())
      : snapshot("run", parcel);
    this.#unposted.push(task);
    this.pending++;
    this.#postUnposted();
    return true;
  }

  /** Posts the staged input as that of `task`, if there is room. */
  #tryPost(task: Task): boolean {
    const id = this.#nextId(), { parcel } = task;
    if (id < 0) return false;
    const key = parcel ? this.#parcels.keyFor(parcel, id) : NO_PARCEL;
    if (!this.#tasks.post(id, true, task.name, key)) return false;
    this.#freeIds.pop();
    task.id = id;
    task.parcelKey = key;
    this.#posted[id] = task;
    if (isPushed(key)) this.#pushParcel(task);
    else this.#idleWorkers.wakeUnlessSpinning();
    return true;
  }

  #pushParcel(task: Task): void {
    this.#parcels.push(task, this.#workers.ports());
    // The worker with the task may be waiting for it, and the others must drop it.
    this.#tasks.store.readable.wake();
    this.#idleWorkers.point.wake();
  }

  /** Posts the tasks that wait for room, in order, for as long as they fit. */
  #postUnposted(): void {
    // A worker may have died with a large input half read.
    if (this.#nothingIsPosted) this.#tasks.reclaim();
    while (this.#unposted.first !== undefined) {
      const task = this.#unposted.first;
      if (!this.#tasks.tryRestage(task.input!) || !this.#tryPost(task)) return;
      this.#removeUnposted(task);
    }
  }

  #removeUnposted(task: Task): void {
    this.#unposted.remove(task);
    task.input = undefined;
  }

  /** A free id, or -1 if there is none. It stays free until it is posted. */
  #nextId(): number {
    const free = this.#freeIds;
    if (free.length > 0) return free[free.length - 1]!;
    const neverUsed = this.#posted.length;
    return neverUsed < this.#taskStates.capacity ? neverUsed : -1;
  }

  #readAnswers(): void {
    const answers = this.#answers;
    while (answers.take() === 0) {
      const { id } = answers;
      if (id >= 0 && answers.parcelKey === NO_PARCEL) {
        this.#settle(id, answers.threw, answers.open());
        continue;
      }
      // A worker that has been removed has no more say.
      const worker = this.#workers.live.get(answers.note);
      if (worker === undefined) continue;
      if (id < 0) this.#onWorkerMessage(worker, id, answers.open());
      else this.#onHalfAnswer(worker, this.#posted[id]!);
    }
  }

  #onWorkerMessage(worker: PoolWorker, id: number, value: unknown): void {
    switch (id) {
      case LOADED:
        return this.#workers.markLoaded(worker);
      case DIED:
        return this.#onDeath(worker, value as Error);
      case FINISHED:
        return this.#workers.remove(worker, false);
      case WANTS_PARCEL:
        this.#parcels.send(
          this.#posted[value as number]!,
          worker.thread.parcels,
        );
        return this.#tasks.store.readable.wake();
    }
  }

  #onHalfAnswer({ thread }: PoolWorker, task: Task): void {
    const key = this.#answers.parcelKey, open = this.#answers.openLater();
    const half = { port: thread.parcels, key, open };
    // At once, since the next message may be the one that closes the port.
    if (!this.#tryFinish(task, half)) this.#halfAnswers.set(task, half);
  }

  #finishHalfAnswers(): void {
    for (const [task, half] of this.#halfAnswers) {
      if (this.#tryFinish(task, half)) this.#halfAnswers.delete(task);
    }
  }

  #tryFinish(task: Task, { port, key, open }: HalfAnswer): boolean {
    const parcel = port.take(key);
    if (!parcel) return false;
    const outcome = open(parcel);
    if ("error" in outcome) this.#settle(task.id, true, outcome.error);
    else this.#settle(task.id, false, outcome.value);
    return true;
  }

  #end(task: Task, failed: boolean): void {
    task.ended = true;
    this.pending--;
    if (!failed) {
      this.#completed++;
      return;
    }
    this.#failed++;
    // It may have ended without an answer, and then no worker wakes those who
    // wait for the last task.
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
    if (task.parcel !== undefined) this.#parcels.forget(task);
    if (task.ended) return this.#forgetGivenUp(id);
    this.#end(task, threw);
    if (threw) task.reject(outcome);
    else task.resolve(outcome);
  }

  #forgetGivenUp(id: number): void {
    this.#taskStates.clear(id);
    for (const worker of this.#workers.live.values()) {
      if (worker.stuckOn === id) this.#workers.setStuck(worker, undefined);
    }
  }

  /** Fails a dead worker's task. If it has no caller to tell, `onError` hears. */
  #onDeath(worker: PoolWorker, error: Error): void {
    this.#workers.remove(worker, true);
    if (!worker.loaded) return this.#onLoadFailure(error);
    const task = this.#posted.find((task) =>
      task !== undefined && this.#taskStates.workerOf(task.id) === worker.number
    );
    if (task?.ended !== false) this.#workers.report(error);
    if (task === undefined) return;
    this.#taskStates.clear(task.id);
    this.#settle(task.id, true, error);
  }

  #onLoadFailure(error: Error): void {
    const verdict = this.#workers.noteLoadFailure(error);
    if (verdict === "fail the tasks") this.discard(error);
    if (verdict !== "fail the pool") return;
    if (this.pending === 0) this.#workers.report(error);
    this.stop(error);
  }

  /** Ends the workers that are overdue, and starts those that are missing. */
  #supervise(): void {
    for (const [worker, allowed] of this.#workers.overdue()) {
      this.#evict(worker, allowed);
    }
    try {
      // Only while there are tasks. Otherwise a module that dies by itself would
      // be restarted for ever.
      if (this.pending > 0) this.#workers.replace();
    } catch (error) {
      this.#onLoadFailure(error as Error);
    }
    this.#schedule();
  }

  #evict(worker: PoolWorker, allowed: number): void {
    const { stuckOn, number } = worker;
    // If this fails its task has just ended, and it may be posting the answer.
    if (
      stuckOn !== undefined && !this.#taskStates.tryRelease(stuckOn, number)
    ) {
      return;
    }
    this.#workers.remove(worker, true);
    if (stuckOn !== undefined) this.#settle(stuckOn, true, undefined);
    const why = stuckOn === undefined
      ? `it had not ended ${allowed} ms after the pool was closed`
      : `its task was given up, and still ran ${allowed} ms later`;
    this.#workers.report(new Error(`A worker was terminated: ${why}`));
  }

  /** Sets {@link wakeAt} and the timer. */
  #schedule(): void {
    const at = this.#workers.wakeAt(this.pending > 0);
    // Keep a timer that is due sooner, which the next poll would only put off.
    if (at !== Infinity && at >= this.wakeAt && now() < this.wakeAt) return;
    this.#cancelTimer?.();
    this.wakeAt = at;
    if (at === Infinity) return;
    this.#cancelTimer = startTimer(() => {
      this.wakeAt = 0;
      this.#pollAndWake();
    }, at - now());
  }
}
