/**
 * One subscriber's view of a broadcast. The layout is in _broadcast_store.ts.
 *
 * If the senders wait, the item at the cursor cannot change. If they drop, the
 * subscriber copies it and then checks that DROPPED has not passed it.
 *
 * @module
 */
import { loadWideAfterCopy } from "../../_internal/memory/copy_then_check.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  CLOSED,
  EMPTY,
  enter,
  type Source,
} from "../../_internal/store/store.ts";
import {
  advance,
  distance,
  isClosed,
  itemAt,
  positionOf,
} from "../../_internal/store/tail.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import {
  BroadcastMemory,
  type BroadcastShape,
  DROPPED,
  OLDEST,
  SEAT,
  seatAt,
  SEATS_USED,
  SUBSCRIBERS,
  TAKEN,
} from "./_broadcast_store.ts";

/** Making one subscribes, and closing it unsubscribes. */
export class SubscriberStore<T> extends BroadcastMemory<T>
  implements Source<T> {
  lost = 0;
  /** A wake of `readable` would retry the waits of every other subscriber too. */
  readonly left: WaitPoint;
  readonly #seat: number;
  /** The position of the next item to take, and its number on the scale of DROPPED. */
  #cursor: number;
  #number: number;
  /** How many items are known to be published from the cursor on. */
  #ready = 0;
  #hasLeft = false;
  /** Whether it has lost items to a send that may not have published its own. */
  #mayLackItem = false;

  constructor(memory: Memory<BroadcastShape>) {
    super(memory, "Subscriber");
    const { words } = this;
    this.tail.lock();
    try {
      if (this.mayHaveDeadSeats) this.recount();
      this.#seat = this.#freeSeat(memory.config.maxSubscribers);
      this.#cursor = this.tail.next;
      this.#number = this.dropped() + distance(words[OLDEST]!, this.#cursor);
      words[this.#seat + SEAT.THREAD] = memory.hub.thread;
      Atomics.store(words, this.#seat, this.#cursor | TAKEN);
      Atomics.add(words, SUBSCRIBERS, 1);
    } finally {
      this.tail.unlock();
    }
    this.left = new WaitPoint(memory, this.#seat + SEAT.POINT);
  }

  get length(): number {
    if (this.#hasLeft) return 0;
    const skipped = this.drop ? Math.max(this.dropped() - this.#number, 0) : 0;
    const head = advance(this.#cursor, skipped);
    return Math.min(distance(head, this.tail.state), this.capacity);
  }

  override get closed(): boolean {
    return this.#hasLeft || super.closed;
  }

  get version(): number {
    return this.tail.state;
  }

  take(mayBlock: boolean): number {
    if (this.#hasLeft) return CLOSED;
    if (this.drop) return this.#takeOrSkip(mayBlock);
    if (this.#ready === 0) {
      this.pacer.wait();
      const state = this.tail.state;
      this.#ready = distance(this.#cursor, state);
      if (this.pacer.note(this.#ready)) this.pacer.holdOff();
      if (this.#ready === 0) return isClosed(state) ? CLOSED : EMPTY;
    }
    const length = this.slots.read(itemAt(this.#cursor));
    this.#ready--;
    this.#cursor = advance(this.#cursor, 1);
    Atomics.store(this.words, this.#seat, this.#cursor | TAKEN);
    this.writable.wake();
    return length;
  }

  /** The broadcast's reason is not this subscriber's to set. */
  override close(): void {
    if (this.#hasLeft) return;
    this.seal();
    this.left.wake();
    this.writable.wake();
  }

  protected seal(): void {
    this.#hasLeft = true;
    // The lock keeps a recount out. If its holder is stuck, leaving matters more.
    const isLocked = enter(this.tail, true);
    // The seat first, so that fewer subscribers than seats means a free seat.
    Atomics.store(this.words, this.#seat, 0);
    Atomics.sub(this.words, SUBSCRIBERS, 1);
    if (isLocked) this.tail.unlock();
  }

  /** Under the lock: the index of a seat that nobody has. */
  #freeSeat(maxSubscribers: number): number {
    const { words } = this, used = words[SEATS_USED]!;
    if (Atomics.load(words, SUBSCRIBERS) < used) {
      for (let i = 0; i < used; i++) {
        if (Atomics.load(words, seatAt(i)) === 0) return seatAt(i);
      }
    }
    if (used === maxSubscribers) {
      throw new RangeError(
        `Cannot subscribe: maxSubscribers is ${maxSubscribers}; close a subscriber or raise it`,
      );
    }
    Atomics.store(words, SEATS_USED, used + 1);
    return seatAt(used);
  }

  /** A take from senders that drop. */
  #takeOrSkip(mayBlock: boolean): number {
    for (;;) {
      const state = this.tail.state;
      const hasItem = positionOf(state) !== this.#cursor;
      const length = hasItem ? this.slots.read(itemAt(this.#cursor)) : 0;
      // Also with no item, since the tail may have wrapped round to the cursor.
      const dropped = hasItem
        ? loadWideAfterCopy(this.wideWords, DROPPED)
        : this.dropped();
      const skipped = dropped - this.#number;
      if (skipped > 0) {
        this.lost += skipped;
        this.#moveOn(skipped);
        this.#mayLackItem = true;
      } else if (hasItem) {
        this.#moveOn(1);
        return length;
      } else if (mayBlock && this.#mayLackItem) {
        // A try call waits for that send, since there was an item all along.
        this.#mayLackItem = false;
        if (enter(this.tail, true)) this.tail.unlock();
      } else {
        return isClosed(state) ? CLOSED : EMPTY;
      }
    }
  }

  #moveOn(count: number): void {
    this.#cursor = advance(this.#cursor, count);
    this.#number += count;
  }
}
