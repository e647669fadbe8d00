/**
 * The producing end of a lane. The layout and the reasoning are in _lane.ts.
 *
 * This file stages, reserves and publishes single items. _lane_room.ts knows how
 * many more fit, and _batch_producer.ts adds many at once.
 *
 * The hot functions are tiny, and the rest is in others, because V8 inlines by
 * the size of the bytecode.
 *
 * @module
 */
import { checkInteger } from "../../_internal/check.ts";
import * as scalar from "../../_internal/codec/scalar.ts";
import * as region from "../../_internal/memory/region.ts";
import { NO_ROOM, type Slots } from "../../_internal/store/slots.ts";
import { BatchProducer } from "./_batch_producer.ts";
import * as shared from "./_lane.ts";
import { LaneRoom } from "./_lane_room.ts";
import { Prefetcher } from "./_prefetcher.ts";
import * as ranges from "./_range_source.ts";
import * as records from "./_record_view.ts";

// V8 compiles a module's own constants to immediates, but not imported ones.
const endTaken = shared.endTaken;
const { PRODUCER, TAIL } = shared.HEADER;
const { SEALED, SHIFT } = shared.BITS;
const copySteps = ranges.copySteps;
const RangeSource = ranges.RangeSource;
const STEP = ranges.STEP;
const NOT_SCALAR = scalar.NOT_SCALAR;
const putScalar = scalar.putScalar;
const clearWords = region.clearWords;
const SHORT_COPY = region.SHORT_COPY;
const Cursor = records.Cursor;
const NOWHERE = records.NOWHERE;
const recordView = records.recordView;
const I32 = scalar.SCALAR_CODES.i32;

/** The length of the reservation while there is none. */
const NONE = -1;

const isInt32 = (value: unknown): value is number =>
  typeof value === "number" && (value | 0) === value;

/**
 * One object's producing end. It starts with `#limit` equal to `#tail`, so that
 * its first call takes the slow path, which claims the end.
 */
export class LaneProducer<T> {
  // Why these are not #private: see _internal/constant_field.ts.
  declare readonly room: LaneRoom;
  declare readonly batches: BatchProducer<T>;
  declare readonly lane: shared.Lane<T>;
  declare private readonly slots: Slots<T>;
  declare private readonly words: Int32Array;
  declare private readonly view: DataView;
  declare private readonly integers: Int32Array;
  declare private readonly code: number;
  declare private readonly mask: number;
  declare private readonly stride: number;
  declare private readonly cursor: records.Cursor;
  declare private readonly source: ranges.RangeSource;
  /** Whether items have any length. */
  declare private readonly isVariable: boolean;
  readonly #prefetcher: Prefetcher;
  /** The next item's number, counting staged ones. */
  #tail = 0;
  /** TAIL as this end last wrote it, with no flag. */
  #published = 0;
  /** Items before this one need no check of the count. */
  #limit = 0;
  /**
   * The next item needs no check of its bytes if it has at most this many. For
   * items of any length they are free, in one piece, and prefetched.
   */
  #span = -1;
  #claimed = false;
  /** The open reservation's length, or `NONE`, and its offset. */
  #reserved = NONE;
  #reservedAt = 0;
  /** What `reserve` gives for a record. */
  #record: object | undefined;

  constructor(lane: shared.Lane<T>) {
    this.lane = lane;
    this.slots = lane.slots;
    this.words = lane.words;
    this.view = lane.region.view;
    this.integers = lane.integers;
    this.code = lane.code;
    this.mask = lane.layout.count - 1;
    this.stride = lane.layout.stride | 0;
    this.cursor = new Cursor(lane.region);
    this.isVariable = lane.coder.size === 0;
    this.source = new RangeSource();
    this.room = new LaneRoom(lane);
    this.batches = new BatchProducer(this);
    this.#prefetcher = new Prefetcher(lane);
  }

  /** The next item's number, counting staged ones. */
  get tail(): number {
    return this.#tail;
  }

  get isClaimed(): boolean {
    return this.#claimed;
  }

  /** Takes the end, if no other object has it. */
  tryClaim(): boolean {
    if (!this.#claimed && this.lane.claim(PRODUCER)) {
      const word = Atomics.load(this.words, TAIL);
      this.#startAt(word);
      this.#claimed = true;
    }
    return this.#claimed;
  }

  /** Takes the end. Throws if another object has it. */
  claim(verb: string): void {
    if (!this.tryClaim()) throw endTaken(verb, this.lane.kind, "producer");
  }

  stage(value: T): boolean {
    const tail = this.#tail;
    if (this.code !== I32 || tail === this.#limit || !isInt32(value)) {
      return this.#stageOther(value);
    }
    this.integers[tail & this.mask] = value;
    this.#tail = tail + 1 | 0;
    return true;
  }

  /** Publishes the staged items of a claimed end, or drops them if it is sealed. */
  publish(): boolean {
    const old = this.#published, next = this.#tail << SHIFT;
    this.#published = next;
    return Atomics.compareExchange(this.words, TAIL, old, next) === old ||
      this.#publishPastFlags();
  }

  flush(): void {
    if (this.#claimed) this.publish();
  }

  push(value: T): boolean {
    return this.stage(value) && this.publish();
  }

  /** Stages the bytes from `start` to `end` as one item. */
  stageRange(bytes: Uint8Array, start: number, end: number): boolean {
    const { source } = this, tail = this.#tail, span = this.#span;
    if (
      bytes !== source.bytes || !isInt32(start) || !isInt32(end) ||
      tail === this.#limit || this.#reserved !== NONE
    ) return this.#checkAndStageRange(bytes, start, end);
    const length = end - start, copied = length + STEP - 1 & -STEP;
    // The last test holds only for a source that has been detached since.
    if (
      start < 0 || length < 0 || length > SHORT_COPY || copied >= span ||
      start + copied > source.readable || bytes.length === 0
    ) return this.#checkAndStageRange(bytes, start, end);
    // The bytes copied past the item fall in the span, where no item is.
    const at = this.slots.append(tail, length);
    copySteps(source.view!, start, this.view, at, copied);
    this.#span = span - (length + 7 & ~7);
    this.#tail = tail + 1 | 0;
    return true;
  }

  /** Stages the value that the coder holds. No user code runs from here on. */
  stageEncoded(length: number): boolean {
    if (!this.#makeRoom(length)) return false;
    const tail = this.#tail;
    if (this.stride >= 4) this.slots.write(tail, length);
    else {
      // These slots are narrower than the words that a coder writes.
      const { coder } = this.lane, at = (tail & this.mask) * this.stride;
      putScalar(this.view, this.code, at, coder.decode(length));
    }
    if (this.isVariable) this.#span -= length + 7 & ~7;
    this.#tail = tail + 1 | 0;
    return true;
  }

  /** Counts `count` scalars as staged. They are in their slots. */
  addScalars(count: number): void {
    this.#tail = this.#tail + count | 0;
    this.#limit = this.#tail;
  }

  /** A push ends the reservation, and may overwrite it before it has read it. */
  checkNotReserved(value: unknown): void {
    if (this.#reserved === NONE) return;
    if (!(value instanceof Uint8Array) || value.buffer !== this.lane.buffer) {
      return;
    }
    const start = value.byteOffset - this.lane.byteOffset - this.#reservedAt;
    if (start < 0 || start >= this.#reserved) return;
    throw new TypeError(
      "Cannot push the reserved bytes themselves: commit() them",
    );
  }

  /** Lends the next slot: some bytes of it, or a view of its record. */
  reserve(length: number | undefined): unknown {
    if (this.#record === undefined || length !== undefined) {
      return this.#reserveOther(length);
    }
    if (this.#tail === this.#limit && !this.#findRoom(0)) return undefined;
    const { stride } = this, at = Math.imul(this.#tail & this.mask, stride);
    // Zeros are a valid record, and leave nothing of the slot's last one.
    clearWords(this.lane.region, at, stride);
    this.cursor.at = at;
    this.#reserved = stride;
    return this.#record;
  }

  /** Publishes the reservation, with any staged items. */
  commit(length: number | undefined): boolean {
    if (this.#reserved === NONE || length !== undefined) {
      this.#checkCommit(length);
    }
    if (this.isVariable) this.#addReserved(length ?? this.#reserved);
    else this.#tail = this.#tail + 1 | 0;
    this.#dropReservation();
    return this.publish();
  }

  release(): void {
    if (!this.#claimed) return;
    this.publish();
    this.#dropReservation();
    this.#claimed = false;
    this.#limit = this.#tail;
    this.source.forget();
    this.lane.release(PRODUCER);
    // A promise of room is for this end, so it has to give up.
    this.lane.roomPoint.wake();
  }

  /** Goes on from `word`, a value of TAIL, with nothing staged. */
  #startAt(word: number): void {
    const tail = word >> SHIFT;
    this.#tail = tail;
    this.#limit = tail;
    this.#published = tail << SHIFT;
    this.room.reset(tail, (word & SEALED) !== 0);
  }

  /** Publishes after a flag in TAIL has failed the first attempt. */
  #publishPastFlags(): boolean {
    const { words } = this, next = this.#published;
    for (;;) {
      const word = Atomics.load(words, TAIL);
      if (word & SEALED) {
        this.#startAt(word);
        return false;
      }
      // With nothing new, the consumer may as well sleep on.
      if (word >> SHIFT === next >> SHIFT) return true;
      if (Atomics.compareExchange(words, TAIL, word, next) === word) break;
    }
    // Not `wake`, which takes the waiter's bit. A producer that died just after
    // that would leave the other shards unable to wake the consumer.
    this.lane.itemsPoint.wakeEveryone();
    return true;
  }

  #dropReservation(): void {
    this.#reserved = NONE;
    this.cursor.at = NOWHERE;
  }

  /** Counts an item of any length as staged. Its bytes are in place. */
  #add(offset: number, length: number): void {
    this.slots.add(this.#tail, offset, length);
    this.#span -= length + 7 & ~7;
    this.#tail = this.#tail + 1 | 0;
  }

  #stageOther(value: T): boolean {
    const tail = this.#tail;
    if (
      tail === this.#limit || this.code === NOT_SCALAR ||
      !putScalar(this.view, this.code, (tail & this.mask) * this.stride, value)
    ) return this.#encodeAndStage(value);
    this.#tail = tail + 1 | 0;
    return true;
  }

  #encodeAndStage(value: T): boolean {
    if (this.#reserved !== NONE) this.checkNotReserved(value);
    else if (this.isVariable && this.#stageInSpan(value)) return true;
    return this.stageEncoded(this.lane.coder.encode(value));
  }

  /** Stages a value that needs no scratch, if there is known to be room for it. */
  #stageInSpan(value: T): boolean {
    if (this.#tail === this.#limit) return false;
    const { coder, region } = this.lane, at = this.slots.offsetOf(this.#tail);
    const length = coder.encodeAt(region, at, this.#span, value);
    if (length < 0) return false;
    this.#add(at, length);
    return true;
  }

  /** Ends any reservation, and gives whether an item of `length` bytes fits. */
  #makeRoom(length: number): boolean {
    if (this.#reserved !== NONE) this.#dropReservation();
    return this.#tail !== this.#limit && length <= this.#span ||
      this.#findRoom(length);
  }

  #findRoom(length: number): boolean {
    this.claim("push");
    if (!this.room.admits(this.#tail, length)) return false;
    this.#startRun(this.#tail, length);
    return true;
  }

  /** Prefetches for item `tail` and some after it, and opens the fast path to them. */
  #startRun(tail: number, length: number): void {
    const prefetcher = this.#prefetcher, { end, freed } = this.room;
    const count = Math.min(prefetcher.items, end - tail | 0);
    this.#limit = tail + count | 0;
    if (this.isVariable) {
      // The table's entry for `tail` is in use: it says where that item starts.
      prefetcher.fetchSlots(freed, tail + 1 | 0);
      this.#span = prefetcher.fetchBytes(freed, tail, length);
    } else {
      prefetcher.fetchSlots(freed, tail);
      this.#span = this.lane.coder.size;
    }
  }

  #checkAndStageRange(bytes: Uint8Array, start: number, end: number): boolean {
    if (this.lane.coder.type !== "bytes") {
      throw new TypeError(
        'Cannot push a range: the element type is not "bytes"',
      );
    }
    this.source.use(bytes);
    checkInteger("push", "start", start, 0, bytes.length);
    checkInteger("push", "end", end, start, bytes.length);
    const range = end - start === bytes.length
      ? bytes
      : bytes.subarray(start, end);
    return this.#encodeAndStage(range as T);
  }

  #reserveOther(length: number | undefined): unknown {
    const { lane } = this;
    if (lane.coder.type !== "bytes") {
      lane.checkInPlace("reserve");
      if (length !== undefined) throw this.#takesNoLength("reserve");
      this.#record = recordView(this.cursor, lane.coder.format);
      return this.reserve(undefined);
    }
    const { byteCapacity } = lane.layout;
    if (!isInt32(length) || length < 0 || length > byteCapacity) {
      const name = "the length, within byteCapacity,";
      length = checkInteger("reserve", name, length!, 0, byteCapacity);
    }
    const at = this.#makeRoom(length)
      ? this.room.placeWhole(this.#tail, length)
      : NO_ROOM;
    if (at === NO_ROOM) {
      this.room.refuseWhole(this.#tail, length);
      return undefined;
    }
    this.#reserved = length;
    this.#reservedAt = at;
    return new Uint8Array(lane.buffer, lane.byteOffset + at, length);
  }

  #addReserved(length: number): void {
    // The span lay in the bytes that a reservation skips, if it skips any.
    if (this.#reservedAt !== this.slots.offsetOf(this.#tail)) this.#span = -1;
    this.#add(this.#reservedAt, length);
  }

  #checkCommit(length: number | undefined): void {
    if (this.#reserved === NONE) throw noReservation();
    if (this.#record !== undefined) throw this.#takesNoLength("commit");
    const name = "the length, within the reservation,";
    checkInteger("commit", name, length!, 0, this.#reserved);
  }

  #takesNoLength(verb: string): TypeError {
    return new TypeError(`Cannot ${verb} a length: a record has a fixed size`);
  }
}

/** The error for a commit with nothing to publish. */
export function noReservation(): TypeError {
  return new TypeError(
    "Cannot commit: there is no reservation; each reserve() that finds room allows one commit(), with no push in between",
  );
}
