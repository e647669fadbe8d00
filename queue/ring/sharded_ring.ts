import { checkInteger } from "../../_internal/check.ts";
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
import { endTaken, type Lane, planRing, type RingShape } from "./_lane.ts";
import {
  checkDrain,
  insideVisitor,
  LaneConsumer,
  type Visitor,
} from "./_lane_consumer.ts";
import { LaneProducer, noReservation } from "./_lane_producer.ts";
import { checkWaitable, RingState } from "./_ring_state.ts";
import { RingWaits } from "./_ring_waits.ts";
import type { RingOptions } from "./ring_options.ts";
import type { BytesVisitor } from "./visitor.ts";

const SHARDED_RING = new SharedKind<"ShardedRing", RingShape>("ShardedRing");

const MAX_SHARDS = 1024;

/** `pop` moves to the next shard after at most this many items. */
const TURN = 64;

/** Options of a {@link ShardedRing}. `byteCapacity` is for each shard. */
export interface ShardedRingOptions extends RingOptions {
  /** How many producers it can have at once: from 1 to 1,024. */
  shards: number;
}

/**
 * A ring for many producers and one consumer. Each producer has a shard to
 * itself, so producers never contend, and its items keep their order. The
 * consumer visits the shards in turn.
 *
 * An object claims a free shard when it first pushes, and the consumer's end
 * when it first pops. If there is none it gets a `TypeError`.
 *
 * `pop` moves to the next shard after at most 64 items, so none starves. A
 * producer's order is kept until it releases its shard.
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
  readonly #state: RingState<ValueOf<E>>;
  readonly #lanes: readonly Lane<ValueOf<E>>[];
  readonly #waits: RingWaits;
  #producer: LaneProducer<unknown> | undefined;
  /** The shard to try first, so that order survives a release if it can. */
  #lastShard = 0;
  #consumers: LaneConsumer<ValueOf<E>>[] | undefined;
  #current: LaneConsumer<ValueOf<E>> | undefined;
  #next = 0;
  #draining = false;

  /**
   * Creates an empty ring.
   *
   * @param type The element type.
   * @param capacity From 1 to 2²⁶ items a shard, rounded up to a power of two.
   * @param options The number of shards, and the options of a `RingBuffer`.
   * @throws {TypeError} If `type` is no element type.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(type: E, capacity: number, options: ShardedRingOptions) {
    if (new.target === ShardedRing) {
      warnOfUnknownOptions("ShardedRing", options, [
        "byteCapacity",
        "waitable",
        "shards",
      ]);
    }
    const memory = SHARDED_RING.open(() => {
      const shape = checkShape("ShardedRing", type, capacity, 1, options);
      const shards = options?.shards;
      checkInteger("create ShardedRing", "shards", shards, 1, MAX_SHARDS);
      return planRing(shape, shards, checkWaitable("ShardedRing", options));
    });
    this.handle = memory.handle;
    this.capacity = memory.config.capacity;
    this.shards = memory.config.lanes;
    this.#state = new RingState(memory);
    this.#lanes = this.#state.lanes;
    this.#waits = new RingWaits(this.#state, {
      hasItems: () =>
        this.#consumers?.some((consumer) => consumer.hasItems()) ??
          this.length > 0,
      claimProducer: (verb) => this.#producer ?? this.#claimShard(verb),
    });
  }

  /**
   * Attaches to a ring from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<const E extends ElementType>(
    handle: Handle<"ShardedRing", E>,
  ): ShardedRing<E> {
    return SHARDED_RING.attach(handle, ShardedRing<E>);
  }

  /** How many items all shards hold. Any thread may ask; it claims no end. */
  get length(): number {
    return this.#state.length;
  }

  /**
   * Whether it is closed. After it has given `true`, a pop that finds nothing
   * means that no item will ever come.
   */
  get closed(): boolean {
    return this.#state.closed;
  }

  /**
   * Adds an item to this object's shard. Gives `false` if that shard is full, or
   * the ring is closed.
   *
   * @throws {TypeError | RangeError} If the value does not fit the element type
   * or `byteCapacity`, or every shard has a producer.
   */
  push(value: InputOf<E>): boolean {
    return (this.#producer ?? this.#claimShard()).push(value);
  }

  /**
   * Adds as many of `values` as fit, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.pushMany` does.
   */
  pushMany(values: ArrayLike<InputOf<E>>): number {
    return (this.#producer ?? this.#claimShard()).batches.pushMany(values);
  }

  /**
   * Adds all of `values` to this object's shard or none, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.pushAll` does.
   */
  pushAll(values: ArrayLike<InputOf<E>>): boolean {
    return (this.#producer ?? this.#claimShard()).batches.pushAll(values);
  }

  /**
   * Adds an item without publishing it, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.stage` does.
   */
  stage(value: InputOf<E>): boolean {
    return (this.#producer ?? this.#claimShard()).stage(value);
  }

  /** Publishes the staged items, as `RingBuffer` does. */
  flush(): void {
    this.#producer?.flush();
  }

  /**
   * Adds part of an array as one item, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.pushRange` does.
   */
  pushRange(
    this: { handle: Handle<string, "bytes"> },
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean;
  pushRange(bytes: Uint8Array, start: number, end: number): boolean {
    const producer = this.#producer ?? this.#claimShard();
    return producer.stageRange(bytes, start, end) && producer.publish();
  }

  /**
   * As {@link ShardedRing.pushRange}, without publishing it.
   *
   * @throws What `RingBuffer.stageRange` does.
   */
  stageRange(
    this: { handle: Handle<string, "bytes"> },
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean;
  stageRange(bytes: Uint8Array, start: number, end: number): boolean {
    return (this.#producer ?? this.#claimShard()).stageRange(bytes, start, end);
  }

  /**
   * Lends bytes of this object's shard, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.reserve` does.
   */
  reserve(
    this: { handle: Handle<string, "bytes"> },
    length: number,
  ): Uint8Array | undefined;
  /**
   * Lends a record in this object's shard, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.reserve` does.
   */
  reserve(this: { handle: Handle<string, RecordType> }): ValueOf<E> | undefined;
  reserve(length?: number): unknown {
    return (this.#producer ?? this.#claimShard()).reserve(length);
  }

  /**
   * Publishes the reservation, as `RingBuffer` does.
   *
   * @throws What `RingBuffer.commit` does.
   */
  commit(length?: number): boolean {
    if (this.#producer === undefined) throw noReservation();
    return this.#producer.commit(length);
  }

  /**
   * Takes an item, or gives `undefined` if every shard is empty.
   *
   * @throws {TypeError} If another object is the consumer.
   */
  pop(): ValueOf<E> | undefined {
    return this.#current?.ready || this.#advance()
      ? this.#current!.take()
      : undefined;
  }

  /**
   * Takes up to `into.length` items into `into`, and gives their number. The
   * next call starts at the shard after the last one visited.
   *
   * @throws {TypeError} If `into` would alter items, or another object is the
   * consumer.
   */
  popMany(into: BatchTarget<ValueOf<E>>): number {
    const lane = this.#lanes[0]!;
    if (!lane.matches(into)) checkTarget("pop", lane.coder.type, into);
    const consumers = this.#consumers ?? this.#claimConsumer("pop");
    this.#current = undefined;
    let count = 0;
    for (let i = 0; i < consumers.length && count < into.length; i++) {
      count += this.#nextInTurn(consumers).popMany(
        into,
        count,
        into.length - count,
      );
    }
    return count;
  }

  /**
   * Visits each shard's waiting items where they lie, as `RingBuffer` does. The
   * next call starts at the shard after the last one visited.
   *
   * @throws What `RingBuffer.drain` does.
   */
  drain(
    this: { handle: Handle<string, "bytes"> },
    visit: BytesVisitor,
    limit?: number,
  ): number;
  /**
   * As for `"bytes"`. The record is reused, and good until `visit` returns.
   *
   * @throws What `RingBuffer.drain` does.
   */
  drain(
    this: { handle: Handle<string, RecordType> },
    visit: (record: Readonly<ValueOf<E>>) => unknown,
    limit?: number,
  ): number;
  drain(visit: Visitor, limit?: number): number {
    const most = checkDrain(this.#lanes[0]!, visit, limit);
    const consumers = this.#consumers ?? this.#claimConsumer("drain");
    // With no consumers in sight, the visitor's pops go to #claimConsumer.
    this.#consumers = undefined;
    this.#current = undefined;
    this.#draining = true;
    let count = 0;
    try {
      for (let i = 0; i < consumers.length && count < most; i++) {
        count += this.#nextInTurn(consumers).drain(visit, most - count);
      }
    } finally {
      this.#consumers = consumers;
      this.#draining = false;
    }
    return count;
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
   * As {@link ShardedRing.waitForItems}, but blocks the thread.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`, or the thread may not block.
   */
  waitForItemsSync(options?: SyncWaitOptions): boolean {
    return this.#waits.forItemsSync(options);
  }

  /**
   * A case for `select`, whose value is what {@link ShardedRing.waitForItems} gives.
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
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`, every shard has a producer,
   * or this object is released meanwhile.
   */
  waitForRoom(options?: WaitOptions): Promise<boolean> {
    return this.#waits.forRoom(options);
  }

  /**
   * As {@link ShardedRing.waitForRoom}, but blocks the thread.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If the ring is not `waitable`, every shard has a producer,
   * or the thread may not block.
   */
  waitForRoomSync(options?: SyncWaitOptions): boolean {
    return this.#waits.forRoomSync(options);
  }

  /**
   * Flushes, and closes the ring for every thread. Any object may call it, and
   * more than once. Pushes are refused from then on, and what was published
   * before can still be popped.
   */
  close(): void {
    this.#state.close(this.#producer);
  }

  /**
   * Flushes, and gives up this object's shard and the consumer's end.
   *
   * @throws {TypeError} From inside a visitor of {@link ShardedRing.drain}.
   */
  release(): void {
    if (this.#draining) throw insideVisitor("release");
    this.#producer?.release();
    // The first shard's end stands for them all, so it goes last.
    this.#consumers?.reverse().forEach((consumer) => consumer.release());
    this.#producer = undefined;
    this.#consumers = undefined;
    this.#current = undefined;
  }

  /** Calls {@link ShardedRing.release}. */
  [Symbol.dispose](): void {
    this.release();
  }

  #nextInTurn(consumers: LaneConsumer<ValueOf<E>>[]): LaneConsumer<ValueOf<E>> {
    const consumer = consumers[this.#next]!;
    if (++this.#next === consumers.length) this.#next = 0;
    return consumer;
  }

  #advance(): boolean {
    const consumers = this.#consumers ?? this.#claimConsumer("pop");
    for (let i = 0; i < consumers.length; i++) {
      this.#current = this.#nextInTurn(consumers);
      if (this.#current.refill(TURN)) return true;
    }
    return false;
  }

  #claimShard(verb = "push"): LaneProducer<unknown> {
    for (let i = 0; i < this.shards; i++) {
      const shard = (this.#lastShard + i) % this.shards;
      const producer = new LaneProducer<unknown>(this.#lanes[shard]!);
      if (!producer.tryClaim()) continue;
      this.#lastShard = shard;
      return this.#producer = producer;
    }
    throw endTaken(
      verb,
      "ShardedRing",
      `producer on each of its ${this.shards} shards`,
    );
  }

  #claimConsumer(verb: string): LaneConsumer<ValueOf<E>>[] {
    if (this.#draining) throw insideVisitor(verb);
    const consumers = this.#lanes.map((lane) => new LaneConsumer(lane));
    for (const consumer of consumers) consumer.claim(verb);
    return this.#consumers = consumers;
  }
}
