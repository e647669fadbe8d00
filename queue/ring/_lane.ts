/**
 * A lane: a ring for one producer and one consumer. A `RingBuffer` has one, and
 * a `ShardedRing` one a shard.
 *
 * ```
 * line 0   TAIL                 written by the producer
 * line 1   POPPED  FREED        written by the consumer
 * line 2   PRODUCER  CONSUMER   the thread that holds each end, or 0
 * line 3.. the slots
 * ```
 *
 * The counters number items, modulo 2³². Each end remembers how far it may go,
 * and looks at the other's counter only when it gets there.
 *
 * The producer writes a slot and then stores TAIL atomically, so a consumer
 * that loads TAIL sees the slot. That is the one atomic call of a push.
 *
 * A pop makes none. It writes POPPED plainly, which serves only to keep the
 * length within the capacity, so that a popped slot counts as free at once.
 * Reusing memory needs ordering, and that comes from FREED, stored atomically
 * at least every `CHUNK` pops and whenever the lane is found empty. There are
 * at least `CHUNK` more slots than the capacity, so this lag never holds the
 * producer back. Bytes have no such slack: items of any length are freed one
 * by one.
 *
 * @module
 */
import { isScalar, SCALAR_BYTES } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { hubOf } from "../../_internal/wait/hub.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Region } from "../../_internal/memory/region.ts";
import { SCALAR_CODES } from "../../_internal/codec/scalar.ts";
import { QueueCoder, type Shape } from "../../_internal/store/shape.ts";
import {
  type SlotLayout,
  slotLayout,
  Slots,
} from "../../_internal/store/slots.ts";

/** Word indices within a lane. */
export const TAIL = 0;
export const POPPED = LINE_WORDS;
export const FREED = LINE_WORDS + 1;
export const PRODUCER = 2 * LINE_WORDS;
export const CONSUMER = 2 * LINE_WORDS + 1;

const HEADER_BYTES = 3 * LINE_BYTES;

/** The most items that an end handles between two visits to its slow path. */
export const CHUNK = 512;

/** The typed array that holds each scalar as the slots do. */
const ARRAYS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
};

function layoutOf(shape: Shape): SlotLayout {
  const stride = isScalar(shape.type) ? SCALAR_BYTES[shape.type] : undefined;
  return slotLayout(shape, shape.capacity + CHUNK, stride);
}

/** The size of a buffer with this many lanes. */
export function laneBytes(shape: Shape, lanes: number): number {
  return LINE_BYTES + lanes * (HEADER_BYTES + layoutOf(shape).bytes);
}

/** One object's view of a lane, for both of its ends. */
export class Lane<T> {
  readonly kind: string;
  readonly capacity: number;
  readonly layout: SlotLayout;
  /** The header. */
  readonly words: Int32Array;
  /** The slots. */
  readonly region: Region;
  readonly slots: Slots<T>;
  readonly coder: QueueCoder<T>;
  /** The scalar's code, or -1 if items go through `slots`. */
  readonly code: number;
  /** The slots as numbers, for copying a batch. Any typed array acts alike. */
  readonly array: Int32Array | undefined;
  /** The slots if they are "i32", the type with a path of its own. */
  readonly integers: Int32Array;
  /** About what an end takes for an item, in nanoseconds. */
  readonly itemCost: number;
  readonly #thread: number;

  constructor(handle: Handle, shape: Shape, index: number) {
    const { buffer } = handle, { type } = shape;
    const layout = layoutOf(shape);
    const start = LINE_BYTES + index * (HEADER_BYTES + layout.bytes);
    const base = start + HEADER_BYTES;
    this.kind = handle.kind;
    this.capacity = shape.capacity;
    this.layout = layout;
    this.words = new Int32Array(buffer, start, HEADER_BYTES / 4);
    this.region = new Region(buffer, base, layout.bytes);
    this.coder = new QueueCoder(shape, "push");
    this.slots = new Slots(this.coder, this.region, 0, layout);
    this.code = isScalar(type) ? SCALAR_CODES[type] : -1;
    this.array = isScalar(type) && type !== "bool"
      ? new (ARRAYS[type] as Int32ArrayConstructor)(buffer, base, layout.count)
      : undefined;
    this.integers = type === "i32" ? this.region.words : new Int32Array(0);
    this.itemCost = isScalar(type) ? 16 : 48;
    this.#thread = hubOf(handle.hub).thread;
  }

  /** The items that are published and not yet popped. */
  get length(): number {
    const head = this.head(Atomics.load(this.words, FREED));
    const length = Atomics.load(this.words, TAIL) - head | 0;
    return Math.max(0, Math.min(length, this.capacity));
  }

  /** How many items were popped, given a FREED that was just loaded. */
  head(freed: number): number {
    const popped = this.words[POPPED];
    return (popped - freed | 0) > 0 ? popped : freed;
  }

  /** Takes the `PRODUCER` or `CONSUMER` end, if it is free. */
  claim(end: number): boolean {
    return Atomics.compareExchange(this.words, end, 0, this.#thread) === 0;
  }

  release(end: number): void {
    Atomics.store(this.words, end, 0);
  }

  /** Whether another thread holds this end. */
  isRemote(end: number): boolean {
    const holder = Atomics.load(this.words, end);
    return holder !== 0 && holder !== this.#thread;
  }

  /** Whether `values` is a typed array that holds items as the slots do. */
  matches(values: unknown): values is Int32Array {
    return this.array !== undefined && values instanceof this.array.constructor;
  }
}

/** The error for an end that another object holds. */
export function endTaken(verb: string, kind: string, end: string): TypeError {
  return new TypeError(
    `Cannot ${verb}: this ${kind} already has a ${end}; release() frees an end`,
  );
}
