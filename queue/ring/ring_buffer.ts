import { constantField } from "../../_internal/constant_field.ts";
import type {
  ElementType,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { ceilPowerOfTwo } from "../../_internal/memory/layout.ts";
import { checkTarget } from "../../_internal/codec/batch.ts";
import { Lane, laneBytes } from "./_lane.ts";
import { HALF_CHUNK, LaneConsumer } from "./_lane_consumer.ts";
import { LaneProducer } from "./_lane_producer.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import type { BatchTarget, Queue, QueueOptions } from "../queue.ts";

function create<E extends ElementType>(
  shape: Shape<E>,
): Handle<"RingBuffer", E> {
  shape.capacity = ceilPowerOfTwo(shape.capacity);
  return createHandle("RingBuffer", laneBytes(shape, 1), {
    type: shape.type,
    config: shape,
  });
}

/**
 * The fastest way from one thread to another: a ring in shared memory, for one
 * producer and one consumer that poll it.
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
  readonly #lane: Lane<ValueOf<E>>;
  /** The end for pushing. */
  declare private readonly producer: LaneProducer<ValueOf<E>>;
  /** The end for popping. */
  declare private readonly consumer: LaneConsumer<ValueOf<E>>;

  /**
   * Creates an empty ring.
   *
   * @param type The element type.
   * @param capacity From 1 to 2²⁶ items, rounded up to a power of two.
   * @param options The space for values of any length.
   */
  constructor(type: E, capacity: number, options?: QueueOptions) {
    this.handle = attached(type) ??
      create(checkShape("RingBuffer", type, capacity, 1, options));
    this.#lane = new Lane(this.handle, this.handle.config as Shape, 0);
    this.capacity = this.#lane.capacity;
    constantField(this, "producer", new LaneProducer(this.#lane));
    constantField(this, "consumer", new LaneConsumer(this.#lane));
  }

  /** Attaches to a ring from any thread. */
  static from<const E extends ElementType>(
    handle: Handle<"RingBuffer", E>,
  ): RingBuffer<E> {
    return new RingBuffer<E>(attach("RingBuffer", handle), 0);
  }

  /** How many items can be popped. Any thread may ask; it claims no end. */
  get length(): number {
    return this.#lane.length;
  }

  /** Adds an item, and publishes it with any staged ones. `false` if full. */
  push(value: ValueOf<E>): boolean {
    return this.producer.push(value);
  }

  /**
   * Adds as many of `values` as fit, from the first, and gives their number. If
   * one of them is refused, none is added. The element type's own typed array
   * is copied in bulk.
   */
  pushMany(values: ArrayLike<ValueOf<E>>): number {
    return this.producer.pushMany(values);
  }

  /**
   * Adds an item that the consumer sees only after {@link RingBuffer.flush},
   * which saves the atomic store of a push. Gives `false` if the ring is full:
   * flush then, or the consumer may have nothing to make room with.
   */
  stage(value: ValueOf<E>): boolean {
    return this.producer.stage(value);
  }

  /** Publishes the staged items. */
  flush(): void {
    this.producer.flush();
  }

  /** Takes the oldest item, or gives `undefined` if there is none. */
  pop(): ValueOf<E> | undefined {
    const { consumer } = this;
    return consumer.ready || consumer.refill(HALF_CHUNK)
      ? consumer.take()
      : undefined;
  }

  /** Takes up to `into.length` items into `into`, and gives their number. */
  popMany(into: BatchTarget<ValueOf<E>>): number {
    const lane = this.#lane;
    if (!lane.matches(into)) checkTarget("pop", lane.coder.type, into);
    return this.consumer.popMany(
      into,
      0,
      into.length,
    );
  }

  /** Flushes, and gives up this object's ends for any object to claim. */
  release(): void {
    this.producer.release();
    this.consumer.release();
  }

  /** Calls {@link RingBuffer.release}. */
  [Symbol.dispose](): void {
    this.release();
  }
}
