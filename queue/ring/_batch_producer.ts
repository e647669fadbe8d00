/**
 * Pushing many items at once: as many as fit, or all or none.
 *
 * @module
 */
import { checkBatch } from "../../_internal/codec/batch.ts";
import { Packed } from "../../_internal/codec/packed.ts";
import * as scalar from "../../_internal/codec/scalar.ts";
import type { Lane } from "./_lane.ts";
import type { LaneRoom } from "./_lane_room.ts";

// V8 compiles a module's own constants to immediates, but not imported ones.
const NOT_SCALAR = scalar.NOT_SCALAR;
const putScalar = scalar.putScalar;

/** What a batch uses of a `LaneProducer`, which describes each member. */
interface Producer<T> {
  readonly lane: Lane<T>;
  readonly room: LaneRoom;
  readonly tail: number;
  readonly isClaimed: boolean;
  claim(verb: string): void;
  stage(value: T): boolean;
  stageEncoded(length: number): boolean;
  addScalars(count: number): void;
  checkNotReserved(value: unknown): void;
  publish(): boolean;
}

/** The batch calls of one producing end. */
export class BatchProducer<T> {
  // Why these are not #private: see _internal/constant_field.ts.
  declare private readonly producer: Producer<T>;
  declare private readonly lane: Lane<T>;
  declare private readonly room: LaneRoom;
  /** Counts batches of scalars, to notice one that a getter has started. */
  #scalarBatches = 0;
  /** Kept between calls, and absent during one. */
  #spare: Packed<T> | undefined;

  constructor(producer: Producer<T>) {
    this.producer = producer;
    this.lane = producer.lane;
    this.room = producer.room;
  }

  pushMany(values: ArrayLike<T>): number {
    const { lane, producer } = this;
    producer.claim("push");
    // It needs only one slot to get on, whatever the last call needed.
    this.room.refuse(producer.tail, 1, 0);
    let count: number;
    if (lane.matches(values)) {
      count = this.#slotsFor(values.length);
      this.#stageNumbers(values, count);
    } else {
      checkBatch("push", values);
      count = lane.coder.type === "bytes"
        ? this.#stageArrays(values)
        : this.#stageScalars(values) ?? this.#stageSome(values);
    }
    return count > 0 && producer.publish() ? count : 0;
  }

  pushAll(values: ArrayLike<T>): boolean {
    const { lane, producer } = this;
    checkBatch("push", values);
    const count = values.length;
    checkFits(count, "items", "capacity", lane.capacity);
    if (lane.matches(values)) {
      producer.claim("push");
      if (this.#slotsFor(count) < count) {
        this.room.refuse(producer.tail, count, 0);
        return false;
      }
      this.#stageNumbers(values, count);
    } else if (!this.#stageAll(values, count)) return false;
    // One publication, so the consumer sees all or none, and so does a close.
    return producer.publish();
  }

  #slotsFor(wanted: number): number {
    return this.room.slotsFor(this.producer.tail, wanted);
  }

  /** Stages the first `count` values, for which there are slots. */
  #stageNumbers(values: Int32Array, count: number): void {
    if (count === 0) return;
    const array = this.lane.array!, slots = this.lane.layout.count;
    const at = this.producer.tail & slots - 1;
    const first = Math.min(count, slots - at);
    array.set(first === values.length ? values : values.subarray(0, first), at);
    if (first < count) array.set(values.subarray(first, count));
    this.producer.addScalars(count);
  }

  /** Gives up, with nothing staged, at anything but scalars that all fit. */
  #stageScalars(values: ArrayLike<T>): number | undefined {
    const { producer } = this, { code, coder, layout, region } = this.lane;
    if (code === NOT_SCALAR) return undefined;
    const { stride } = layout, mask = layout.count - 1;
    const count = this.#slotsFor(values.length), { tail } = producer;
    const batch = this.#scalarBatches + 1 & 0xfffffff;
    this.#scalarBatches = batch;
    if (count < values.length) coder.encode(values[count]!);
    for (let i = 0; i < count; i++) {
      const value = values[i], at = (tail + i & mask) * stride;
      // A getter may have pushed or released.
      if (producer.tail !== tail || !producer.isClaimed) return undefined;
      if (!putScalar(region.view, code, at, value)) return undefined;
    }
    // A getter's batch wrote over these slots, even if it was then refused.
    if (producer.tail !== tail || this.#scalarBatches !== batch) {
      return undefined;
    }
    producer.addScalars(count);
    return count;
  }

  /**
   * Reads and checks the values before it stages any. So a refusal leaves none
   * behind, and a getter's own pushes simply come first.
   */
  #stageSome(values: ArrayLike<T>): number {
    const { producer, room } = this, { coder } = this.lane;
    // The bytes first, since their load often finds the slots too.
    let bytes = coder.size > 0 ? Infinity : room.bytesFree(producer.tail);
    const most = this.#slotsFor(values.length), batch = this.#borrowBatch();
    let leftOut = 0;
    // The first value that does not fit is checked too, as a push would check it.
    for (let i = 0; i < values.length; i++) {
      const length = coder.encode(values[i]!);
      bytes -= length;
      if (i === most || bytes < 0) {
        leftOut = length;
        break;
      }
      batch.add(length);
    }
    const count = this.#stageBatch(batch);
    if (count === batch.count) room.refuse(producer.tail, 1, leftOut);
    return count;
  }

  /** As {@link #stageSome}, for `"bytes"`, which need no copy to be kept. */
  #stageArrays(values: ArrayLike<T>): number {
    const { producer } = this;
    let bytes = this.room.bytesFree(producer.tail);
    const most = this.#slotsFor(values.length), arrays: T[] = [];
    for (let i = 0; i < values.length && i <= most && bytes >= 0; i++) {
      const array = values[i]!;
      bytes -= this.lane.coder.encode(array);
      arrays.push(array);
    }
    for (const array of arrays) producer.checkNotReserved(array);
    let count = 0;
    while (count < arrays.length && producer.stage(arrays[count]!)) count++;
    return count;
  }

  /** Reads and checks `items` values, and stages them if they all fit. */
  #stageAll(values: ArrayLike<T>, items: number): boolean {
    const { producer, room } = this, { coder, layout } = this.lane;
    const batch = this.#borrowBatch();
    let bytes = 0, padding = 0;
    for (let i = 0; i < items; i++) {
      const length = coder.encode(values[i]!);
      if (coder.size === 0) {
        bytes += length;
        padding += -length & 7;
        checkFits(bytes, "or more bytes", "byteCapacity", layout.byteCapacity);
      }
      batch.add(length);
    }
    // No user code runs from here on, so the room that is found stays.
    producer.claim("push");
    const need = { items, bytes, padding, isWhole: false };
    if (items === 0 || room.has(producer.tail, need)) {
      this.#stageBatch(batch);
      return true;
    }
    room.refuse(producer.tail, items, bytes, padding);
    this.#keepBatch(batch);
    return false;
  }

  /** Stages as many of the values as fit, and gives their number. */
  #stageBatch(batch: Packed<T>): number {
    const { producer } = this, isScalar = this.lane.code !== NOT_SCALAR;
    let count = 0;
    for (; count < batch.count; count++) {
      const isStaged = isScalar
        ? producer.stage(batch.decode(count))
        : producer.stageEncoded(batch.load(count));
      if (!isStaged) break;
    }
    this.#keepBatch(batch);
    return count;
  }

  #borrowBatch(): Packed<T> {
    const batch = this.#spare ?? new Packed(this.lane.coder);
    this.#spare = undefined;
    batch.clear();
    return batch;
  }

  #keepBatch(batch: Packed<T>): void {
    if (batch.small) this.#spare = batch;
  }
}

/** Throws for a batch that not even an empty ring could take. */
function checkFits(
  size: number,
  unit: string,
  limitName: string,
  limit: number,
): void {
  if (size <= limit) return;
  throw new RangeError(
    `Cannot push ${size} ${unit} at once: the ring's ${limitName} is ${limit}`,
  );
}
