/**
 * The producing end of a lane. The layout and the reasoning are in _lane.ts.
 *
 * The hot functions are tiny, and the rest is in others, because V8 inlines by
 * the size of the bytecode.
 *
 * @module
 */
import { badArgument, checkInteger } from "../../_internal/check.ts";
import { checkBatch } from "../../_internal/codec/batch.ts";
import { Packed } from "../../_internal/codec/packed.ts";
import * as scalar from "../../_internal/codec/scalar.ts";
import * as region from "../../_internal/memory/region.ts";
import { Pacer } from "../../_internal/store/pacer.ts";
import { NO_ROOM, type Slots } from "../../_internal/store/slots.ts";
import * as shared from "./_lane.ts";
import { Prefetcher } from "./_prefetcher.ts";
import * as records from "./_record_view.ts";

// V8 compiles a module's own constants to immediates, but not imported ones.
const { endTaken } = shared;
const { CONSUMER, FREED, PRODUCER, TAIL } = shared.HEADER;
const { NOT_SCALAR, putScalar } = scalar;
const { clearWords, SHORT_COPY } = region;
const { Cursor, NOWHERE, recordView } = records;
const I32 = scalar.SCALAR_CODES.i32;

/** The length of the reservation while there is none. */
const NONE = -1;

const isInt32 = (value: unknown): value is number =>
  typeof value === "number" && (value | 0) === value;

/** The bytes that {@link copySteps} moves at once. */
const STEP = 32;

/**
 * Copies `length` bytes, a multiple of {@link STEP}. Rounded up to that, short
 * items of mixed lengths take the same few branches. A bigint keeps every bit,
 * as a float need not, and optimized code allocates none.
 */
function copySteps(
  from: DataView,
  source: number,
  to: DataView,
  target: number,
  length: number,
): void {
  for (let i = 0; i < length; i += STEP) {
    const a = source + i, b = target + i;
    to.setBigInt64(b, from.getBigInt64(a, true), true);
    to.setBigInt64(b + 8, from.getBigInt64(a + 8, true), true);
    to.setBigInt64(b + 16, from.getBigInt64(a + 16, true), true);
    to.setBigInt64(b + 24, from.getBigInt64(a + 24, true), true);
  }
}

/**
 * One object's producing end. It starts with `#limit` equal to `#tail`, so that
 * its first call takes the slow path, which claims the end.
 */
export class LaneProducer<T> {
  // Why these are not #private: see _internal/constant_field.ts.
  declare private readonly lane: shared.Lane<T>;
  declare private readonly slots: Slots<T>;
  declare private readonly words: Int32Array;
  declare private readonly view: DataView;
  declare private readonly integers: Int32Array;
  declare private readonly code: number;
  declare private readonly mask: number;
  declare private readonly stride: number;
  declare private readonly cursor: records.Cursor;
  /** Whether items have any length. */
  declare private readonly isVariable: boolean;
  readonly #pacer: Pacer;
  readonly #prefetcher: Prefetcher;
  /** The next item's number, counting staged ones. */
  #tail = 0;
  /** Items before this one need no check of the count. */
  #limit = 0;
  /**
   * The next item needs no check of its bytes if it has at most this many. For
   * items of any length they are free, in one piece, and prefetched.
   */
  #span = -1;
  /** The item for which there was no slot, as of the last load of FREED. */
  #end = 0;
  #freed = 0;
  #claimed = false;
  /** The open reservation's length, or `NONE`, and its offset. */
  #reserved = NONE;
  #reservedAt = 0;
  /** What `reserve` gives for a record. */
  #record: object | undefined;
  /** The last array that a short range was taken from, and a view of it. */
  #source: Uint8Array | undefined;
  #sourceView: DataView | undefined;
  /** The bytes that may be read through that view. */
  #sourceLength = 0;
  /** Counts batches of scalars, to notice one that a getter has started. */
  #scalarBatches = 0;
  /** Kept between calls of `pushMany`, and absent during one. */
  #spareBatch: Packed<T> | undefined;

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
    this.#pacer = new Pacer(lane.capacity, lane.itemCost);
    this.#prefetcher = new Prefetcher(lane);
  }

  /** Takes the end, if no other object has it. */
  tryClaim(): boolean {
    if (!this.#claimed && this.lane.claim(PRODUCER)) {
      const tail = Atomics.load(this.words, TAIL);
      this.#tail = tail;
      this.#limit = tail;
      this.#end = tail;
      this.#claimed = true;
    }
    return this.#claimed;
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

  flush(): void {
    if (this.#claimed) Atomics.store(this.words, TAIL, this.#tail);
  }

  push(value: T): boolean {
    if (!this.stage(value)) return false;
    Atomics.store(this.words, TAIL, this.#tail);
    return true;
  }

  pushMany(values: ArrayLike<T>): number {
    this.#claim();
    let count: number;
    if (this.lane.matches(values)) count = this.#stageNumbers(values);
    else {
      checkBatch("push", values);
      count = this.lane.coder.type === "bytes"
        ? this.#stageArrays(values)
        : this.#stageScalars(values) ?? this.#stageBatch(values);
    }
    if (count > 0) this.flush();
    return count;
  }

  /** Stages the bytes from `start` to `end` as one item. */
  stageRange(bytes: Uint8Array, start: number, end: number): boolean {
    const tail = this.#tail, span = this.#span;
    if (
      bytes !== this.#source || !isInt32(start) || !isInt32(end) ||
      tail === this.#limit || this.#reserved !== NONE
    ) return this.#checkAndStageRange(bytes, start, end);
    const length = end - start, copied = length + STEP - 1 & -STEP;
    // The last test holds only for a source that has been detached since.
    if (
      start < 0 || length < 0 || length > SHORT_COPY || copied >= span ||
      start + copied > this.#sourceLength || bytes.length === 0
    ) return this.#checkAndStageRange(bytes, start, end);
    // The bytes copied past the item fall in the span, where no item is.
    const at = this.slots.append(tail, length);
    copySteps(this.#sourceView!, start, this.view, at, copied);
    this.#span = span - (length + 7 & ~7);
    this.#tail = tail + 1 | 0;
    return true;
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
  commit(length: number | undefined): void {
    if (this.#reserved === NONE || length !== undefined) {
      this.#checkCommit(length);
    }
    if (this.isVariable) this.#addReserved(length ?? this.#reserved);
    else this.#tail = this.#tail + 1 | 0;
    this.#dropReservation();
    Atomics.store(this.words, TAIL, this.#tail);
  }

  release(): void {
    if (!this.#claimed) return;
    this.flush();
    this.#dropReservation();
    this.#claimed = false;
    this.#limit = this.#tail;
    this.#source = undefined;
    this.#sourceLength = 0;
    this.#sourceView = undefined;
    this.lane.release(PRODUCER);
  }

  #claim(): void {
    if (!this.tryClaim()) throw endTaken("push", this.lane.kind, "producer");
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
    if (this.#reserved !== NONE) this.#checkNotReserved(value);
    else if (this.isVariable && this.#stageInSpan(value)) return true;
    return this.#stageEncoded(this.lane.coder.encode(value));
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

  /** A push ends the reservation, and may overwrite it before it has read it. */
  #checkNotReserved(value: unknown): void {
    if (!(value instanceof Uint8Array) || value.buffer !== this.lane.buffer) {
      return;
    }
    const start = value.byteOffset - this.lane.byteOffset - this.#reservedAt;
    if (start < 0 || start >= this.#reserved) return;
    throw new TypeError(
      "Cannot push the reserved bytes themselves: commit() them",
    );
  }

  /** Stages the value that the coder holds. No user code runs from here on. */
  #stageEncoded(length: number): boolean {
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

  /** Ends any reservation, and gives whether an item of `length` bytes fits. */
  #makeRoom(length: number): boolean {
    if (this.#reserved !== NONE) this.#dropReservation();
    return this.#tail !== this.#limit && length <= this.#span ||
      this.#findRoom(length);
  }

  #findRoom(length: number): boolean {
    this.#claim();
    const { slots } = this, tail = this.#tail;
    if (tail === this.#end || !slots.fits(this.#freed, tail, length)) {
      this.#loadFreed();
      if (tail === this.#end || !slots.fits(this.#freed, tail, length)) {
        return false;
      }
    }
    this.#startRun(tail, length);
    return true;
  }

  /** Prefetches for item `tail` and some after it, and opens the fast path to them. */
  #startRun(tail: number, length: number): void {
    const prefetcher = this.#prefetcher, freed = this.#freed;
    const count = Math.min(prefetcher.items, this.#end - tail | 0);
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

  #loadFreed(): void {
    const { lane } = this, pacer = this.#pacer;
    pacer.wait();
    // This load orders the consumer's reads of the slots before their reuse.
    const freed = Atomics.load(this.words, FREED);
    const room = Math.min(
      lane.head(freed) + lane.capacity - this.#tail | 0,
      freed + lane.usableSlots - this.#tail | 0,
    );
    const found = room - (this.#end - this.#tail | 0);
    this.#freed = freed;
    if (found > 0) this.#end = this.#tail + room | 0;
    if (pacer.note(found) && lane.isRemote(CONSUMER)) pacer.holdOff();
  }

  /** How many more items there are slots for, if that is under `wanted`. */
  #slotsFor(wanted: number): number {
    if ((this.#end - this.#tail | 0) < wanted) this.#loadFreed();
    return Math.min(wanted, this.#end - this.#tail | 0);
  }

  #stageNumbers(values: Int32Array): number {
    const count = this.#slotsFor(values.length);
    if (count === 0) return 0;
    const tail = this.#tail, array = this.lane.array!;
    const at = tail & this.mask, first = Math.min(count, this.mask + 1 - at);
    array.set(first === values.length ? values : values.subarray(0, first), at);
    if (first < count) array.set(values.subarray(first, count));
    this.#tail = tail + count | 0;
    this.#limit = this.#tail;
    return count;
  }

  /** Gives up, with nothing staged, at anything but scalars that all fit. */
  #stageScalars(values: ArrayLike<T>): number | undefined {
    if (this.code === NOT_SCALAR) return undefined;
    const count = this.#slotsFor(values.length), tail = this.#tail;
    const batch = this.#scalarBatches + 1 & 0xfffffff;
    this.#scalarBatches = batch;
    if (count < values.length) this.lane.coder.encode(values[count]!);
    for (let i = 0; i < count; i++) {
      const value = values[i], at = (tail + i & this.mask) * this.stride;
      // A getter may have pushed or released.
      if (this.#tail !== tail || !this.#claimed) return undefined;
      if (!putScalar(this.view, this.code, at, value)) return undefined;
    }
    // A getter's batch wrote over these slots, even if it was then refused.
    if (this.#tail !== tail || this.#scalarBatches !== batch) return undefined;
    this.#tail = tail + count | 0;
    this.#limit = this.#tail;
    return count;
  }

  /**
   * Reads and checks the values before it stages any. So a refusal leaves none
   * behind, and a getter's own pushes simply come first.
   */
  #stageBatch(values: ArrayLike<T>): number {
    const { coder } = this.lane, most = this.#slotsFor(values.length);
    const batch = this.#spareBatch ?? new Packed(coder);
    this.#spareBatch = undefined;
    batch.clear();
    let room = coder.size > 0 ? Infinity : this.#bytesFree();
    // The first value that does not fit is checked too, as a push would check it.
    for (let i = 0; i < values.length; i++) {
      const length = coder.encode(values[i]!);
      room -= length;
      if (i === most || room < 0) break;
      batch.add(length);
    }
    let count = 0;
    while (count < batch.count && this.#stagePacked(batch, count)) count++;
    if (batch.small) this.#spareBatch = batch;
    return count;
  }

  /** As {@link #stageBatch}, for `"bytes"`, which need no copy to be kept. */
  #stageArrays(values: ArrayLike<T>): number {
    const most = this.#slotsFor(values.length), arrays: T[] = [];
    let room = this.#bytesFree();
    for (let i = 0; i < values.length && i <= most && room >= 0; i++) {
      const array = values[i]!;
      room -= this.lane.coder.encode(array);
      arrays.push(array);
    }
    if (this.#reserved !== NONE) {
      for (const array of arrays) this.#checkNotReserved(array);
    }
    let count = 0;
    while (count < arrays.length && this.stage(arrays[count]!)) count++;
    return count;
  }

  #bytesFree(): number {
    this.#loadFreed();
    return this.slots.room(this.#freed, this.#tail);
  }

  #stagePacked(batch: Packed<T>, index: number): boolean {
    return this.code === NOT_SCALAR
      ? this.#stageEncoded(batch.load(index))
      : this.stage(batch.decode(index));
  }

  #checkAndStageRange(bytes: Uint8Array, start: number, end: number): boolean {
    if (bytes !== this.#source || !bytes) this.#useSource(bytes);
    checkInteger("push", "start", start, 0, bytes.length);
    checkInteger("push", "end", end, start, bytes.length);
    const range = end - start === bytes.length
      ? bytes
      : bytes.subarray(start, end);
    return this.#encodeAndStage(range as T);
  }

  #useSource(bytes: Uint8Array): void {
    const { type } = this.lane.coder;
    if (type !== "bytes") {
      throw new TypeError(
        'Cannot push a range: the element type is not "bytes"',
      );
    }
    if (!(bytes instanceof Uint8Array)) {
      throw badArgument("push a range", "bytes", "a Uint8Array", bytes);
    }
    const { buffer, byteOffset, length } = bytes;
    // A view of a buffer that can shrink could go bad under us.
    const isStable = length > 0 && !(buffer as ArrayBuffer).resizable;
    this.#sourceView = isStable
      ? new DataView(buffer, byteOffset, length)
      : undefined;
    this.#sourceLength = isStable ? length : 0;
    this.#source = bytes;
  }

  #reserveOther(length: number | undefined): unknown {
    const { lane, slots } = this;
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
    if (!this.#makeRoom(length)) return undefined;
    let at = slots.placeWhole(this.#freed, this.#tail, length);
    if (at === NO_ROOM) {
      this.#loadFreed();
      at = slots.placeWhole(this.#freed, this.#tail, length);
      if (at === NO_ROOM) return undefined;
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
