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
import { createIdlers, Idlers } from "./_idle_workers.ts";
import { dismiss, launch } from "./_launch.ts";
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

interface Member {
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
  readonly #idlers: Idlers;
  /** By index: a worker, `undefined` if it is to be replaced, `null` if not. */
  readonly #members: (Member | undefined | null)[] = [];
  #vacancies: number;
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
      board: new Int32Array(new SharedArrayBuffer(4 * ids)),
      idlers: createIdlers(),
    };
    this.#idlers = new Idlers(this.#memory.idlers);
    this.#tasks = new Mailbox(this.#memory.tasks, input, "run");
    this.#answers = new Mailbox(this.#memory.answers, output, "return");
    this.points = [this.#answers.store.readable, this.#tasks.store.writable];
    this.#vacancies = size;
    this.#hire();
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
      task.letter = tasks.save();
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
        this.#bury(id, outcome as Error, kind === DIED);
      } else this.#answer(id, kind === THREW, outcome);
    }
    for (let task; (task = this.#first) !== undefined;) {
      const id = this.#nextId();
      if (id < 0 || !this.#tasks.postSaved(id, task.letter!, true)) break;
      this.#assign(task, id);
      this.#unlist(task);
    }
    // Only for work: a module that dies by itself must not restart for ever.
    if (this.#vacancies > 0 && this.pending > 0) this.#hire();
    return this.pending < before;
  }

  /** Ends a task without calling it, and cancels it if it is running. */
  giveUp(task: Task, reason: string): void {
    if (task.over) return;
    this.#end(task);
    if (task.id < 0) return this.#unlist(task);
    const { board } = this.#memory;
    let state = 0;
    for (
      let seen;
      (seen = Atomics.compareExchange(board, task.id, state, ~state)) !== state;
    ) {
      state = seen;
    }
    if (state > 0) this.#members[state - 1]?.cancel.cancel(reason);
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
    this.#vacancies = 0;
    this.discard(error);
    for (const task of this.#posted) if (task) this.#reject(task, error);
    this.#tasks.store.close(undefined);
    this.#answers.store.close(undefined);
    this.#idlers.point.wake();
    for (const member of this.#members) if (member) dismiss(member.worker);
    this.#members.fill(null);
  }

  #unlist(task: Task): void {
    const { previous, next } = task;
    if (previous === undefined) this.#first = next;
    else previous.next = next;
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    task.letter = task.previous = task.next = undefined;
  }

  #nextId(): number {
    const free = this.#freeIds;
    if (free.length > 0) return free[free.length - 1];
    return this.#posted.length < this.#memory.board.length
      ? this.#posted.length
      : -1;
  }

  #assign(task: Task, id: number): void {
    this.#freeIds.pop();
    this.#posted[task.id = id] = task;
    this.#idlers.announce();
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
    if (task.over) Atomics.store(this.#memory.board, id, 0);
    else {
      this.#end(task);
      if (threw) task.reject(outcome);
      else task.resolve(outcome as never);
    }
  }

  #hire(): void {
    const { url, context, size } = this.#settings;
    for (let index = 0; index < size && this.#vacancies > 0; index++) {
      if (this.#members[index] !== undefined) continue;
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
            if (this.#members[index]?.worker === worker) {
              this.#bury(index, error);
            }
            this.#answers.store.readable.wake();
          },
        );
        this.#members[index] = { worker, cancel };
        this.#vacancies--;
      } catch (error) {
        this.stop(error as Error);
      }
    }
  }

  /** Fails a dead worker's task. Only a worker that did load is replaced. */
  #bury(index: number, error: Error, loaded?: boolean): void {
    const member = this.#members[index], { board } = this.#memory;
    if (!member) return;
    dismiss(member.worker);
    this.#posted.forEach((task, id) => {
      const state = Atomics.load(board, id);
      if (task === undefined || (state < 0 ? ~state : state) !== index + 1) {
        return;
      }
      loaded = true;
      Atomics.store(board, id, 0);
      this.#answer(id, true, error);
    });
    this.#members[index] = loaded ? undefined : null;
    if (loaded) this.#vacancies++;
    else if (this.#members.every((other) => other === null)) this.stop(error);
  }
}
