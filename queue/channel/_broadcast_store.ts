/**
 * The memory of a broadcast: one ring, which every subscriber reads at its own
 * cursor. Counters have 64 bits, since a subscriber may fall any way behind.
 *
 * Sending and closing are as in fifo_store.ts. A sender moves OLDEST past an
 * item before it overwrites it: as far as the slowest cursor allows, or, when
 * dropping, as far as it must. Subscribing takes the senders' lock, so a new
 * cursor is never behind OLDEST.
 *
 * @module
 */
import { layout, LINE_WORDS, wide } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import { slotLayout, Slots } from "../../_internal/store/slots.ts";
import { BODY, enter, type Sink, Store } from "../../_internal/store/store.ts";

export const { TAIL, OLDEST, LOCK, SEATS_USED, END: SEATS } = layout([
  // Twice the next item's number. Bit 0 is set once it is closed.
  { TAIL: wide(1) },
  // The first item that is still whole.
  { OLDEST: wide(1) },
  // The senders' lock, and how many seats were ever taken.
  { LOCK: SHORT_LOCK_WORDS, SEATS_USED: 1 },
], BODY);

/**
 * The index of a subscriber's seat, a 64-bit word with a line to itself: 0 while
 * it is free, and otherwise the cursor + 1. The slots follow the last seat.
 */
function seatAt(number: number): number {
  return (SEATS + number * LINE_WORDS) / 2;
}

/** The settings of a broadcast. */
export interface BroadcastShape extends Shape {
  drop: boolean;
  maxSubscribers: number;
}

function slotsAt(shape: BroadcastShape): number {
  return SEATS + shape.maxSubscribers * LINE_WORDS;
}

/** The words of the memory. */
export function broadcastWords(shape: BroadcastShape): number {
  return slotsAt(shape) + slotLayout(shape, shape.capacity).words;
}

/** What the senders' and the subscribers' views share. */
export abstract class BroadcastMemory<T> extends Store<T> {
  protected readonly shape: BroadcastShape;
  protected readonly counters: BigInt64Array;
  protected readonly slots: Slots<T>;
  protected readonly lock: ShortLock;

  constructor(memory: Memory<BroadcastShape>, kind = "Broadcast") {
    super(memory, { kind });
    const shape = memory.config;
    this.shape = shape;
    const layout = slotLayout(shape, shape.capacity);
    this.counters = memory.view(BigInt64Array);
    this.slots = new Slots(this.coder, this.region, slotsAt(shape), layout);
    this.lock = new ShortLock(memory, LOCK);
  }

  get closed(): boolean {
    return this.load(TAIL) % 2 === 1;
  }

  protected load(index: number): number {
    return Number(Atomics.load(this.counters, index));
  }

  /** The next item's number. */
  protected get tail(): number {
    return Math.floor(this.load(TAIL) / 2);
  }

  /** Takes a free seat with its cursor at the tail. Gives the seat's index. */
  protected takeSeat(): number {
    const { words } = this.region, { maxSubscribers } = this.shape;
    this.lock.lock();
    try {
      for (let i = 0; i < maxSubscribers; i++) {
        const seat = seatAt(i);
        if (this.load(seat) !== 0) continue;
        if (i === words[SEATS_USED]) Atomics.store(words, SEATS_USED, i + 1);
        Atomics.store(this.counters, seat, BigInt(this.tail + 1));
        return seat;
      }
    } finally {
      this.lock.unlock();
    }
    throw new RangeError(
      `Cannot subscribe: maxSubscribers is ${maxSubscribers}; close a subscriber or raise it`,
    );
  }
}

/** The senders' view. */
export class BroadcastStore<T> extends BroadcastMemory<T> implements Sink<T> {
  get subscribers(): number {
    return this.#cursors().length;
  }

  put(length: number, mayBlock: boolean): boolean {
    if (!enter(this.lock, mayBlock)) return false;
    const state = this.load(TAIL), tail = state / 2;
    let sent = state % 2 === 0 && this.#makeRoom(tail, length);
    if (sent) {
      this.slots.write(tail | 0, length);
      const open = BigInt(state);
      sent =
        Atomics.compareExchange(this.counters, TAIL, open, open + 2n) === open;
    }
    this.lock.unlock();
    if (sent) this.readable.wake();
    return sent;
  }

  get version(): number {
    return this.#cursors().reduce((sum, at) => sum + at, this.load(TAIL));
  }

  protected seal(): void {
    Atomics.or(this.counters, TAIL, 1n);
  }

  #fits(head: number, tail: number, length: number): boolean {
    return tail - head < this.capacity &&
      this.slots.fits(head | 0, tail | 0, length);
  }

  #makeRoom(tail: number, length: number): boolean {
    let oldest = this.load(OLDEST);
    if (this.#fits(oldest, tail, length)) return true;
    if (!this.shape.drop) oldest = this.#slowest(tail);
    else while (!this.#fits(oldest, tail, length)) oldest++;
    // It reads too, to come after the subscribers that checked the old value.
    Atomics.exchange(this.counters, OLDEST, BigInt(oldest));
    return this.#fits(oldest, tail, length);
  }

  #slowest(tail: number): number {
    return this.#cursors().reduce((a, b) => Math.min(a, b), tail);
  }

  #cursors(): number[] {
    const cursors: number[] = [];
    const used = Atomics.load(this.region.words, SEATS_USED);
    for (let i = 0; i < used; i++) {
      const seat = this.load(seatAt(i));
      if (seat !== 0) cursors.push(seat - 1);
    }
    return cursors;
  }
}
