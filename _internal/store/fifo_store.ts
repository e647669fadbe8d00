/**
 * A bounded first-in, first-out store for many senders and many receivers.
 *
 * Senders take turns under the lock in TAIL (tail.ts). A receiver takes no lock.
 * It copies the item at HEAD and then moves HEAD on by a compare-and-swap. A slot
 * is reused only after HEAD has passed it, so if that succeeds the copy is good,
 * and the item is this receiver's alone.
 *
 * KNOWN_HEAD and KNOWN_TAIL are recent values of the other side's position, to
 * keep off its line. They are shared because an idle object's own copy could
 * grow so old that it wrapped.
 *
 * @module
 */
import type { Packed } from "../codec/packed.ts";
import { loadAfterCopy } from "../memory/copy_then_check.ts";
import { layout } from "../memory/layout.ts";
import type { Memory } from "../memory/memory.ts";
import { now } from "../wait/clock.ts";
import { Pacer } from "./pacer.ts";
import type { Shape } from "./shape.ts";
import { slotLayout, Slots } from "./slots.ts";
import {
  BODY,
  CLOSED,
  EMPTY,
  enter,
  ITEM_COST,
  type Sink,
  type Source,
  Store,
} from "./store.ts";
import * as tails from "./tail.ts";

// V8 inlines a module's own constants, but loads imported ones at each use.
const advance = tails.advance;
const distance = tails.distance;
const isClosed = tails.isClosed;
const itemAt = tails.itemAt;
const positionOf = tails.positionOf;
const Tail = tails.Tail;

const { TAIL, KNOWN_HEAD, HEAD, KNOWN_TAIL, END: SLOTS } = layout([
  // The senders' line. KNOWN_HEAD is used only under their lock.
  { TAIL: tails.TAIL_WORDS, KNOWN_HEAD: 1 },
  // The receivers' line. Then come the slots and, with a delay, when each is due.
  { HEAD: 1, KNOWN_TAIL: 1 },
], BODY);

/** A flag in HEAD: a sender has armed its wait point. */
const ROOM_AWAITED = 1;

/** What `#countReady` gives if another receiver has moved HEAD on. */
const STALE = 0;

/** The words that hold positions, for tests that start near a wrap. */
export function fifoPositions(): number[] {
  return [...tails.tailPositions(TAIL), KNOWN_HEAD, HEAD, KNOWN_TAIL];
}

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
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare private readonly words: Int32Array;
  declare private readonly slots: Slots<T>;
  declare private readonly tail: tails.Tail;
  readonly #delay: number;
  /** When the item in each slot is due, if there is a delay. */
  readonly #due: Float64Array | undefined;
  readonly #sendPacer: Pacer;
  readonly #receivePacer: Pacer;
  /** The last value of KNOWN_TAIL that this object got by an atomic call. */
  #knownTail = 0;
  /** Whether the last put found no room. */
  #wasFull = false;
  /**
   * Whether this object has sent, or received, since it last read the other
   * side's position. It may then be that other side itself, and is not paced.
   */
  #hasSent = false;
  #hasReceived = false;

  constructor(memory: Memory<FifoShape>, options?: { viaScratch: boolean }) {
    super(memory, options);
    const shape = memory.config;
    const layout = slotLayout(shape, shape.capacity);
    this.words = this.region.words;
    this.slots = new Slots(this.coder, this.region, SLOTS, layout);
    this.tail = new Tail(memory, TAIL, this.readable);
    this.writable.flagIn(HEAD, ROOM_AWAITED);
    this.readable.isUniform = true;
    this.writable.isUniform = true;
    this.#delay = shape.delay ?? 0;
    this.#due = shape.delay === undefined
      ? undefined
      : memory.view(Float64Array, SLOTS + layout.words, layout.count);
    this.#sendPacer = new Pacer(shape.capacity, ITEM_COST);
    this.#receivePacer = new Pacer(shape.capacity, ITEM_COST);
  }

  get length(): number {
    const head = this.#loadHead();
    return Math.min(distance(head, this.tail.state), this.capacity);
  }

  get closed(): boolean {
    return isClosed(this.tail.state);
  }

  get version(): number {
    return this.tail.state + this.#loadHead();
  }

  put(length: number, mayBlock: boolean): boolean {
    // A sender that polls a full store would otherwise keep writing the line
    // that the receiver has to read.
    if (this.#wasFull && this.#isFull()) return false;
    if (!enter(this.tail, mayBlock)) return false;
    const tail = this.tail.next;
    const fits = this.#makeRoom(tail, length);
    this.#wasFull = !fits;
    if (fits) this.#write(tail, length);
    return this.#publish(fits ? 1 : 0) > 0;
  }

  putMany(values: Packed<T>, start: number, mayBlock: boolean): number {
    if (!enter(this.tail, mayBlock)) return 0;
    const tail = this.tail.next;
    if (this.coder.size > 0 && this.#due === undefined) {
      // Room for the last one is room for all.
      const wanted = Math.min(values.count - start, this.capacity);
      this.#makeRoom(advance(tail, wanted - 1), 0);
      const used = distance(this.words[KNOWN_HEAD]!, tail);
      const count = Math.min(wanted, this.capacity - used);
      this.slots.writeRun(itemAt(tail), count, values.region, start);
      return this.#publish(count);
    }
    let count = 0;
    for (; start + count < values.count; count++) {
      const position = advance(tail, count);
      if (!this.#makeRoom(position, values.lengthOf(start + count))) break;
      this.#write(position, values.load(start + count));
    }
    return this.#publish(count);
  }

  take(): number {
    // A plain read will do at first, since `#consume` checks it.
    let head = positionOf(this.words[HEAD]!);
    for (;; head = this.#loadHead()) {
      const count = this.#countReady(head, 1);
      if (count === STALE) continue;
      if (count < 0) return count;
      const length = this.slots.read(itemAt(head));
      if (this.#consume(head, 1)) return length;
    }
  }

  takeMany(into: Packed<T>, most: number): void {
    for (;; into.clear()) {
      const head = this.#loadHead();
      const count = this.#countReady(head, most);
      if (count === STALE) continue;
      if (count < 0) return;
      if (this.coder.size > 0) {
        into.addRun(count);
        this.slots.readRun(itemAt(head), count, into.region);
      }
      // Stale lengths could add up to any size, so stop at what can be real.
      let bytes = 0;
      while (into.count < count && bytes <= this.region.bytes.length) {
        const item = itemAt(head) + into.count;
        const length = this.slots.lengthOf(item);
        const offset = into.addBlank(length);
        this.slots.copy(item, length, into.region, offset);
        bytes += length;
      }
      if (this.#consume(head, into.count)) return;
    }
  }

  /** Whether a put would succeed. If the lock is in the way, its unlock wakes. */
  canPut(length: number): boolean {
    const head = this.#loadHead();
    return this.#fits(head, positionOf(this.tail.state), length) &&
      this.tail.isFreeOrArm();
  }

  /** Discards every item, and gives their number. */
  clear(): number {
    for (;;) {
      const head = this.#loadHead();
      // KNOWN_TAIL must keep up, or it could fall so far behind that it seemed
      // to be ahead.
      const count = distance(head, this.#loadTail());
      if (!this.#consume(head, count)) continue;
      // A receiver may be waiting for an item's time with the store closed.
      this.readable.wake();
      return count;
    }
  }

  protected seal(): void {
    this.tail.close();
  }

  #loadHead(): number {
    return positionOf(Atomics.load(this.words, HEAD));
  }

  #isFull(): boolean {
    // The tail first: it can only have grown by the time the head is read.
    const tail = positionOf(this.tail.state);
    return distance(this.#loadHead(), tail) >= this.capacity;
  }

  #fits(head: number, tail: number, length: number): boolean {
    return distance(head, tail) < this.capacity &&
      this.slots.fits(itemAt(head), itemAt(tail), length);
  }

  /** Under the lock: whether an item fits at `tail`. */
  #makeRoom(tail: number, length: number): boolean {
    const known = this.words[KNOWN_HEAD]!;
    if (this.#fits(known, tail, length)) return true;
    const pacer = this.#sendPacer;
    pacer.wait();
    const head = this.#loadHead();
    this.words[KNOWN_HEAD] = head;
    if (pacer.note(distance(known, head)) && !this.#hasReceived) {
      pacer.holdOff();
    }
    this.#hasReceived = false;
    return this.#fits(head, tail, length) || this.refuse(distance(head, tail));
  }

  #write(tail: number, length: number): void {
    this.slots.write(itemAt(tail), length);
    const due = this.#due;
    if (due !== undefined) {
      due[itemAt(tail) & due.length - 1] = now() + this.#delay;
    }
  }

  /** Publishes `count` written items and unlocks. Gives 0 if it is closed. */
  #publish(count: number): number {
    if (!this.tail.publish(count)) return 0;
    this.#hasSent = true;
    return count;
  }

  /** How many items up to `most` are ready at `head`; or `EMPTY`, `CLOSED` or `STALE`. */
  #countReady(head: number, most: number): number {
    // The items before a tail may be read only by a thread that has seen that
    // tail through an atomic call. The plain read says whether it is still recent.
    if (this.words[KNOWN_TAIL] !== this.#knownTail) {
      this.#knownTail = Atomics.load(this.words, KNOWN_TAIL);
    }
    let count = distance(head, this.#knownTail);
    if (count < most || count > this.capacity) count = this.#countAnew(head);
    if (count <= 0) return count;
    count = Math.min(count, most, this.capacity);
    return this.#due === undefined ? count : this.#countDue(head, count);
  }

  /** As `#countReady`, by the tail itself. */
  #countAnew(head: number): number {
    const pacer = this.#receivePacer;
    pacer.wait();
    // "Empty" must not rest on a plain read.
    if (this.#loadHead() !== head) return STALE;
    const state = this.#loadTail();
    const count = distance(head, state);
    if (pacer.note(count) && !this.#hasSent) pacer.holdOff();
    this.#hasSent = false;
    this.dueAt = Infinity;
    if (count === 0) return isClosed(state) ? CLOSED : EMPTY;
    return Math.max(count, STALE);
  }

  /** Gives the tail's state, and tells the other receivers of its position. */
  #loadTail(): number {
    const known = this.words[KNOWN_TAIL]!;
    const state = this.tail.state;
    this.#knownTail = positionOf(state);
    // A store would let a thread that was held up here set it far back.
    if (this.#knownTail !== known) {
      Atomics.compareExchange(this.words, KNOWN_TAIL, known, this.#knownTail);
    }
    return state;
  }

  /** How many of `count` items have served their delay; or `EMPTY` or `STALE`. */
  #countDue(head: number, count: number): number {
    const due = this.#due!, mask = due.length - 1;
    const first = itemAt(head), time = now();
    let ready = 0;
    while (ready < count && due[first + ready & mask]! <= time) ready++;
    if (ready > 0) return ready;
    this.setDue(due[first & mask]!);
    // That time may be a later item's, unless HEAD has stood still.
    return positionOf(loadAfterCopy(this.words, HEAD)) === head ? EMPTY : STALE;
  }

  /** Moves HEAD past `count` items, unless another receiver has moved it. */
  #consume(head: number, count: number): boolean {
    const next = advance(head, count);
    for (let expected = head;;) {
      const seen = Atomics.compareExchange(this.words, HEAD, expected, next);
      if (seen === expected) {
        this.#hasReceived = true;
        if (seen & ROOM_AWAITED) this.writable.wake();
        return true;
      }
      if (positionOf(seen) !== head) return false;
      expected = seen;
    }
  }
}
