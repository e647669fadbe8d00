/**
 * The pool's side of the protocol in _pool_worker.ts: it posts tasks, reads
 * answers and replaces dead workers. It never waits: whoever waits for the pool
 * calls {@link Dispatcher.pump} at each wake-up.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { createIdleWorkers, IdleWorkers } from "./_idle_workers.ts";
import { endWorker, launch } from "./_launch.ts";
import { createMailbox, DIED, Mailbox, NOT_LOADED, THREW } from "./_mailbox.ts";
import type { PoolMemory, PoolSetup } from "./_pool_worker.ts";
import type { Task } from "./_task.ts";

/** A pool's checked options. */
export interface Settings {
  url: string;
  context: unknown;
  size: number;
  backlog: number;
  input: ElementType;
  output: ElementType;
  byteCapacity: number;
}

interface PoolWorker {
  worker: Worker;
  cancel: AtomicCanceler;
}

export class Dispatcher {
  readonly points: readonly WaitPoint[];
  /** Tasks that are accepted and not over. */
  pending = 0;
  /** Why no task can run any more. */
  failure: Error | undefined;
  readonly #settings: Settings;
  readonly #memory: PoolMemory;
  readonly #tasks: Mailbox;
  readonly #answers: Mailbox;
  readonly #idleWorkers: IdleWorkers;
  /** By index: a worker, `undefined` if it is to be replaced, `null` if not. */
  readonly #workers: (PoolWorker | undefined | null)[] = [];
  #missingWorkers: number;
  /** By id, from posting until the answer, even if given up meanwhile. */
  readonly #posted: (Task | undefined)[] = [];
  readonly #freeIds: number[] = [];
  /** Tasks that wait for room in the backlog. */
  #first: Task | undefined;
  #last: Task | undefined;

  constructor(settings: Settings) {
    const { size, backlog, input, output, byteCapacity } = settings;
    // For the tasks that wait, those that run, and answers not yet read.
    const ids = 2 * (backlog + size);
    this.#settings = settings;
    this.#memory = {
      input,
      output,
      tasks: createMailbox(backlog, byteCapacity),
      answers: createMailbox(ids + size, byteCapacity),
      taskStates: new Int32Array(new SharedArrayBuffer(4 * ids)),
      idleWorkers: createIdleWorkers(),
    };
    this.#idleWorkers = new IdleWorkers(this.#memory.idleWorkers);
    this.#tasks = new Mailbox(this.#memory.tasks, input, "run");
    this.#answers = new Mailbox(this.#memory.answers, output, "return");
    this.points = [this.#answers.store.readable, this.#tasks.store.writable];
    this.#missingWorkers = size;
    this.#startWorkers();
    if (this.failure) throw this.failure;
  }

  /** Whether a small task would be posted at once. */
  get hasRoom(): boolean {
    return this.#first === undefined && this.#nextId() >= 0 &&
      this.#tasks.store.length < this.#settings.backlog;
  }

  /** Accepts a task; without room, only if `mayWait`. Throws on a bad input. */
  submit(task: Task, input: unknown, mayWait: boolean): boolean {
    const tasks = this.#tasks;
    tasks.stage(input);
    const id = this.#first === undefined ? this.#nextId() : -1;
    if (id >= 0 && tasks.post(id, true)) this.#assign(task, id);
    else if (!mayWait) return false;
    else {
      task.message = tasks.save();
      task.previous = this.#last;
      if (this.#last === undefined) this.#first = task;
      else this.#last.next = task;
      this.#last = task;
    }
    this.pending++;
    return true;
  }

  /** Does all that can be done now. Gives whether a task ended. */
  pump(): boolean {
    const before = this.pending, answers = this.#answers;
    while (answers.take() === 0) {
      const { id, kind } = answers, outcome = answers.open();
      if (kind === DIED || kind === NOT_LOADED) {
        this.#handleDeath(id, outcome as Error, kind === DIED);
      } else this.#answer(id, kind === THREW, outcome);
    }
    for (let task; (task = this.#first) !== undefined;) {
      const id = this.#nextId();
      if (id < 0 || !this.#tasks.postSaved(id, task.message!, true)) break;
      this.#assign(task, id);
      this.#unlist(task);
    }
    // Only for work: a module that dies by itself must not restart for ever.
    if (this.#missingWorkers > 0 && this.pending > 0) this.#startWorkers();
    return this.pending < before;
  }

  /** Ends a task without calling it, and cancels it if it is running. */
  giveUp(task: Task, reason: string): void {
    if (task.over) return;
    this.#end(task);
    if (task.id < 0) return this.#unlist(task);
    const { taskStates } = this.#memory;
    let state = 0;
    for (
      let seen;
      (seen = Atomics.compareExchange(taskStates, task.id, state, ~state)) !==
        state;
    ) {
      state = seen;
    }
    if (state > 0) this.#workers[state - 1]?.cancel.cancel(reason);
  }

  /** Rejects the tasks that have not started, and gives their number. */
  discard(error: Error): number {
    const before = this.pending;
    while (this.#tasks.take() === 0) this.#answer(this.#tasks.id, true, error);
    while (this.#first !== undefined) this.#reject(this.#first, error);
    return before - this.pending;
  }

  /** Rejects every task, now and later, and ends the workers. */
  stop(error: Error): void {
    this.failure ??= error;
    this.#missingWorkers = 0;
    this.discard(error);
    for (const task of this.#posted) if (task) this.#reject(task, error);
    this.#tasks.store.close(undefined);
    this.#answers.store.close(undefined);
    this.#idleWorkers.point.wake();
    for (const member of this.#workers) if (member) endWorker(member.worker);
    this.#workers.fill(null);
  }

  #unlist(task: Task): void {
    const { previous, next } = task;
    if (previous === undefined) this.#first = next;
    else previous.next = next;
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    task.message = task.previous = task.next = undefined;
  }

  #nextId(): number {
    const free = this.#freeIds;
    if (free.length > 0) return free[free.length - 1];
    return this.#posted.length < this.#memory.taskStates.length
      ? this.#posted.length
      : -1;
  }

  #assign(task: Task, id: number): void {
    this.#freeIds.pop();
    this.#posted[task.id = id] = task;
    this.#idleWorkers.announce();
  }

  #end(task: Task): void {
    task.over = true;
    // Whoever waits for the last task has no answer to be woken by.
    if (--this.pending === 0) this.#answers.store.readable.wake();
  }

  #reject(task: Task, error: Error): void {
    if (task.over) return;
    this.giveUp(task, error.message);
    task.reject(error);
  }

  #answer(id: number, threw: boolean, outcome: unknown): void {
    const task = this.#posted[id]!;
    this.#posted[id] = undefined;
    this.#freeIds.push(id);
    if (task.over) Atomics.store(this.#memory.taskStates, id, 0);
    else {
      this.#end(task);
      if (threw) task.reject(outcome);
      else task.resolve(outcome as never);
    }
  }

  #startWorkers(): void {
    const { url, context, size } = this.#settings;
    for (let index = 0; index < size && this.#missingWorkers > 0; index++) {
      if (this.#workers[index] !== undefined) continue;
      const cancel = new AtomicCanceler();
      const setup: PoolSetup = {
        ...this.#memory,
        index,
        cancel: cancel.handle,
      };
      try {
        const worker = launch(
          { role: "pool", url, context, setup },
          (error) => {
            this.pump();
            if (this.#workers[index]?.worker === worker) {
              this.#handleDeath(index, error);
            }
            this.#answers.store.readable.wake();
          },
        );
        this.#workers[index] = { worker, cancel };
        this.#missingWorkers--;
      } catch (error) {
        this.stop(error as Error);
      }
    }
  }

  /** Fails a dead worker's task. Only a worker that did load is replaced. */
  #handleDeath(index: number, error: Error, loaded?: boolean): void {
    const member = this.#workers[index], { taskStates } = this.#memory;
    if (!member) return;
    endWorker(member.worker);
    this.#posted.forEach((task, id) => {
      const state = Atomics.load(taskStates, id);
      if (task === undefined || (state < 0 ? ~state : state) !== index + 1) {
        return;
      }
      loaded = true;
      Atomics.store(taskStates, id, 0);
      this.#answer(id, true, error);
    });
    this.#workers[index] = loaded ? undefined : null;
    if (loaded) this.#missingWorkers++;
    else if (this.#workers.every((other) => other === null)) this.stop(error);
  }
}
