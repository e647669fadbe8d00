/**
 * The memory of a broadcast: one ring, which every subscriber reads at its own
 * cursor. Sending and closing are as in a channel (_internal/store/tail.ts).
 *
 * A sender moves OLDEST past an item before it overwrites it: as far as the
 * slowest cursor allows, or, when dropping, as far as it must. Subscribing takes
 * the senders' lock, so a new cursor is never behind OLDEST.
 *
 * Beside each seat is its subscriber's thread. After any thread's end, the first
 * call that the seats matter to frees those of ended threads, and counts the rest.
 *
 * @module
 */
import {
  layout,
  LINE_WORDS,
  struct,
  wide,
} from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { Pacer } from "../../_internal/store/pacer.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import { slotLayout, Slots } from "../../_internal/store/slots.ts";
import {
  BODY,
  enter,
  ITEM_COST,
  type Sink,
  Store,
} from "../../_internal/store/store.ts";
import {
  advance,
  distance,
  isClosed,
  itemAt,
  positionOf,
  Tail,
  TAIL_WORDS,
} from "../../_internal/store/tail.ts";
import { POINT_WORDS } from "../../_internal/wait/wait_point.ts";

export const {
  TAIL,
  OLDEST,
  DROPPED,
  SEATS_USED,
  SUBSCRIBERS,
  CLEAN_AT,
  END: SEATS,
} = layout([
  // OLDEST is the position of the first whole item, used only under the lock.
  { TAIL: TAIL_WORDS, OLDEST: 1 },
  // When dropping: how many items lie before OLDEST. A subscriber may fall any
  // way behind, so this has 64 bits.
  { DROPPED: wide(1) },
  // How many seats were ever taken, and how many are now. CLEAN_AT is the hub's
  // `ends` as of the last count.
  { SEATS_USED: 1, SUBSCRIBERS: 1, CLEAN_AT: 1 },
], BODY);

/** A flag in a seat, beside the position of its subscriber's cursor. */
export const TAKEN = 1;

/** What shares the line of a seat: its subscriber's wait point and thread. */
export const SEAT = struct({ CURSOR: 1, POINT: POINT_WORDS, THREAD: 1 });

/** The index of a seat. The slots follow the last. */
export function seatAt(number: number): number {
  return SEATS + number * LINE_WORDS;
}

/** The settings of a broadcast. */
export interface BroadcastShape extends Shape {
  drop: boolean;
  maxSubscribers: number;
}

/** The words of the memory. */
export function broadcastWords(shape: BroadcastShape): number {
  return seatAt(shape.maxSubscribers) + slotLayout(shape, shape.capacity).words;
}

/** What the senders' and the subscribers' views share. */
export abstract class BroadcastMemory<T> extends Store<T> {
  protected readonly drop: boolean;
  protected readonly words: Int32Array;
  protected readonly wideWords: BigInt64Array;
  protected readonly slots: Slots<T>;
  protected readonly tail: Tail;
  protected readonly pacer: Pacer;

  constructor(memory: Memory<BroadcastShape>, kind = "Broadcast") {
    super(memory, { kind });
    const shape = memory.config;
    const layout = slotLayout(shape, shape.capacity);
    const start = seatAt(shape.maxSubscribers);
    this.drop = shape.drop;
    this.words = memory.words;
    this.wideWords = memory.view(BigInt64Array);
    this.slots = new Slots(this.coder, this.region, start, layout);
    this.tail = new Tail(memory, TAIL, this.readable, () => this.#repair());
    // A paced subscriber of senders that never wait would lose more items.
    this.pacer = new Pacer(shape.drop ? 0 : shape.capacity, ITEM_COST);
  }

  get closed(): boolean {
    return isClosed(this.tail.state);
  }

  /** Whether a thread has ended since the seats were last counted. */
  protected get mayHaveDeadSeats(): boolean {
    return this.readable.hub.ends !== Atomics.load(this.words, CLEAN_AT);
  }

  /** Under the lock: frees the seats of ended threads, and counts the rest. */
  protected recount(): void {
    const { words } = this, { hub } = this.readable, { ends } = hub;
    let count = 0;
    for (let i = Atomics.load(words, SEATS_USED) - 1; i >= 0; i--) {
      const seat = seatAt(i);
      if (Atomics.load(words, seat) === 0) continue;
      if (!hub.hasEnded(words[seat + SEAT.THREAD]!)) count++;
      else Atomics.store(words, seat, 0);
    }
    Atomics.store(words, SUBSCRIBERS, count);
    Atomics.store(words, CLEAN_AT, ends);
  }

  #repair(): void {
    // A send that drops announces that first, and then moves OLDEST.
    if (this.drop) this.words[OLDEST] = advance(0, this.dropped() % 2 ** 28);
    this.recount();
  }

  protected dropped(): number {
    return Number(Atomics.load(this.wideWords, DROPPED));
  }
}

/** The senders' view. */
export class BroadcastStore<T> extends BroadcastMemory<T> implements Sink<T> {
  /** The seat that `#slowest` last found. */
  #slowestSeat = seatAt(0);

  constructor(memory: Memory<BroadcastShape>) {
    super(memory);
    this.writable.isUniform = true;
  }

  get subscribers(): number {
    if (this.mayHaveDeadSeats && enter(this.tail, true)) {
      this.recount();
      this.tail.unlock();
    }
    return Atomics.load(this.words, SUBSCRIBERS);
  }

  get version(): number {
    const state = this.tail.state;
    return state + (this.drop ? 0 : this.#slowest(positionOf(state)));
  }

  put(length: number, mayBlock: boolean): boolean {
    if (!enter(this.tail, mayBlock)) return false;
    const tail = this.tail.next;
    const fits = this.#fits(this.words[OLDEST]!, tail, length) ||
      this.#makeRoom(tail, length);
    if (fits) this.slots.write(itemAt(tail), length);
    return this.tail.publish(fits ? 1 : 0);
  }

  protected seal(): void {
    // A send that has dropped items to make room must not then fail as closed.
    const isLocked = this.drop && enter(this.tail, true);
    this.tail.close();
    if (isLocked) this.tail.unlock();
  }

  #fits(head: number, tail: number, length: number): boolean {
    return distance(head, tail) < this.capacity &&
      this.slots.fits(itemAt(head), itemAt(tail), length);
  }

  /** Under the lock: moves OLDEST on, and gives whether the item now fits. */
  #makeRoom(tail: number, length: number): boolean {
    const before = this.words[OLDEST]!;
    let oldest = before;
    if (this.drop) {
      // A send that is bound to fail must not cost a subscriber an item.
      if (this.closed) return false;
      while (!this.#fits(oldest, tail, length)) oldest = advance(oldest, 1);
      // The announcement of copy_then_check.ts.
      Atomics.add(this.wideWords, DROPPED, BigInt(distance(before, oldest)));
    } else {
      this.pacer.wait();
      if (this.mayHaveDeadSeats) this.recount();
      // No cursor is behind OLDEST, so while one stays there the rest need no visit.
      const seat = Atomics.load(this.words, this.#slowestSeat);
      if (seat !== (before | TAKEN)) oldest = this.#slowest(tail);
      const isStreaming = this.pacer.note(distance(before, oldest));
      if (isStreaming) this.pacer.holdOff();
    }
    this.words[OLDEST] = oldest;
    return this.#fits(oldest, tail, length) ||
      this.refuse(distance(oldest, tail));
  }

  /** The position of the last cursor, or `tail` if none is behind that. */
  #slowest(tail: number): number {
    let behind = 0;
    const used = Atomics.load(this.words, SEATS_USED);
    for (let i = 0; i < used; i++) {
      const seat = Atomics.load(this.words, seatAt(i));
      if ((seat & TAKEN) === 0) continue;
      const lag = distance(positionOf(seat), tail);
      // Of equals it keeps the last, since subscribers tend to go in order.
      if (lag < behind) continue;
      behind = lag;
      this.#slowestSeat = seatAt(i);
    }
    return advance(tail, -behind);
  }
}
