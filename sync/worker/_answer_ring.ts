/**
 * What passes between a pool and one of its workers: a ring of the worker's
 * answers (_message_ring.ts), and the state of the task that it runs.
 *
 * ```
 * IDLE ── worker ──▶ running ── pool ──▶ GIVEN_UP ── pool ──▶ EVICTED
 * ```
 *
 * The worker ends a task by exchanging the state for IDLE, and each of the pool's
 * steps is a compare-exchange, so they always agree on which came first.
 *
 * The rings of a pool share one overflow, in which a worker holds room under its
 * number. A worker's ring is never given to another.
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
import type { OverflowHandle } from "./_overflow.ts";

const { STATE, READ, CLOSED, END: RING } = layout([
  { STATE: 1 },
  // The pool's line. READ counts the messages that it has read.
  { READ: 1, CLOSED: 1 },
]);

const IDLE = 0;
const GIVEN_UP = 2;
const EVICTED = 4;

/** The state of a worker that runs the task at this position of the queue. */
function running(position: number): number {
  return position << 1 | 1;
}

/** How a task has ended, as its worker learns. */
export type Ending = "finished" | "given up" | "evicted";

/** What all the rings of a pool have in common. */
export interface AnswerSettings {
  /** How many messages a ring must hold. */
  count: number;
  type: ElementType;
  maxValue: number;
  overflow: OverflowHandle | undefined;
}

interface Config extends RingShape, AnswerSettings {
  /** That of the worker: from 1 to the pool's size. */
  number: number;
  keyLists: Handle;
}

export type AnswerRingHandle = TypedHandle<Config>;

export function createAnswerRing(
  settings: AnswerSettings,
  number: number,
): AnswerRingHandle {
  const shape = ringShape(settings.count, settings.maxValue, settings.overflow);
  return Memory.allocate("AnswerRing", {
    words: RING + ringWords(shape),
    config: { ...settings, ...shape, number, keyLists: createKeyLists() },
  }).handle;
}

/** What both sides have. */
class AnswerView {
  readonly number: number;
  /** Holds the answer that is to be posted. */
  readonly staged: MessageCoder;
  readonly ring: MessageRing;
  protected readonly words: Int32Array;

  constructor(handle: AnswerRingHandle) {
    const memory = Memory.of(handle);
    const { number, type, maxValue, keyLists } = memory.config;
    const lists = new KeyLists(keyLists);
    this.number = number;
    this.staged = new MessageCoder(type, "return", maxValue, lists);
    this.ring = new MessageRing(memory, RING, this.staged);
    this.words = memory.words;
  }
}

/** The worker's side. */
export class AnswerWriter extends AnswerView {
  /** Whether the pool has done with this worker, and reads no more. */
  get closed(): boolean {
    return Atomics.load(this.words, CLOSED) !== 0;
  }

  /** Call this ahead of each try to take a task, which the pool may then give up. */
  begin(position: number): void {
    // The pool looks for this state only after it has seen the claim that follows.
    this.words[STATE] = running(position);
  }

  /** Call this when a task has ended, ahead of its answer. */
  end(): Ending {
    const state = Atomics.exchange(this.words, STATE, IDLE);
    if (state === GIVEN_UP) return "given up";
    return state === EVICTED ? "evicted" : "finished";
  }

  /** Posts what is staged, if there is room. */
  tryPost(id: number, parcelKey: number): boolean {
    const { ring } = this, { length } = this.staged;
    // Nobody would free its run.
    if (ring.isLarge(length) && this.closed) return false;
    if (!ring.hasRoom(length)) {
      const read = Atomics.load(this.words, READ) + ring.slots | 0;
      while (ring.head !== read) ring.freeOldest();
      if (!ring.hasRoom(length)) return false;
    }
    return ring.post(id, 0, parcelKey, this.number);
  }
}

/** The pool's side. */
export class AnswerReader extends AnswerView {
  #read = 0;
  #closed = false;

  get hasUnread(): boolean {
    return !this.#closed &&
      this.ring.leadAt(this.#read + this.ring.slots | 0) === 0;
  }

  /** Selects the next message in the ring, if there is one. */
  take(): boolean {
    if (!this.hasUnread) return false;
    this.ring.select(this.#read);
    this.#read = this.#read + 1 | 0;
    return true;
  }

  /** Gives back the slots of the messages that were taken, and are all opened. */
  markRead(): void {
    Atomics.store(this.words, READ, this.#read);
  }

  /** Of a task that this worker has taken: whether it still runs, and is wanted. */
  isRunning(position: number): boolean {
    return Atomics.load(this.words, STATE) === running(position);
  }

  /** Gives up a task that this worker has taken. Gives false if it has ended. */
  tryGiveUp(position: number): boolean {
    return this.#replace(running(position), GIVEN_UP);
  }

  /** Keeps the worker from posting again. Gives false if its task has just ended. */
  tryEvict(): boolean {
    return this.#replace(GIVEN_UP, EVICTED);
  }

  /** Drops what is unread, and frees what the worker held when it was stopped. */
  close(): void {
    this.#closed = true;
    Atomics.store(this.words, CLOSED, 1);
    this.ring.freeRunsOf(this.number);
  }

  #replace(expected: number, state: number): boolean {
    return Atomics.compareExchange(this.words, STATE, expected, state) ===
      expected;
  }
}
