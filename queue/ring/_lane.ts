/**
 * A lane: a ring for one producer and one consumer. A `RingBuffer` has one, and
 * a `ShardedRing` one a shard.
 *
 * The counters number items. Each end remembers how far it may go, and loads the
 * other's counter only when it gets there. TAIL and FREED also hold flags:
 *
 * ```
 * bits   31..2               1                   0
 *        count, modulo 2³⁰   SEALED, in TAIL     AWAITED
 * ```
 *
 * The producer writes a slot and then advances TAIL by compare-exchange, so a
 * consumer that loads TAIL sees the slot. That is the one atomic call of a push.
 * It fails once a close has set SEALED, so an item is either published before
 * the seal or refused. It also shows whether the consumer waits to be woken.
 *
 * A pop makes none. It writes POPPED plainly, which serves only to keep the
 * length within the capacity, so that a popped slot counts as free at once.
 * Reusing memory needs ordering, and that comes from FREED, stored atomically
 * at least every `CHUNK` pops and whenever the lane is found empty. There are
 * at least `CHUNK` more slots than the capacity, so this lag never holds the
 * producer back. Items that are large or of any length have no spare slots, and
 * a pop frees each at once. So does a pop from a waitable ring: any pop may be
 * the last for a long time, and only an atomic call is sure to see the flag of a
 * producer that is about to park.
 *
 * @module
 */
import { Coder, sizeOf } from "../../_internal/codec/coder.ts";
import {
  type ElementType,
  isRecord,
  isScalar,
  SCALAR_BYTES,
  showType,
} from "../../_internal/codec/element_type.ts";
import {
  NOT_SCALAR,
  SCALAR_CODES,
  typedArrayOf,
} from "../../_internal/codec/scalar.ts";
import { ceilPowerOfTwo, layout } from "../../_internal/memory/layout.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import type { Region } from "../../_internal/memory/region.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import {
  type SlotLayout,
  slotLayout,
  Slots,
} from "../../_internal/store/slots.ts";
import {
  FINAL_POINT_WORDS,
  FinalWaitPoint,
} from "../../_internal/wait/wait_point.ts";
import type { Hub } from "../../_internal/wait/hub.ts";

/** Word indices of what the lanes share. The lanes follow. */
export const RING = layout([{ CLOSED: 1 }, { ITEMS_POINT: FINAL_POINT_WORDS }]);

/** Word indices within a lane. The slots follow. */
export const HEADER = layout([
  { TAIL: 1 },
  { POPPED: 1, FREED: 1 },
  // The thread that holds each end, or 0.
  { PRODUCER: 1, CONSUMER: 1, ROOM_POINT: FINAL_POINT_WORDS },
], 0);

const { TAIL, POPPED, FREED, ROOM_POINT } = HEADER;

/** The bits of TAIL and FREED. `AWAITED` asks the word's writer for a wake-up. */
export const BITS = { AWAITED: 1, SEALED: 2, SHIFT: 2 } as const;

const { AWAITED, SEALED, SHIFT } = BITS;

/**
 * The count in a word, as the number nearest to `near` that it can stand for. An
 * end counts modulo 2³², and is never more than 2²⁷ items from either counter.
 */
export function countIn(word: number, near: number): number {
  return near + (word - (near << SHIFT) >> SHIFT) | 0;
}

/** The most items that an end handles between two visits to its slow path. */
export const CHUNK = 512;

/** Spare slots for larger items would take more than a megabyte. */
const MAX_CHUNKED_BYTES = 2048;

/** A ring's settings. The capacities are for each lane. */
export interface RingShape<E extends ElementType = ElementType>
  extends Shape<E> {
  lanes: number;
  waitable: boolean;
}

function freesInChunks({ type, byteCapacity, waitable }: RingShape): boolean {
  return !waitable && byteCapacity === 0 && sizeOf(type) <= MAX_CHUNKED_BYTES;
}

/** About what an end takes for an item, in nanoseconds. */
function itemCostOf({ type, byteCapacity }: Shape): number {
  if (isScalar(type)) return 16;
  return byteCapacity === 0 ? 48 : 128;
}

function layoutOf(shape: RingShape): SlotLayout {
  const stride = isScalar(shape.type) ? SCALAR_BYTES[shape.type] : undefined;
  const spare = freesInChunks(shape) ? CHUNK : 0;
  return slotLayout(shape, shape.capacity + spare, stride);
}

/** The memory of a ring with this many lanes. */
export function planRing<E extends ElementType>(
  shape: Shape<E>,
  lanes: number,
  waitable: boolean,
): Plan<RingShape, E> {
  const capacity = ceilPowerOfTwo(shape.capacity);
  const config = { ...shape, capacity, lanes, waitable };
  const words = RING.END + lanes * (HEADER.END + layoutOf(config).words);
  return { words, config, type: shape.type, exposed: shape.type === "bytes" };
}

/** One object's view of a lane, for both of its ends. */
export class Lane<T> {
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare readonly kind: string;
  declare readonly capacity: number;
  declare readonly layout: SlotLayout;
  /** The header. */
  declare readonly words: Int32Array;
  /** The slots. */
  declare readonly region: Region;
  declare readonly slots: Slots<T>;
  declare readonly coder: Coder<T>;
  /** The scalar's code, or `NOT_SCALAR` if items go through the coder. */
  declare readonly code: number;
  /** The slots as numbers, for copying a batch. Any typed array acts alike. */
  declare readonly array: Int32Array | undefined;
  /** The slots if they are "i32", the type with a path of its own. */
  declare readonly integers: Int32Array;
  /** The same memory, for making views of a part. */
  declare readonly buffer: SharedArrayBuffer;
  declare readonly byteOffset: number;
  /** How many items may be unfreed at once. */
  declare readonly usableSlots: number;
  /** Whether it has spare slots, so that the consumer need not free each item. */
  declare readonly freesInChunks: boolean;
  /** About what an end takes for an item, in nanoseconds. */
  declare readonly itemCost: number;
  /** Where the consumer waits. All lanes of a ring share it. */
  readonly itemsPoint: FinalWaitPoint;
  /** Where this lane's producer waits. */
  readonly roomPoint: FinalWaitPoint;
  readonly #hub: Hub;

  constructor(
    memory: Memory<RingShape>,
    index: number,
    itemsPoint: FinalWaitPoint,
  ) {
    const shape = memory.config, { type } = shape;
    const layout = layoutOf(shape), Numbers = typedArrayOf(type);
    const start = RING.END + index * (HEADER.END + layout.words);
    const slotsStart = start + HEADER.END;
    this.kind = memory.handle.kind;
    this.capacity = shape.capacity;
    this.layout = layout;
    this.words = memory.view(Int32Array, start, HEADER.END);
    this.region = memory.region(slotsStart, slotsStart + layout.words);
    this.coder = new Coder(type, "push", {
      limit: shape.byteCapacity,
      undefinedFrom: "pop()",
    });
    this.slots = new Slots(this.coder, this.region, 0, layout);
    this.code = isScalar(type) ? SCALAR_CODES[type] : NOT_SCALAR;
    this.array = Numbers && memory.view(Numbers, slotsStart, layout.count);
    this.integers = this.region.words;
    this.buffer = memory.handle.buffer;
    this.byteOffset = 4 * slotsStart;
    this.usableSlots = freesInChunks(shape) ? layout.count : shape.capacity;
    this.freesInChunks = freesInChunks(shape);
    this.itemCost = itemCostOf(shape);
    this.itemsPoint = itemsPoint;
    this.roomPoint = new FinalWaitPoint(memory, start + ROOM_POINT);
    this.roomPoint.flagIn(start + FREED, AWAITED);
    this.#hub = memory.hub;
  }

  /** The items that are published and not yet popped. */
  get length(): number {
    const head = this.head(Atomics.load(this.words, FREED) >> SHIFT);
    const length = countIn(Atomics.load(this.words, TAIL), head) - head | 0;
    return Math.max(0, Math.min(length, this.capacity));
  }

  /** How many items were popped, given the count of a FREED that was just loaded. */
  head(freed: number): number {
    // The plain read may be stale, but FREED is a floor for it.
    const popped = countIn(this.words[POPPED]! << SHIFT, freed);
    return (popped - freed | 0) > 0 ? popped : freed;
  }

  /** Makes every later attempt to publish fail, and wakes the producer. */
  seal(): void {
    Atomics.or(this.words, TAIL, SEALED);
    this.roomPoint.wakeEveryone();
  }

  /** Has the next publication wake {@link itemsPoint}. */
  awaitItems(): void {
    Atomics.or(this.words, TAIL, AWAITED);
  }

  /** Takes the `PRODUCER` or `CONSUMER` end, unless a living thread has it. */
  claim(end: number): boolean {
    for (let free = 0;;) {
      const seen = Atomics.compareExchange(
        this.words,
        end,
        free,
        this.#hub.thread,
      );
      if (seen === free) return true;
      if (seen !== 0 && !this.#hub.hasEnded(seen)) return false;
      free = seen;
    }
  }

  release(end: number): void {
    Atomics.store(this.words, end, 0);
  }

  /** Whether another thread holds this end. */
  isRemote(end: number): boolean {
    const holder = Atomics.load(this.words, end);
    return holder !== 0 && holder !== this.#hub.thread;
  }

  /** Whether `values` is a typed array that holds items as the slots do. */
  matches(values: unknown): values is Int32Array {
    return this.array !== undefined && values instanceof this.array.constructor;
  }

  /** Throws unless its items can be used in place. */
  checkInPlace(verb: string): void {
    const { type, size } = this.coder;
    if (type === "bytes" || isRecord(type) && size > 0) return;
    const actual = isRecord(type)
      ? "a record with a field of any length"
      : showType(type);
    throw new TypeError(
      `Cannot ${verb}: the element type must be "bytes" or a record of a fixed size, and is ${actual}`,
    );
  }
}

/** The error for an end that another object holds. */
export function endTaken(verb: string, kind: string, end: string): TypeError {
  return new TypeError(
    `Cannot ${verb}: this ${kind} already has a ${end}; release() frees an end`,
  );
}
