/**
 * A bounded first-in, first-out store for many senders and many receivers.
 *
 * Counters hold twice an item's number, modulo 2³².
 *
 * A sender locks, writes the slot and publishes it by a compare-and-swap of
 * TAIL. Closing sets a bit of the same word, so a send either is published
 * before the close, and will be received, or fails. A sender that dies has
 * published a whole item or nothing.
 *
 * A receiver takes no lock. It copies the item at HEAD and then moves HEAD on
 * by a compare-and-swap. A slot is reused only after HEAD has passed it, so if
 * that succeeds the copy is good, and the item is this receiver's alone.
 *
 * KNOWN_HEAD and KNOWN_TAIL are recent values of the other side's counter, to
 * keep off its line. They are shared because an idle object's own copy could
 * grow so old that it wrapped.
 *
 * @module
 */
import { layout } from "../memory/layout.ts";
import type { Memory } from "../memory/memory.ts";
import { SHORT_LOCK_WORDS, ShortLock } from "../wait/short_lock.ts";
import { now } from "../wait/clock.ts";
import { Pacer } from "./pacer.ts";
import type { Packed } from "../codec/packed.ts";
import type { Shape } from "./shape.ts";
import { slotLayout, Slots } from "./slots.ts";
import {
  BODY,
  CLOSED,
  EMPTY,
  enter,
  type Sink,
  type Source,
  Store,
} from "./store.ts";

const { TAIL, LOCK, NEXT, KNOWN_HEAD, HEAD, KNOWN_TAIL, END: SLOTS } = layout([
  // The next number to send. Bit 0 is set once the store is closed.
  { TAIL: 1 },
  // The senders' own, under their lock. NEXT is TAIL without that bit.
  { LOCK: SHORT_LOCK_WORDS, NEXT: 1, KNOWN_HEAD: 1 },
  // The receivers' own. Then come the slots and, with a delay, when each is due.
  { HEAD: 1, KNOWN_TAIL: 1 },
], BODY);

const CLOSED_BIT = 1;

/** About what a send or a receive takes, in nanoseconds. */
const ITEM_COST = 80;

/** The words that count items, for tests that start near a wrap. */
export const FIFO_COUNTERS = [TAIL, NEXT, KNOWN_HEAD, HEAD, KNOWN_TAIL];

/** With a `delay`, each item can be taken only that long after it was put. */
export interface FifoShape extends Shape {
  delay?: number;
}

/** The words of the memory. */
export function fifoWords(shape: FifoShape): number {
  const { words, count } = slotLayout(shape, shape.capacity);
  return SLOTS + words + (shape.delay === undefined ? 0 : 2 * count);
}

/** One object's view of the store. */
export class FifoStore<T> extends Store<T> implements Sink<T>, Source<T> {
  readonly #words: Int32Array;
  readonly #slots: Slots<T>;
  readonly #lock: ShortLock;
  readonly #delay: number;
  readonly #due: Float64Array | undefined;
  readonly #sendPacer: Pacer;
  readonly #receivePacer: Pacer;
  /** Whether this object has sent, or received, since its last look. */
  #sent = false;
  #received = false;

  constructor(memory: Memory<FifoShape>, options?: { viaScratch: boolean }) {
    super(memory, options);
    const shape = memory.config;
    const layout = slotLayout(shape, shape.capacity);
    this.#words = this.region.words;
    this.#slots = new Slots(this.coder, this.region, SLOTS, layout);
    this.#lock = new ShortLock(memory, LOCK);
    this.readable.isUniform = true;
    // With items of any length, a small one may fit where a large one does not.
    this.writable.isUniform = this.coder.size > 0;
    this.#delay = shape.delay ?? 0;
    this.#due = shape.delay === undefined
      ? undefined
      : memory.view(Float64Array, SLOTS + layout.words, layout.count);
    this.#sendPacer = new Pacer(shape.capacity, ITEM_COST);
    this.#receivePacer = new Pacer(shape.capacity, ITEM_COST);
  }

  get length(): number {
    const head = Atomics.load(this.#words, HEAD);
    const count = (Atomics.load(this.#words, TAIL) - head | 0) >> 1;
    return Math.min(count, this.capacity);
  }

  get closed(): boolean {
    return (Atomics.load(this.#words, TAIL) & CLOSED_BIT) !== 0;
  }

  get version(): number {
    return Atomics.load(this.#words, TAIL) + Atomics.load(this.#words, HEAD);
  }

  put(length: number, mayBlock: boolean): boolean {
    if (!enter(this.#lock, mayBlock)) return false;
    const tail = this.#words[NEXT]!;
    const fits = this.#makeRoom(tail, length);
    if (fits) this.#write(tail, length);
    return this.#publish(tail, fits ? 1 : 0) > 0;
  }

  putMany(values: Packed<T>, start: number, mayBlock: boolean): number {
    if (!enter(this.#lock, mayBlock)) return 0;
    const tail = this.#words[NEXT]!;
    if (this.coder.size > 0 && this.#due === undefined) {
      // Room for the last one is room for all.
      const wanted = Math.min(values.count - start, this.capacity);
      this.#makeRoom(tail + 2 * (wanted - 1) | 0, 0);
      const used = (tail - this.#words[KNOWN_HEAD]! | 0) >> 1;
      const count = Math.min(wanted, this.capacity - used);
      this.#slots.writeRun(tail >> 1, count, values.region, start);
      return this.#publish(tail, count);
    }
    let i = start, at = tail;
    while (i < values.count && this.#makeRoom(at, values.lengthOf(i))) {
      this.#write(at, values.load(i++));
      at = at + 2 | 0;
    }
    return this.#publish(tail, i - start);
  }

  take(): number {
    for (;;) {
      const head = Atomics.load(this.#words, HEAD);
      const count = this.#available(head, 1);
      if (count < 0) return count;
      if (count === 0) continue;
      const length = this.#slots.read(head >> 1);
      if (this.#consume(head, 1)) return length;
    }
  }

  takeMany(into: Packed<T>, most: number): void {
    for (;; into.clear()) {
      const head = Atomics.load(this.#words, HEAD);
      const count = this.#available(head, most);
      if (count < 0) return;
      if (this.coder.size > 0) {
        into.addRun(count);
        this.#slots.readRun(head >> 1, count, into.region);
      }
      // Stale lengths could add up to any size, so stop at what can be real.
      let bytes = 0;
      while (into.count < count && bytes <= this.region.bytes.length) {
        const item = (head >> 1) + into.count;
        const length = this.#slots.lengthOf(item), at = into.addBlank(length);
        this.#slots.copy(item, length, into.region, at);
        bytes += length;
      }
      if (count > 0 && this.#consume(head, into.count)) return;
    }
  }

  /** Whether a put would succeed. If the lock is in the way, its unlock wakes. */
  canPut(length: number): boolean {
    const head = Atomics.load(this.#words, HEAD);
    return this.#fits(
      head,
      Atomics.load(this.#words, TAIL) & ~CLOSED_BIT,
      length,
    ) && this.#lock.isFreeOrArm();
  }

  /** Discards every item, and gives their number. */
  clear(): number {
    for (;;) {
      const head = Atomics.load(this.#words, HEAD);
      const tail = Atomics.load(this.#words, TAIL) & ~CLOSED_BIT;
      const count = (tail - head | 0) >> 1;
      // Left alone, it could fall so far behind that it seemed to be ahead.
      Atomics.store(this.#words, KNOWN_TAIL, tail);
      if (!this.#consume(head, count)) continue;
      // A receiver may be waiting for an item's time with the store closed.
      this.readable.wake();
      return count;
    }
  }

  protected seal(): void {
    Atomics.or(this.#words, TAIL, CLOSED_BIT);
  }

  #fits(head: number, tail: number, length: number): boolean {
    return (tail - head | 0) >> 1 < this.capacity &&
      this.#slots.fits(head >> 1, tail >> 1, length);
  }

  /** Under the lock: whether an item fits at `tail`. */
  #makeRoom(tail: number, length: number): boolean {
    const words = this.#words, known = words[KNOWN_HEAD]!;
    if (this.#fits(known, tail, length)) return true;
    this.#sendPacer.wait();
    const head = words[KNOWN_HEAD] = Atomics.load(words, HEAD);
    const found = (head - known | 0) >> 1;
    if (this.#sendPacer.note(found) && !this.#received) {
      this.#sendPacer.holdOff();
    }
    this.#received = false;
    return this.#fits(head, tail, length);
  }

  #write(tail: number, length: number): void {
    this.#slots.write(tail >> 1, length);
    const due = this.#due;
    if (due !== undefined) {
      due[tail >> 1 & due.length - 1] = now() + this.#delay;
    }
  }

  /** Publishes `count` written items unless closed, and unlocks. */
  #publish(tail: number, count: number): number {
    const words = this.#words, next = tail + 2 * count | 0;
    const sent = count > 0 &&
      Atomics.compareExchange(words, TAIL, tail, next) === tail;
    if (sent) words[NEXT] = next;
    this.#lock.unlock();
    if (!sent) return 0;
    this.#sent = true;
    this.readable.wake();
    return count;
  }

  /** How many items up to `most` are ready at `head`; 0 if `head` is stale. */
  #available(head: number, most: number): number {
    let count = (Atomics.load(this.#words, KNOWN_TAIL) - head | 0) >> 1;
    if (count < most || count > this.capacity) count = this.#loadTail(head);
    if (count <= 0) return count;
    count = Math.min(count, most, this.capacity);
    return this.#due === undefined ? count : this.#ripe(head, count);
  }

  #loadTail(head: number): number {
    const pacer = this.#receivePacer;
    pacer.wait();
    const tail = Atomics.load(this.#words, TAIL);
    const count = (tail - head | 0) >> 1;
    if (pacer.note(count) && !this.#sent) pacer.holdOff();
    this.#sent = false;
    this.dueAt = Infinity;
    if (count === 0) return tail & CLOSED_BIT ? CLOSED : EMPTY;
    Atomics.store(this.#words, KNOWN_TAIL, tail & ~CLOSED_BIT);
    return Math.max(count, 0);
  }

  /** How many of `count` items have served their delay. */
  #ripe(head: number, count: number): number {
    const due = this.#due!, mask = due.length - 1, time = now();
    let ripe = 0;
    while (ripe < count && due[(head >> 1) + ripe & mask]! <= time) ripe++;
    if (ripe > 0) return ripe;
    this.dueAt = due[head >> 1 & mask]!;
    // That time may be a later item's, unless HEAD has stood still.
    return Atomics.compareExchange(this.#words, HEAD, head, head) === head
      ? EMPTY
      : 0;
  }

  #consume(head: number, count: number): boolean {
    const next = head + 2 * count | 0;
    if (Atomics.compareExchange(this.#words, HEAD, head, next) !== head) {
      return false;
    }
    this.#received = true;
    this.writable.wake();
    return true;
  }
}
