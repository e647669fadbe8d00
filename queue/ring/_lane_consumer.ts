/**
 * The consuming end of a lane. The layout and the reasoning are in _lane.ts.
 *
 * @module
 */
import { checkFunction, checkInteger } from "../../_internal/check.ts";
import * as scalar from "../../_internal/codec/scalar.ts";
import { Writer } from "../../_internal/codec/writer.ts";
import { Pacer } from "../../_internal/store/pacer.ts";
import type { BatchTarget } from "../queue.ts";
import * as shared from "./_lane.ts";
import { Cursor, NOWHERE, recordView } from "./_record_view.ts";
import type { BytesVisitor } from "./visitor.ts";

// V8 compiles a module's own constants to immediates, but not imported ones.
const CHUNK = shared.CHUNK;
const countIn = shared.countIn;
const endTaken = shared.endTaken;
const { AWAITED, SHIFT } = shared.BITS;
const { CONSUMER, FREED, POPPED, PRODUCER, TAIL } = shared.HEADER;
const getScalar = scalar.getScalar;
const NOT_SCALAR = scalar.NOT_SCALAR;
const I32 = scalar.SCALAR_CODES.i32;

/** A refill frees once this many are popped, and adds no more than this. */
export const HALF_CHUNK = CHUNK / 2;

/** Up to here a loop is faster than a bulk copy, and it allocates no view. */
const SHORT_BATCH = 32;

/** A drain frees memory this many times a lap, so that the producer can go on. */
const FREES_PER_LAP = 8;

/** The states of an end. */
const UNCLAIMED = 0;
const CLAIMED = 1;
const VISITING = 2;

/** A visitor of either kind. */
export type Visitor = (...item: never[]) => unknown;

/** Throws if the arguments of a drain are bad. Gives the most items to visit. */
export function checkDrain(
  lane: shared.Lane<unknown>,
  visit: Visitor,
  limit: number | undefined,
): number {
  lane.checkInPlace("drain");
  checkFunction("drain", "the visitor", visit);
  // Of the kinds of function, only async ones and generators have a tag.
  if (Reflect.get(visit, Symbol.toStringTag) !== undefined) {
    throw new TypeError(
      "Cannot drain: an async visitor or a generator would go on after its item is gone; use pop()",
    );
  }
  if (limit === undefined || limit === Infinity) return 2 ** 30;
  checkInteger("drain", "limit", limit, 0, Number.MAX_SAFE_INTEGER);
  return Math.min(limit, 2 ** 30);
}

/** The error for a call that would take or free the item being visited. */
export function insideVisitor(verb: string): TypeError {
  return new TypeError(`Cannot ${verb} from inside the visitor of drain()`);
}

/**
 * One object's consuming end. It starts with `#limit` equal to `#head`, so that
 * its first call goes to {@link refill}, which claims the end.
 */
export class LaneConsumer<T> {
  // Why these are not #private: see _internal/constant_field.ts.
  declare private readonly lane: shared.Lane<T>;
  declare private readonly words: Int32Array;
  declare private readonly view: DataView;
  declare private readonly integers: Int32Array;
  /** The code of a scalar that is popped without being freed, or `NOT_SCALAR`. */
  declare private readonly code: number;
  declare private readonly mask: number;
  declare private readonly stride: number;
  declare private readonly cursor: Cursor;
  readonly #pacer: Pacer;
  /** The next item's number. */
  #head = 0;
  /** Where the fast path stops. */
  #limit = 0;
  /** TAIL as last loaded. */
  #tail = 0;
  #freed = 0;
  #state = UNCLAIMED;
  /** What a visitor gets for a record. */
  #record: object | undefined;
  /** Where an item that is split by the ring's end is joined, for a visitor. */
  #joined: Writer | undefined;

  constructor(lane: shared.Lane<T>) {
    this.lane = lane;
    this.words = lane.words;
    this.view = lane.region.view;
    this.integers = lane.integers;
    this.code = lane.freesInChunks ? lane.code : NOT_SCALAR;
    this.mask = lane.layout.count - 1;
    this.stride = lane.layout.stride | 0;
    this.cursor = new Cursor(lane.region);
    this.#pacer = new Pacer(lane.capacity, lane.itemCost);
  }

  /** Takes the end. Throws if another object has it, or a visitor is running. */
  claim(verb: string): void {
    if (this.#state === CLAIMED) return;
    if (this.#state === VISITING) throw insideVisitor(verb);
    if (!this.lane.claim(CONSUMER)) {
      throw endTaken(verb, this.lane.kind, "consumer");
    }
    // A holder that ended without letting go may have popped more than it freed.
    this.#freed = Atomics.load(this.words, FREED) >> SHIFT;
    const head = this.lane.head(this.#freed);
    this.#head = head;
    this.#limit = head;
    this.#tail = head;
    this.#state = CLAIMED;
    this.#free();
  }

  /** Whether {@link take} may be called. */
  get ready(): boolean {
    return this.#head !== this.#limit;
  }

  /** Whether a pop would find an item. It does not claim the end. */
  hasItems(): boolean {
    if (this.#state !== CLAIMED) return this.lane.length > 0;
    return this.#waiting(1) > 0;
  }

  /** Makes it {@link ready} for up to `most` items, if there is any. */
  refill(most: number): boolean {
    if (this.#state !== CLAIMED) this.claim("pop");
    const head = this.#head;
    if (head === this.#tail) this.#loadTail();
    const count = this.#tail - head | 0;
    if (count === 0 || (head - this.#freed | 0) >= HALF_CHUNK) this.#free();
    this.#limit = head + (count < most ? count : most) | 0;
    return count !== 0;
  }

  take(): T {
    if (this.code !== I32) return this.#takeOther();
    // The slot is read after it counts as popped, but before it is freed.
    return this.integers[this.#advance() & this.mask] as T;
  }

  /** Fills `into` from index `start`, with at most `most` items. */
  popMany(into: BatchTarget<T>, start: number, most: number): number {
    this.claim("pop");
    if (this.lane.matches(into)) return this.#popNumbers(into, start, most);
    let count = 0;
    while (count < most && (this.ready || this.refill(HALF_CHUNK))) {
      into[start + count++] = this.take();
    }
    return count;
  }

  /** Visits at most `most` of the items that are waiting now. */
  drain(visit: Visitor, most: number): number {
    this.claim("drain");
    const count = this.#waiting(most);
    if (count === 0) {
      this.#free();
      return 0;
    }
    this.#state = VISITING;
    // Not ready, so a pop from the visitor goes to `claim`, which refuses it.
    this.#moveTo(this.#head);
    try {
      const stop = this.#head + count | 0;
      if (this.lane.coder.size === 0) {
        this.#visitBytes(visit as BytesVisitor, stop);
      } else this.#visitRecords(visit as (record: object) => unknown, stop);
    } finally {
      // Each item counts as popped before it is visited. So after a throw, the
      // item that was being visited is gone and the rest stay.
      this.#moveTo(this.words[POPPED]!);
      this.cursor.at = NOWHERE;
      this.#state = CLAIMED;
      this.#free();
    }
    return count;
  }

  /** Throws if a visitor is running, since it still needs its item. */
  checkReleasable(): void {
    if (this.#state === VISITING) throw insideVisitor("release");
  }

  release(): void {
    if (this.#state !== CLAIMED) return;
    this.#free();
    this.#state = UNCLAIMED;
    this.#limit = this.#head;
    this.lane.release(CONSUMER);
  }

  /** Counts the next item as popped, and gives its number. */
  #advance(): number {
    const head = this.#head, next = head + 1 | 0;
    this.#head = next;
    this.words[POPPED] = next;
    return head;
  }

  /** Counts the items before `head` as popped, and closes the fast path. */
  #moveTo(head: number): void {
    this.#head = head;
    this.#limit = head;
    this.words[POPPED] = head;
  }

  /** How many items, up to `most`, are published and not popped. */
  #waiting(most: number): number {
    if ((this.#tail - this.#head | 0) < most) this.#loadTail();
    return Math.min(most, this.#tail - this.#head | 0);
  }

  #takeOther(): T {
    if (this.code === NOT_SCALAR) return this.#decode();
    const at = (this.#advance() & this.mask) * this.stride;
    return getScalar(this.view, this.code, at) as T;
  }

  #decode(): T {
    // The slot is this end's until it is freed, so it needs no private copy.
    const { code } = this.lane, head = this.#head;
    const value = code === NOT_SCALAR
      ? this.lane.slots.decode(head)
      : getScalar(this.view, code, (head & this.mask) * this.stride) as T;
    this.#advance();
    if (!this.lane.freesInChunks) this.#free();
    return value;
  }

  #popNumbers(into: Int32Array, start: number, most: number): number {
    const count = this.#waiting(most), array = this.lane.array!;
    const { mask } = this, head = this.#head, at = head & mask;
    if (count > SHORT_BATCH) {
      const first = Math.min(count, mask + 1 - at);
      into.set(array.subarray(at, at + first), start);
      if (first < count) {
        into.set(array.subarray(0, count - first), start + first);
      }
    } else {
      for (let i = 0; i < count; i++) into[start + i] = array[at + i & mask]!;
    }
    if (count > 0) this.#moveTo(head + count | 0);
    this.#free();
    return count;
  }

  #visitRecords(visit: (record: object) => unknown, stop: number): void {
    const { cursor, lane, mask, stride, words } = this;
    const record = this.#record ??= recordView(cursor, lane.coder.format);
    const unfreed = lane.freesInChunks ? HALF_CHUNK : 1;
    for (let item = this.#head; item !== stop; item = item + 1 | 0) {
      if ((item - this.#freed | 0) >= unfreed) {
        this.#moveTo(item);
        this.#free();
      }
      words[POPPED] = item + 1 | 0;
      cursor.at = Math.imul(item & mask, stride);
      visit(record);
    }
  }

  #visitBytes(visit: BytesVisitor, stop: number): void {
    const { layout, capacity } = this.lane;
    const items = Math.ceil(capacity / FREES_PER_LAP);
    const bytes = layout.byteCapacity / FREES_PER_LAP | 0;
    while (this.#head !== stop) {
      const count = Math.min(items, stop - this.#head | 0);
      this.#moveTo(this.#visitRun(visit, count, bytes));
      this.#free();
    }
  }

  /** Visits `count` items, or fewer if they pass `most` bytes. Gives the next. */
  #visitRun(visit: BytesVisitor, count: number, most: number): number {
    const { slots, words, region: { bytes, view } } = this.lane;
    const { ringEnd } = slots, stop = this.#head + count | 0;
    let item = this.#head, total = slots.totalBefore(item);
    for (let left = most; item !== stop && left >= 0;) {
      const start = slots.offsetOf(item), next = item + 1 | 0;
      const length = slots.totalBefore(next) - total | 0;
      words[POPPED] = next;
      if (length > ringEnd - start) this.#visitSplit(visit, item, length);
      else visit(bytes, start, start + length, view);
      total = total + length | 0;
      left -= length;
      item = next;
    }
    return item;
  }

  #visitSplit(visit: BytesVisitor, item: number, length: number): void {
    const joined = this.#joined ??= new Writer();
    joined.reset(length);
    this.lane.slots.copy(item, length, joined.region, 0);
    visit(joined.region.bytes, 0, length, joined.region.view);
  }

  /** Lets the producer reuse the slots that have been read. */
  #free(): void {
    if (this.#freed === this.#head) return;
    this.#freed = this.#head;
    // A producer sets the flag and then loads FREED. So it either sees this count,
    // or has its flag seen here.
    const old = Atomics.exchange(this.words, FREED, this.#head << SHIFT);
    if (old & AWAITED) this.lane.roomPoint.wake();
  }

  #loadTail(): void {
    const pacer = this.#pacer, before = this.#tail;
    pacer.wait();
    // This load orders the producer's writes of the slots before their reads.
    this.#tail = countIn(Atomics.load(this.words, TAIL), before);
    if (pacer.note(this.#tail - before | 0) && this.lane.isRemote(PRODUCER)) {
      pacer.holdOff();
    }
  }
}
