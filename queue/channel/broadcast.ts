import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { badArgument, checkInteger } from "../../_internal/check.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import {
  type BroadcastShape,
  BroadcastStore,
  broadcastWords,
} from "./_broadcast_store.ts";
import { Receiving } from "./_receiving.ts";
import { Sending } from "./_sending.ts";
import { checkShape } from "../../_internal/store/shape.ts";
import { writableOf } from "./_streams.ts";
import { SubscriberStore } from "./_subscriber_store.ts";
import type { QueueOptions } from "../queue.ts";
import { Receiver } from "./receiver.ts";
import type { SendCase } from "./send_case.ts";
import type { Sender } from "./sender.ts";
import type { StreamOptions } from "./stream_options.ts";

/** Options of a {@link Broadcast}. */
export interface BroadcastOptions extends QueueOptions {
  /**
   * What happens when a subscriber is `capacity` items behind. With `"wait"`,
   * the default, it holds back the senders. With `"drop"` it loses its oldest
   * items, and counts them in `lost`.
   */
  overflow?: "wait" | "drop" | undefined;
  /** How many subscribers it can have at once: 1 to 65,536, by default 256. */
  maxSubscribers?: number | undefined;
}

/**
 * One subscription to a {@link Broadcast}, in the thread that made it. Close it
 * to unsubscribe.
 *
 * @typeParam T The type of the items.
 */
export interface Subscriber<T> extends Receiver<T> {
  /** How many items its receives have had to skip so far. */
  readonly lost: number;
}

class Subscription<T> extends Receiver<T> implements Subscriber<T> {
  readonly #store: SubscriberStore<T>;

  constructor(store: SubscriberStore<T>) {
    super(new Receiving(store));
    this.#store = store;
  }

  get lost(): number {
    return this.#store.lost;
  }
}

const BROADCAST = new SharedKind<"Broadcast", BroadcastShape>("Broadcast");

function plan<E extends ElementType>(
  type: E,
  capacity: number,
  options: BroadcastOptions | undefined,
): Plan<BroadcastShape, E> {
  const action = "create Broadcast";
  const shape = checkShape("Broadcast", type, capacity, 1, options);
  const { overflow = "wait", maxSubscribers = 256 } = options ?? {};
  if (overflow !== "wait" && overflow !== "drop") {
    throw badArgument(action, "overflow", '"wait" or "drop"', overflow);
  }
  checkInteger(action, "maxSubscribers", maxSubscribers, 1, 65_536);
  const config: BroadcastShape = {
    ...shape,
    drop: overflow === "drop",
    maxSubscribers,
  };
  return { words: broadcastWords(config), config, type: shape.type };
}

/**
 * Publish and subscribe: every subscriber receives, in one order, every item
 * sent after it subscribed. Any thread may send or subscribe. With no
 * subscriber, a send succeeds and its item is gone.
 *
 * @example
 * ```ts
 * import { Broadcast } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const prices = new Broadcast("f64", 2, { overflow: "drop" });
 * using subscriber = Broadcast.from(prices.handle).subscribe();
 * prices.sendManySync([9.5, 9.75, 10]);
 * assertEquals([subscriber.receiveSync(), subscriber.lost], [9.75, 1]);
 * ```
 *
 * @typeParam E The element type.
 */
export class Broadcast<const E extends ElementType>
  implements Sender<InputOf<E>>, Disposable {
  /** Send this to another thread, for {@link Broadcast.from}. */
  readonly handle: Handle<"Broadcast", E>;
  /** How many items a subscriber can fall behind. */
  readonly capacity: number;
  readonly #memory: Memory<BroadcastShape>;
  readonly #store: BroadcastStore<unknown>;
  readonly #end: Sending<unknown>;

  /**
   * Creates a broadcast with no subscribers.
   *
   * @param type The element type.
   * @param capacity From 1 to 2²⁶ items.
   * @param options What a slow subscriber does, and the limits.
   * @throws {TypeError} If `type` is no element type.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(type: E, capacity: number, options?: BroadcastOptions) {
    if (new.target === Broadcast) {
      warnOfUnknownOptions("Broadcast", options, [
        "byteCapacity",
        "overflow",
        "maxSubscribers",
      ]);
    }
    const memory = BROADCAST.open(() => plan(type, capacity, options));
    this.handle = memory.handle;
    this.#memory = memory;
    this.#store = new BroadcastStore(memory);
    this.#end = new Sending(this.#store);
    this.capacity = this.#store.capacity;
  }

  /**
   * Attaches to a broadcast from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<const E extends ElementType>(
    handle: Handle<"Broadcast", E>,
  ): Broadcast<E> {
    return BROADCAST.attach(handle, Broadcast<E>);
  }

  /** How many subscribers it has, in all threads. */
  get size(): number {
    return this.#store.subscribers;
  }

  /** Whether it is closed. */
  get closed(): boolean {
    return this.#store.closed;
  }

  /** The reason that the first {@link Broadcast.close} gave, as text. */
  get reason(): string | undefined {
    return this.#store.reason;
  }

  /**
   * Subscribes from now on.
   *
   * @throws {RangeError} If it has `maxSubscribers` already.
   */
  subscribe(): Subscriber<ValueOf<E>> {
    return new Subscription(new SubscriberStore<ValueOf<E>>(this.#memory));
  }

  /**
   * Sends if there is room. Gives `false` if full or closed.
   *
   * @throws What {@link Sender.trySend} does.
   */
  trySend(value: InputOf<E>): boolean {
    return this.#end.trySend(value);
  }

  /**
   * Blocks until sent.
   *
   * @throws What {@link Sender.sendSync} does.
   */
  sendSync(value: InputOf<E>, options?: SyncWaitOptions): void {
    this.#end.sendSync(value, options);
  }

  /**
   * Resolves once sent.
   *
   * @throws What {@link Sender.send} does.
   */
  send(value: InputOf<E>, options?: WaitOptions): Promise<void> {
    return this.#end.send(value, options);
  }

  /**
   * Sends as many of `values` as fit, and gives their number.
   *
   * @throws What {@link Sender.trySendMany} does.
   */
  trySendMany(values: ArrayLike<InputOf<E>>): number {
    return this.#end.trySendMany(values);
  }

  /**
   * Blocks until all are sent, or gives how many went before it had to stop.
   *
   * @throws What {@link Sender.sendManySync} does.
   */
  sendManySync(
    values: ArrayLike<InputOf<E>>,
    options?: SyncWaitOptions,
  ): number {
    return this.#end.sendManySync(values, options);
  }

  /**
   * As `sendManySync`, without blocking the thread.
   *
   * @throws What {@link Sender.sendMany} does.
   */
  sendMany(
    values: ArrayLike<InputOf<E>>,
    options?: WaitOptions,
  ): Promise<number> {
    return this.#end.sendMany(values, options);
  }

  /**
   * A case for `select` that sends `value`.
   *
   * @throws What {@link Sender.sendCase} does.
   */
  sendCase(value: InputOf<E>): SendCase {
    return this.#end.sendCase(value);
  }

  /**
   * A stream whose writes wait for room, and whose end closes this.
   *
   * @throws {TypeError} If `options` is not an object.
   */
  toWritableStream(options: StreamOptions = {}): WritableStream<InputOf<E>> {
    return writableOf(this.#end, options);
  }

  /** Closes it for every thread. Subscribers still receive their backlog. */
  close(reason?: unknown): void {
    this.#store.close(reason);
  }

  /** Calls {@link Broadcast.close}. */
  [Symbol.dispose](): void {
    this.close();
  }
}
