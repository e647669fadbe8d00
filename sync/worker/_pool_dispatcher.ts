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
import { LinkedList } from "./_linked_list.ts";
import { NO_PARCEL } from "./_mailbox.ts";
import type { Opener } from "./_message_coder.ts";
import { createOverflow } from "./_overflow.ts";
import { markOf, snapshot } from "./_parcel.ts";
import type { ParcelPort } from "./_parcel_port.ts";
import type { PoolSettings } from "./_pool_options.ts";
import { createLastPushed, isPushed, ParcelSender } from "./_pool_parcels.ts";
import { createPoolPoints, PoolPoints } from "./_pool_points.ts";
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
import { createTaskQueue, TaskSender } from "./_task_queue.ts";
import type { WorkerPoolStats } from "./worker_pool.ts";

/** A worker's ring holds at least this many answers, or else all there can be. */
const MIN_ANSWERS = 4096;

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
  /** How many tasks can be posted and not answered. */
  readonly #ids: number;
  readonly #tasks: TaskSender<Task>;
  readonly #points: PoolPoints;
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
      tasks: createTaskQueue(backlog, input, byteCapacity),
      taskNames: createTaskNames(),
      points: createPoolPoints(),
      lastPushed: createLastPushed(),
    };
    const answers = {
      // The rings together hold an answer to each id, and each has room for what
      // its worker says of itself.
      count: Math.min(
        ids + 3,
        Math.max(Math.ceil(ids / size) + 3, MIN_ANSWERS),
      ),
      type: output,
      maxValue: byteCapacity,
      overflow: createOverflow(byteCapacity),
    };
    this.#size = size;
    this.#ids = ids;
    this.#tasks = new TaskSender(parts.tasks);
    this.#points = new PoolPoints(parts.points);
    this.#parcels = new ParcelSender(parts.lastPushed);
    this.names = new TaskNames(parts.taskNames);
    this.points = [this.#points.pool];
    this.#workers = new PoolWorkers(settings, parts, answers, {
      onStart: ({ thread }) => this.#parcels.catchUp(thread.parcels),
      onStop: (worker, error) => {
        // Read its last answers first, so that a task which it finished does not
        // fail. They may include its own account of this end.
        this.#readAnswers(worker);
        if (this.#workers.isLive(worker)) this.#onDeath(worker, error);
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
      this.#tasks.hasRoom(0);
  }

  get stats(): WorkerPoolStats {
    const { live } = this.#workers;
    const isRunning = (task: Task | undefined) =>
      task?.ended === false &&
      this.#takerOf(task)?.answers.isRunning(task.position);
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
    tasks.staged.encode(input, transfer ?? markOf(input));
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

  /**
   * Does all that needs no waiting, and says whether a task ended. It leaves the rest
   * of a worker's answers once `most` of them have ended tasks.
   */
  poll(most = Infinity): boolean {
    const before = this.pending;
    for (const worker of this.#workers.live.values()) {
      this.#readAnswers(worker, most);
    }
    if (this.#halfAnswers.size > 0) this.#finishHalfAnswers();
    if (!this.#unposted.empty) this.#postUnposted();
    if (!this.#workers.isHealthy || this.wakeAt !== Infinity) this.#supervise();
    return this.pending < before;
  }

  /** Of a task that has not ended: whether only its answer is still to come. */
  hasFinished(task: Task): boolean {
    return this.#halfAnswers.has(task) ||
      this.#takerOf(task)?.answers.isRunning(task.position) === false;
  }

  /** Ends a task without settling it, and cancels it if it is running. */
  giveUp(task: Task, reason: string): void {
    if (task.ended) return;
    this.#end(task, true);
    if (task.id < 0 || this.#tasks.tryWithdraw(task)) {
      if (task.id < 0) this.#removeUnposted(task);
      else this.#release(task);
      // A smaller task behind it may fit now, or the backlog may have room.
      return this.#points.pool.wake();
    }
    const worker = this.#takerOf(task);
    if (!worker?.answers.tryGiveUp(task.position)) return;
    worker.cancel.cancel(reason);
    this.#workers.setStuck(worker, task.id);
    this.#schedule();
  }

  /** Rejects the tasks that have not started, and gives their number. */
  discard(error: Error): number {
    const before = this.pending;
    for (const task of this.#tasks.queued()) {
      if (this.#tasks.tryWithdraw(task)) this.#settle(task.id, true, error);
    }
    while (this.#unposted.first !== undefined) {
      this.#reject(this.#unposted.first, error);
    }
    // The backlog may have room.
    this.#points.pool.wake();
    return before - this.pending;
  }

  /** Tells the workers to end once no task is pending, and says if they have. */
  tryClose(): boolean {
    // The pending tasks may be waiting for the very workers that are stuck.
    if (this.#workers.limitStuck()) this.#schedule();
    if (this.pending > 0) return false;
    if (!this.#tasks.closed) {
      this.#tasks.close();
      this.#points.idle.wake();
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
    this.#tasks.close();
    this.#workers.stop();
    this.#points.wakeAfterLoss();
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
      !worker.answers.hasUnread;
  }

  #pollAndWake(): void {
    this.poll();
    // No worker wakes those who wait for the pool to what this may have changed.
    // One that was stopped while it woke them may have taken their bits.
    this.#points.pool.wakeEveryone();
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
    const tasks = this.#tasks, id = this.#nextId(), { parcel } = task;
    if (id < 0 || !tasks.hasRoom(tasks.staged.length)) return false;
    const key = parcel ? this.#parcels.keyFor(parcel, id) : NO_PARCEL;
    tasks.post(task, id, task.name, key);
    this.#freeIds.pop();
    task.id = id;
    task.parcelKey = key;
    this.#posted[id] = task;
    if (isPushed(key)) this.#pushParcel(task);
    else this.#points.wakeUnlessSpinning();
    return true;
  }

  #pushParcel(task: Task): void {
    this.#parcels.push(task, this.#workers.ports());
    // The worker with the task may be waiting for it, and the others must drop it.
    this.#points.busy.wake();
    this.#points.idle.wake();
  }

  /** Posts the tasks that wait for room, in order, for as long as they fit. */
  #postUnposted(): void {
    while (this.#unposted.first !== undefined) {
      const task = this.#unposted.first;
      this.#tasks.staged.restore(task.input!);
      if (!this.#tryPost(task)) return;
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
    return neverUsed < this.#ids ? neverUsed : -1;
  }

  #takerOf(task: Task): PoolWorker | undefined {
    return this.#workers.live.get(this.#tasks.takerOf(task) ?? 0);
  }

  #readAnswers(worker: PoolWorker, most = Infinity): void {
    const { answers } = worker, { ring } = answers;
    if (!answers.take()) return;
    const enough = this.pending - most;
    do {
      let { threw, parcelKey } = ring, value: unknown;
      const { id } = ring;
      try {
        value = parcelKey === NO_PARCEL ? ring.open() : ring.openLater();
      } catch (error) {
        // This thread is out of stack or of memory. Only this task fails.
        if (parcelKey !== NO_PARCEL) worker.thread.parcels.take(parcelKey);
        [threw, parcelKey, value] = [true, NO_PARCEL, error];
      }
      ring.freeRun();
      if (id < 0) this.#onWorkerMessage(worker, id, value);
      else if (parcelKey === NO_PARCEL) this.#settle(id, threw, value);
      else this.#onHalfAnswer(worker, id, parcelKey, value as Opener);
    } while (this.pending > enough && answers.take());
    answers.markRead();
    this.#points.busy.wake();
  }

  #onWorkerMessage(worker: PoolWorker, id: number, value: unknown): void {
    switch (id) {
      case LOADED:
        return this.#workers.markLoaded(worker);
      case DIED:
        return this.#onDeath(worker, value as Error);
      case FINISHED:
        if (value !== undefined) this.#workers.report(value as Error);
        this.#workers.remove(worker, false);
        // If it is stopped before it wakes a close, no event will now tell of that.
        return this.#points.pool.wakeEveryone();
      case WANTS_PARCEL:
        this.#parcels.send(
          this.#posted[value as number]!,
          worker.thread.parcels,
        );
        return this.#points.busy.wake();
    }
  }

  #onHalfAnswer(
    { thread }: PoolWorker,
    id: number,
    key: number,
    open: Opener,
  ): void {
    const task = this.#posted[id]!;
    // From now on its worker's death does not fail it.
    this.#tasks.forget(task);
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
    if (this.pending === 0) this.#points.pool.wake();
  }

  #reject(task: Task, error: Error): void {
    if (task.ended) return;
    this.giveUp(task, error.message);
    task.reject(error);
  }

  /** Frees the id of a task that no worker will touch again. */
  #release(task: Task): void {
    this.#posted[task.id] = undefined;
    this.#freeIds.push(task.id);
    this.#tasks.forget(task);
    if (task.parcel !== undefined) this.#parcels.forget(task);
  }

  /** Releases a task, and settles it unless it was given up. */
  #settle(id: number, threw: boolean, outcome: unknown): void {
    const task = this.#posted[id]!;
    this.#release(task);
    if (task.ended) return this.#forgetGivenUp(id);
    this.#end(task, threw);
    if (threw) task.reject(outcome);
    else task.resolve(outcome);
  }

  #forgetGivenUp(id: number): void {
    for (const worker of this.#workers.live.values()) {
      if (worker.stuckOn === id) this.#workers.setStuck(worker, undefined);
    }
  }

  /** Fails a dead worker's task. If it has no caller to tell, `onError` hears. */
  #onDeath(worker: PoolWorker, error: Error): void {
    this.#workers.remove(worker, true);
    this.#points.wakeAfterLoss();
    if (!worker.loaded) return this.#onLoadFailure(error);
    const task = this.#posted.find((task) =>
      task !== undefined && this.#tasks.takerOf(task) === worker.number
    );
    if (task?.ended !== false) this.#workers.report(error);
    if (task !== undefined) this.#settle(task.id, true, error);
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
    const { stuckOn } = worker;
    // If this fails its task has just ended, and it may be posting the answer.
    if (stuckOn !== undefined && !worker.answers.tryEvict()) return;
    // Its answers to earlier tasks still count. They may tell of its end.
    this.#readAnswers(worker);
    if (!this.#workers.isLive(worker)) return;
    this.#workers.remove(worker, true);
    this.#points.wakeAfterLoss();
    if (stuckOn !== undefined) {
      // A terminated worker may run on for a while, and on Deno until it awaits.
      this.#tasks.revoke(this.#posted[stuckOn]!);
      this.#settle(stuckOn, true, undefined);
    }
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
