import { checkInteger } from "../../_internal/check.ts";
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
import { endTaken, Lane, laneBytes } from "./_lane.ts";
import { LaneConsumer } from "./_lane_consumer.ts";
import { LaneProducer } from "./_lane_producer.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import type { BatchTarget, Queue, QueueOptions } from "../queue.ts";

const MAX_SHARDS = 1024;

/** `pop` moves to the next shard after at most this many items. */
const TURN = 64;

/** Options of a {@link ShardedRing}. `byteCapacity` is for each shard. */
export interface ShardedRingOptions extends QueueOptions {
  /** How many producers it can have at once: from 1 to 1,024. */
  shards: number;
}

interface Config extends Shape {
  shards: number;
}

function create<E extends ElementType>(
  shape: Shape<E>,
  shards: number,
): Handle<"ShardedRing", E> {
  checkInteger("create ShardedRing", "shards", shards, 1, MAX_SHARDS);
  const config = { ...shape, capacity: ceilPowerOfTwo(shape.capacity), shards };
  return createHandle("ShardedRing", laneBytes(config, shards), {
    type: shape.type,
    config,
  });
}

/**
 * A ring for many producers and one consumer. Each producer has a shard to
 * itself, so producers never contend, and its items keep their order. The
 * consumer visits the shards in turn.
 *
 * An object claims a free shard when it first pushes, and the consumer's end
 * when it first pops. If there is none it gets a `TypeError`.
 *
 * @example
 * ```ts
 * import { ShardedRing } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const ring = new ShardedRing("string", 256, { shards: 2 });
 * ShardedRing.from(ring.handle).push("from one worker");
 * ShardedRing.from(ring.handle).push("from another");
 * assertEquals(ring.popMany(new Array(8)), 2);
 * ```
 *
 * @typeParam E The element type.
 */
export class ShardedRing<const E extends ElementType>
  implements Queue<ValueOf<E>>, Disposable {
  /** Send this to another thread, for {@link ShardedRing.from}. */
  readonly handle: Handle<"ShardedRing", E>;
  /** How many items each shard can hold: a power of two. */
  readonly capacity: number;
  /** How many producers it can have at once. */
  readonly shards: number;
  readonly #lanes: Lane<ValueOf<E>>[];
  #producer: LaneProducer<ValueOf<E>> | undefined;
  /** The shard to try first, so that order survives a release if it can. */
  #lastShard = 0;
  #consumers: LaneConsumer<ValueOf<E>>[] | undefined;
  #current: LaneConsumer<ValueOf<E>> | undefined;
  #next = 0;

  /**
   * Creates an empty ring.
   *
   * @param type The element type.
   * @param capacity From 1 to 2²⁶ items a shard, rounded up to a power of two.
   * @param options The number of shards, and the space for values of any length.
   */
  constructor(type: E, capacity: number, options: ShardedRingOptions) {
    this.handle = attached(type) ?? create(
      checkShape("ShardedRing", type, capacity, 1, options),
      options?.shards,
    );
    const config = this.handle.config as Config;
    this.capacity = config.capacity;
    this.shards = config.shards;
    this.#lanes = Array.from(
      { length: config.shards },
      (_, shard) => new Lane(this.handle, config, shard),
    );
  }

  /** Attaches to a ring from any thread. */
  static from<const E extends ElementType>(
    handle: Handle<"ShardedRing", E>,
  ): ShardedRing<E> {
    return new ShardedRing<E>(attach("ShardedRing", handle), 0, { shards: 0 });
  }

  /** How many items all shards hold. Any thread may ask; it claims no end. */
  get length(): number {
    return this.#lanes.reduce((sum, lane) => sum + lane.length, 0);
  }

  /** Adds an item to this object's shard. `false` if that shard is full. */
  push(value: ValueOf<E>): boolean {
    return (this.#producer ?? this.#claimShard()).push(value);
  }

  /** Adds as many of `values` as fit, as `RingBuffer` does. */
  pushMany(values: ArrayLike<ValueOf<E>>): number {
    return (this.#producer ?? this.#claimShard()).pushMany(values);
  }

  /** Adds an item without publishing it, as `RingBuffer` does. */
  stage(value: ValueOf<E>): boolean {
    return (this.#producer ?? this.#claimShard()).stage(value);
  }

  /** Publishes the staged items. */
  flush(): void {
    this.#producer?.flush();
  }

  /** Takes an item, or gives `undefined` if every shard is empty. */
  pop(): ValueOf<E> | undefined {
    return this.#current?.ready || this.#advance()
      ? this.#current!.take()
      : undefined;
  }

  /**
   * Takes up to `into.length` items into `into`, and gives their number. The
   * next call starts at the shard after the last one visited.
   */
  popMany(into: BatchTarget<ValueOf<E>>): number {
    const lane = this.#lanes[0];
    if (!lane.matches(into)) checkTarget("pop", lane.coder.type, into);
    const consumers = this.#consumers ?? this.#claimConsumer();
    this.#current = undefined;
    let count = 0;
    for (let i = 0; i < consumers.length && count < into.length; i++) {
      count += this.#turn(consumers).popMany(into, count, into.length - count);
    }
    return count;
  }

  /** Flushes, and gives up this object's shard and the consumer's end. */
  release(): void {
    this.#producer?.release();
    // The first shard's end stands for them all, so it goes last.
    this.#consumers?.reverse().forEach((consumer) => consumer.release());
    this.#producer = this.#consumers = this.#current = undefined;
  }

  /** Calls {@link ShardedRing.release}. */
  [Symbol.dispose](): void {
    this.release();
  }

  #turn(consumers: LaneConsumer<ValueOf<E>>[]): LaneConsumer<ValueOf<E>> {
    const consumer = consumers[this.#next];
    if (++this.#next === consumers.length) this.#next = 0;
    return consumer;
  }

  #advance(): boolean {
    const consumers = this.#consumers ?? this.#claimConsumer();
    for (let i = 0; i < consumers.length; i++) {
      this.#current = this.#turn(consumers);
      if (this.#current.refill(TURN)) return true;
    }
    return false;
  }

  #claimShard(): LaneProducer<ValueOf<E>> {
    for (let i = 0; i < this.shards; i++) {
      const shard = (this.#lastShard + i) % this.shards;
      const producer = new LaneProducer(this.#lanes[shard]);
      if (!producer.tryClaim()) continue;
      this.#lastShard = shard;
      return this.#producer = producer;
    }
    throw endTaken(
      "push",
      "ShardedRing",
      `producer on each of its ${this.shards} shards`,
    );
  }

  #claimConsumer(): LaneConsumer<ValueOf<E>>[] {
    const consumers = this.#lanes.map((lane) => new LaneConsumer(lane));
    for (const consumer of consumers) consumer.claim();
    return this.#consumers = consumers;
  }
}
