/**
 * The store of a `DelayQueue`: a FIFO store that can be told to discard.
 *
 * A put reads DISCARDING and adds its item under one hold of a lock, and a start
 * of discarding sets it and clears the store under another. So no item can slip
 * in after that clear, and the store stays empty until discarding stops.
 *
 * @module
 */
import type { Packed } from "../../_internal/codec/packed.ts";
import { layout, LINE_WORDS, roundUp } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  type FifoShape,
  FifoStore,
  fifoWords,
} from "../../_internal/store/fifo_store.ts";
import { enter } from "../../_internal/store/store.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";

/** One line, after the FIFO store's own memory. */
function layoutOf(shape: FifoShape) {
  const start = roundUp(fifoWords(shape), LINE_WORDS);
  return layout([{ LOCK: SHORT_LOCK_WORDS, DISCARDING: 1 }], start);
}

/** The words of the memory. */
export function delayWords(shape: FifoShape): number {
  return layoutOf(shape).END;
}

/** One object's view of the store. */
export class DelayStore<T> extends FifoStore<T> {
  readonly #lock: ShortLock;
  /** One word, which is 1 while items are discarded. */
  readonly #discarding: Int32Array;

  constructor(memory: Memory<FifoShape>) {
    super(memory);
    const { LOCK, DISCARDING } = layoutOf(memory.config);
    this.#lock = new ShortLock(memory, LOCK, () => {
      if (this.#isDiscarding) this.clear();
    });
    this.#discarding = memory.view(Int32Array, DISCARDING, 1);
  }

  get discarding(): boolean {
    this.#lock.repairIfAbandoned();
    return this.#isDiscarding;
  }

  get #isDiscarding(): boolean {
    return Atomics.load(this.#discarding, 0) === 1;
  }

  /** Gives the number of items that it held. */
  startDiscarding(): number {
    this.#lock.lock();
    Atomics.store(this.#discarding, 0, 1);
    // This also wakes the senders that are waiting for room.
    const count = this.clear();
    this.#lock.unlock();
    return count;
  }

  stopDiscarding(): void {
    // It needs no lock, since no put can come between a start and its clear.
    Atomics.store(this.#discarding, 0, 0);
  }

  override put(length: number, mayBlock: boolean): boolean {
    if (!enter(this.#lock, mayBlock)) return false;
    const sent = this.#isDiscarding
      ? !this.closed
      : super.put(length, mayBlock);
    this.#lock.unlock();
    return sent;
  }

  override putMany(
    values: Packed<T>,
    start: number,
    mayBlock: boolean,
  ): number {
    if (!enter(this.#lock, mayBlock)) return 0;
    let sent = 0;
    if (!this.#isDiscarding) sent = super.putMany(values, start, mayBlock);
    else if (!this.closed) sent = values.count - start;
    this.#lock.unlock();
    return sent;
  }
}
