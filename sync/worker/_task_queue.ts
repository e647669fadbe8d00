/**
 * A pool's backlog: a ring that the pool writes (_message_ring.ts), and from which
 * any worker takes the oldest task. Beside each slot is a word, its claim:
 *
 * ```
 * bits   31..13   12        11       10..0
 *        lap      AWAITED   OPENED   the taker: a worker's number, or POOL
 * ```
 *
 * A task is free while its claim is of the lap before. One compare-exchange takes
 * it and says by whom, so no task runs twice, and the pool can tell which task a
 * worker had, wherever that worker was stopped. The pool withdraws a task in the
 * same way. The taker then reads the input in place and sets OPENED, after which
 * the slot can be used again, however long the task runs. If the pool replaces the
 * taker before that, it makes the claim its own, and setting OPENED then fails.
 *
 * The pool seldom reads a claim, since an answer tells it as much. When it needs the
 * slot it sets AWAITED, which the taker finds as it sets OPENED.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle, TypedHandle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { createKeyLists, KeyLists } from "./_key_lists.ts";
import { MessageCoder } from "./_message_coder.ts";
import {
  MessageRing,
  type RingShape,
  ringShape,
  ringWords,
} from "./_message_ring.ts";
import { createOverflow } from "./_overflow.ts";

const { CLOSED, TAKEN, END: CLAIMS } = layout([
  { CLOSED: 1 },
  // A hint for workers: the tasks before this position, less one lap, are taken.
  { TAKEN: 1 },
]);

const LAP_SHIFT = 13;
const AWAITED = 1 << 12;
const OPENED = 1 << 11;
const TAKER = OPENED - 1;

/** The taker of a task that was withdrawn. Workers are numbered from 1. */
const POOL = 0;

/** With this many, the lap in a claim comes round only after 2²⁸ tasks. */
const MIN_SLOTS = 512;

interface Config extends RingShape {
  backlog: number;
  type: ElementType;
  maxValue: number;
  keyLists: Handle;
}

export type TaskQueueHandle = TypedHandle<Config>;

/** What the queue keeps in a task. */
export interface Queued {
  position: number;
  /** The worker that took it, once it has left the queue unanswered. */
  taker: number | undefined;
}

export function createTaskQueue(
  backlog: number,
  type: ElementType,
  maxValue: number,
): TaskQueueHandle {
  const count = Math.max(backlog, MIN_SLOTS);
  const shape = ringShape(count, maxValue, createOverflow(maxValue));
  const keyLists = createKeyLists();
  return Memory.allocate("TaskQueue", {
    words: CLAIMS + shape.slots + ringWords(shape),
    config: { ...shape, backlog, type, maxValue, keyLists },
  }).handle;
}

/** What both sides have. */
class QueueView {
  /** Holds the input that is to be posted. */
  readonly staged: MessageCoder;
  readonly ring: MessageRing;
  protected readonly words: Int32Array;
  readonly #lapShift: number;

  constructor(handle: TaskQueueHandle) {
    const memory = Memory.of(handle);
    const { slots, type, maxValue, keyLists } = memory.config;
    const lists = new KeyLists(keyLists);
    this.staged = new MessageCoder(type, "run", maxValue, lists);
    this.ring = new MessageRing(memory, CLAIMS + slots, this.staged);
    this.words = memory.words;
    this.#lapShift = Math.log2(slots);
  }

  get closed(): boolean {
    return Atomics.load(this.words, CLOSED) !== 0;
  }

  protected indexOf(position: number): number {
    return position & this.ring.slots - 1;
  }

  /** The claim of a task that `taker` has taken. */
  protected claimBy(taker: number, position: number): number {
    return position >>> this.#lapShift << LAP_SHIFT | taker;
  }

  protected isFree(claim: number, position: number): boolean {
    const lapBefore = this.claimBy(0, position - this.ring.slots);
    return (claim ^ lapBefore) >>> LAP_SHIFT === 0;
  }

  /** Takes a task that has been posted, unless it has been taken. */
  protected tryClaim(position: number, taker: number): boolean {
    const { words } = this, index = CLAIMS + this.indexOf(position);
    // The compare-exchange checks this plain read.
    for (let claim = words[index]!; this.isFree(claim, position);) {
      const next = this.claimBy(taker, position) | claim & AWAITED;
      const seen = Atomics.compareExchange(words, index, claim, next);
      if (seen === claim) return true;
      claim = seen;
    }
    return false;
  }
}

/** The pool's side. */
export class TaskSender<T extends Queued> extends QueueView {
  readonly #backlog: number;
  /** By slot: the tasks that a worker may yet read. */
  readonly #queued: (T | undefined)[] = [];

  constructor(handle: TaskQueueHandle) {
    super(handle);
    this.#backlog = handle.config.backlog;
  }

  /** Whether an input of `length` bytes can be posted. If not, a wake-up follows. */
  hasRoom(length: number): boolean {
    // Freeing first gives a large input the overflow's pages that are in use.
    if (!this.ring.isLarge(length) && this.#fits(length)) return true;
    for (;;) {
      this.#freeOpened();
      if (this.#fits(length)) return true;
      const { head } = this.ring, index = CLAIMS + this.indexOf(head);
      // Only the first of many polls writes to the workers' line.
      let claim = this.#claimAt(head);
      if (!(claim & AWAITED)) claim = Atomics.or(this.words, index, AWAITED);
      if (!this.#isOpened(claim, head)) return false;
    }
  }

  /** Posts what is staged, for which there must be room. */
  post(task: T, id: number, name: number, parcelKey: number): void {
    task.position = this.ring.tail;
    this.#queued[this.indexOf(task.position)] = task;
    this.ring.post(id, name, parcelKey);
  }

  /** The tasks that may not have been taken, from the oldest. */
  queued(): T[] {
    const { head, length } = this.ring;
    return Array.from(
      { length },
      (_, i) => this.#queued[this.indexOf(head + i)],
    )
      .filter((task) => task !== undefined);
  }

  /** Takes a task back, unless a worker has taken it. Then {@link forget} it. */
  tryWithdraw(task: T): boolean {
    return this.#isQueued(task) && this.tryClaim(task.position, POOL);
  }

  /**
   * Takes a task from a worker that may still be reading its input, and must then
   * neither run it nor touch its slot. Then {@link forget} it.
   */
  revoke(task: T): void {
    if (!this.#isQueued(task)) return;
    const { position } = task, index = CLAIMS + this.indexOf(position);
    Atomics.store(this.words, index, this.claimBy(POOL, position));
  }

  /** The worker that has taken a task, unless none has or it is forgotten. */
  takerOf(task: T): number | undefined {
    if (!this.#isQueued(task)) return task.taker;
    const claim = this.#claimAt(task.position);
    return this.isFree(claim, task.position) ? undefined : claim & TAKER;
  }

  /** Call this for a task that is answered, withdrawn or lost with its worker. */
  forget(task: T): void {
    task.taker = undefined;
    if (!this.#isQueued(task)) return;
    this.#queued[this.indexOf(task.position)] = undefined;
  }

  /** Tells the workers to end. No task may be left for them. */
  close(): void {
    Atomics.store(this.words, CLOSED, 1);
  }

  #isQueued(task: T): boolean {
    return this.#queued[this.indexOf(task.position)] === task;
  }

  #claimAt(position: number): number {
    return Atomics.load(this.words, CLAIMS + this.indexOf(position));
  }

  #isOpened(claim: number, position: number): boolean {
    return !this.isFree(claim, position) && (claim & OPENED) !== 0;
  }

  #fits(length: number): boolean {
    return this.ring.length < this.#backlog && this.ring.hasRoom(length);
  }

  #freeOpened(): void {
    const { ring } = this;
    while (ring.length > 0) {
      const { head } = ring, task = this.#queued[this.indexOf(head)];
      if (task !== undefined) {
        const claim = this.#claimAt(head);
        if (!this.#isOpened(claim, head)) return;
        this.forget(task);
        task.taker = claim & TAKER;
      }
      ring.select(head);
      ring.freeRun();
      ring.freeOldest();
    }
  }
}

/** A worker's side. */
export class TaskTaker extends QueueView {
  /** The position of the task that {@link find} last found. */
  found = 0;
  readonly #number: number;
  /** That of the task that was last taken. */
  #taken = 0;

  constructor(handle: TaskQueueHandle, number: number) {
    super(handle);
    this.#number = number;
  }

  /** Looks for the oldest task that is free, and says whether there is one. */
  find(): boolean {
    const { words, ring } = this;
    // A stale hint only makes the search longer.
    for (let at = words[TAKEN]! + ring.slots | 0;; at = at + 1 | 0) {
      const lead = ring.leadAt(at);
      if (lead === -ring.slots) return false;
      // If the slot has been used again, all up to a lap before that is taken.
      if (lead !== 0) at += lead - ring.slots;
      // The pool knew of the last lap's claim before it posted, so this plain read
      // gives that one or a later one.
      else if (this.isFree(words[CLAIMS + this.indexOf(at)]!, at)) {
        this.found = at;
        return true;
      }
    }
  }

  /** Takes the task that was found, unless another has, and selects it in the ring. */
  tryTake(): boolean {
    const position = this.found, { ring } = this;
    if (!this.tryClaim(position, this.#number)) return false;
    this.words[TAKEN] = position + 1 - ring.slots;
    this.#taken = position;
    ring.select(position);
    return true;
  }

  /**
   * Gives the slot back. Says whether the pool must be woken for that. Throws if the
   * task was revoked, since what has been read may then be another task's input.
   */
  markOpened(): boolean {
    const position = this.#taken, claim = this.claimBy(this.#number, position);
    const { words } = this, index = CLAIMS + this.indexOf(position);
    const opened = claim | OPENED, awaited = claim | AWAITED;
    if (Atomics.compareExchange(words, index, claim, opened) === claim) {
      return false;
    }
    // The pool never clears AWAITED in a claim that is still this worker's.
    if (Atomics.compareExchange(words, index, awaited, opened) === awaited) {
      return true;
    }
    throw new Error("The pool has taken back the task");
  }
}
