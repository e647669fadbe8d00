import { checkTarget } from "../../_internal/codec/batch.ts";
import type {
  ElementType,
  InputOf,
  RecordType,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkShape } from "../../_internal/store/shape.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import type {
  SyncWaitOptions,
  WaitCase,
  WaitOptions,
} from "../../cancel/mod.ts";
import type { BatchTarget, Queue } from "../queue.ts";
import { constantField } from "../../_internal/constant_field.ts";
import { type Lane, planRing, type RingShape } from "./_lane.ts";
import {
  checkDrain,
  HALF_CHUNK,
  LaneConsumer,
  type Visitor,
} from "./_lane_consumer.ts";
import { LaneProducer } from "./_lane_producer.ts";
import { checkWaitable, RingState } from "./_ring_state.ts";
import { RingWaits } from "./_ring_waits.ts";
import type { RingOptions } from "./ring_options.ts";
import type { BytesVisitor } from "./visitor.ts";

const RING_BUFFER = new SharedKind<"RingBuffer", RingShape>("RingBuffer");

/**
 * The fastest way from one thread to another: a ring in shared memory, for one
 * producer and one consumer. They poll it, or park if it is `waitable`.
 *
 * An object claims an end when it first uses it. A second producer or consumer
 * gets a `TypeError` until the first calls {@link RingBuffer.release}.
 *
 * @example
 * ```ts
 * import { RingBuffer } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const ring = new RingBuffer({ id: "u32", price: "f64" }, 1024);
 * const inWorker = RingBuffer.from(ring.handle);
 * ring.push({ id: 7, price: 99.5 });
 * assertEquals(inWorker.pop(), { id: 7, price: 99.5 });
 * assertEquals(inWorker.pop(), undefined);
 * ```
 *
 * @typeParam E The element type.
 */
export class RingBuffer<const E extends ElementType>
  implements Queue<ValueOf<E>>, Disposable {
  /** Send this to another thread, for {@link RingBuffer.from}. */
  readonly handle: Handle<"RingBuffer", E>;
  /** How many items it can hold: a power of two. */
  readonly capacity: number;
  readonly #state: RingState<ValueOf<E>>;
  readonly #lane: Lane<unknown>;
  readonly #waits: RingWaits;
  /** The end for pushing. */
  declare private readonly producer: LaneProducer<unknown>;
  /** The end for popping. */
  declare private readonly consumer: LaneConsumer<ValueOf<E>>;

  /**
   * Creates an empty ring.
   *
   * @param type The element type.
   * @param capacity From 1 to 2²⁶ items, rounded up to a power of two.
   * @param options The space for values of any length, and whether ends may park.
   * @throws {TypeError} If `type` is no element type.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(type: E, capacity: number, options?: RingOptions) {
    if (new.target === RingBuffer) {
      warnOfUnknownOptions("RingBuffer", options, ["byteCapacity", "waitable"]);
    }
    const memory = RING_BUFFER.open(() => {
      const shape = checkShape("RingBuffer", type, capacity, 1, options);
      return planRing(shape, 1, checkWaitable("RingBuffer", options));
    });
    this.handle = memory.handle;
    this.#state = new RingState(memory);
    this.#lane = this.#state.lanes[0]!;
    this.capacity = this.#lane.capacity;
    constantField(this, "producer", new LaneProducer(this.#lane));
    constantField(this, "consumer", new LaneConsumer(this.#lane));
    this.#waits = new RingWaits(this.#state, {
      hasItems: () => this.consumer.hasItems(),
      claimProducer: (verb) => {
        this.producer.claim(verb);
        return this.producer;
      },
    });
  }

  /**
   * Attaches to a ring from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<const E extends ElementType>(
    handle: Handle<"RingBuffer", E>,
  ): RingBuffer<E> {
    return RING_BUFFER.attach(handle, RingBuffer<E>);
  }

  /** How many items can be popped. Any thread may ask; it claims no end. */
  get length(): number {
    return this.#lane.length;
  }

  /**
   * Whether it is closed. After it has given `true`, a pop that finds nothing
   * means that no item will ever come.
   */
  get closed(): boolean {
    return this.#state.closed;
  }

  /**
   * Adds an item, and publishes it with any staged ones. Gives `false` if the
   * ring is full or closed.
   *
   * @throws {TypeError | RangeError} If the value does not fit the element type
   * or `byteCapacity`, or another object is the producer.
   */
  push(value: InputOf<E>): boolean {
    return this.producer.push(value);
  }

  /**
   * Adds as many of `values` as fit, from the first, and gives their number. If
   * one of them is refused, none is added. The element type's own typed array
   * is copied in bulk.
   *
   * @throws {TypeError | RangeError} As {@link RingBuffer.push} does.
   */
  pushMany(values: ArrayLike<InputOf<E>>): number {
    return this.producer.batches.pushMany(values);
  }

  /**
   * Adds all of `values`, which the consumer sees at once, or none of them. Gives
   * `false` if they do not all fit, or the ring is closed.
   *
   * @throws {TypeError | RangeError} As {@link RingBuffer.push} does.
   * @throws {RangeError} If they would not fit an empty ring.
   */
  pushAll(values: ArrayLike<InputOf<E>>): boolean {
    return this.producer.batches.pushAll(values);
  }

  /**
   * Adds an item that the consumer sees only after {@link RingBuffer.flush},
   * which saves the atomic call of a push. Gives `false` if the ring is full:
   * flush then, or the consumer may have nothing to make room with.
   *
   * @throws {TypeError | RangeError} As {@link RingBuffer.push} does.
   */
  stage(value: InputOf<E>): boolean {
    return this.producer.stage(value);
  }

  /** Publishes the staged items. If another object has closed the ring, drops them. */
  flush(): void {
    this.producer.flush();
  }

  /**
   * As `push(bytes.subarray(start, end))`, with no view to make.
   *
   * @throws {RangeError} If the range is not within `bytes`, or can never fit.
   */
  pushRange(
    this: { handle: Handle<string, "bytes"> },
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean;
  pushRange(bytes: Uint8Array, start: number, end: number): boolean {
    const producer = this.producer;
    return producer.stageRange(bytes, start, end) && producer.publish();
  }

  /**
   * As {@link RingBuffer.pushRange}, published by {@link RingBuffer.flush}.
   *
   * @throws What `pushRange` does.
   */
  stageRange(
    this: { handle: Handle<string, "bytes"> },
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean;
  stageRange(bytes: Uint8Array, start: number, end: number): boolean {
    return this.producer.stageRange(bytes, start, end);
  }

  /**
   * Lends `length` bytes of the ring, in one piece, to fill and then
   * {@link RingBuffer.commit}. They hold whatever was there before. Any push,
   * or another reservation, ends this one, and then nothing of it is published.
   *
   * A `release` ends it too. Do not write to it after it has ended. It can give
   * `undefined` where `push` would fit, but never on an empty ring.
   *
   * @returns The bytes, or `undefined` if no free piece is that long.
   * @throws {RangeError} If `length` is more than `byteCapacity`.
   * @throws {TypeError} If another object is the producer.
   */
  reserve(
    this: { handle: Handle<string, "bytes"> },
    length: number,
  ): Uint8Array | undefined;
  /**
   * Lends the next slot, as an object whose fields read and write it. They start
   * as zero, empty, the first member or missing. Each assignment is checked as
   * `push` would check it, except to an item of a typed array. Assign an
   * array's records field by field, or the whole array at once. The object is
   * reused, and is good until {@link RingBuffer.commit}, a push or another
   * reservation.
   *
   * @returns The record, or `undefined` if the ring is full.
   * @throws {TypeError} If the record has a field of any length, or another
   * object is the producer.
   */
  reserve(this: { handle: Handle<string, RecordType> }): ValueOf<E> | undefined;
  reserve(length?: number): unknown {
    return this.producer.reserve(length);
  }

  /**
   * Publishes the reservation as one item, with any staged ones.
   *
   * @param length For `"bytes"`: how many were filled. The default is all.
   * @returns `false` if the ring is closed, and so nothing was published.
   * @throws {TypeError} If there is no reservation.
   * @throws {RangeError} If `length` is more than was reserved.
   */
  commit(length?: number): boolean {
    return this.producer.commit(length);
  }

  /**
   * Takes the oldest item, or gives `undefined` if there is none.
   *
   * @throws {TypeError} If another object is the consumer.
   */
  pop(): ValueOf<E> | undefined {
    const { consumer } = this;
    return consumer.ready || consumer.refill(HALF_CHUNK)
      ? consumer.take()
      : undefined;
  }

  /**
   * Takes up to `into.length` items into `into`, and gives their number.
   *
   * @throws {TypeError} If `into` would alter items, or another object is the
   * consumer.
   */
  popMany(into: BatchTarget<ValueOf<E>>): number {
    const lane = this.#lane;
    if (!lane.matches(into)) checkTarget("pop", lane.coder.type, into);
    return this.consumer.popMany(into, 0, into.length);
  }

  /**
   * Takes the items that are waiting, and shows each to `visit` where it lies.
   * If `visit` throws, that item is gone and the later ones stay. It may push,
   * but not pop, drain or release.
   *
   * @param limit The most items to take.
   * @returns How many it took.
   * @throws {TypeError} If `visit` is async or a generator, or another object
   * is the consumer.
   */
  drain(
    this: { handle: Handle<string, "bytes"> },
    visit: BytesVisitor,
    limit?: number,
  ): number;
  /**
   * As for `"bytes"`. The record is reused, and throws if it is used after
   * `visit` has returned.
   *
   * Its arrays and nested records are views of the ring too. A spread copies
   * neither, and `structuredClone` leaves a typed array on the ring's memory,
   * where later items overwrite it: keep its `slice()`. A missing field reads
   * as `undefined`, also in a copy. Reading a bigint, a string or a typed array
   * allocates.
   */
  drain(
    this: { handle: Handle<string, RecordType> },
    visit: (record: Readonly<ValueOf<E>>) => unknown,
    limit?: number,
  ): number;
  drain(visit: Visitor, limit?: number): number {
    return this.consumer.drain(visit, checkDrain(this.#lane, visit, limit));
  }

  /**
   * Resolves to `true` once there is an item to pop, or to `false` once the ring
   * is closed and empty. It takes no item, and claims no end.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`.
   */
  waitForItems(options?: WaitOptions): Promise<boolean> {
    return this.#waits.forItems(options);
  }

  /**
   * As {@link RingBuffer.waitForItems}, but blocks the thread.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`, or the thread may not block.
   */
  waitForItemsSync(options?: SyncWaitOptions): boolean {
    return this.#waits.forItemsSync(options);
  }

  /**
   * A case for `select`, whose value is what {@link RingBuffer.waitForItems} gives.
   *
   * @throws {TypeError} If the ring is not `waitable`.
   */
  itemsCase(): WaitCase<boolean> {
    return this.#waits.itemsCase();
  }

  /**
   * Flushes, and resolves to `true` once there is room for the item, batch or
   * reservation that this object was just refused, or else for one more item.
   * Resolves to `false` once the ring is closed.
   *
   * After `pushAll` that is room for the whole batch, and after `pushMany` for
   * the first item left out. If an item was added since the refusal, it is one
   * slot, and a long item may still be refused. One pop wakes the producer, and
   * a `drain` does so before it returns.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`, another object is the producer,
   * or this object is released meanwhile.
   */
  waitForRoom(options?: WaitOptions): Promise<boolean> {
    return this.#waits.forRoom(options);
  }

  /**
   * As {@link RingBuffer.waitForRoom}, but blocks the thread.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`, another object is the producer,
   * or the thread may not block.
   */
  waitForRoomSync(options?: SyncWaitOptions): boolean {
    return this.#waits.forRoomSync(options);
  }

  /**
   * Flushes, and closes the ring for every thread. Any object may call it, and
   * more than once. Pushes are refused from then on, and what was published
   * before can still be popped.
   *
   * An open reservation is dropped, and its `commit` gives `false`. If another
   * object closes, the producer's staged items are dropped too, and its `stage`
   * and `reserve` may seem to succeed until its next push, commit or flush. To
   * learn whether staged items arrived, add the last one with `push`, or call
   * `pushAll([])`: `true` covers them all.
   */
  close(): void {
    this.#state.close(this.producer);
  }

  /**
   * Flushes, and gives up this object's ends for any object to claim.
   *
   * @throws {TypeError} From inside a visitor of {@link RingBuffer.drain}.
   */
  release(): void {
    this.consumer.checkReleasable();
    this.producer.release();
    this.consumer.release();
  }

  /** Calls {@link RingBuffer.release}. */
  [Symbol.dispose](): void {
    this.release();
  }
}
