import { badArgument, checkInteger } from "../../_internal/check.ts";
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
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import {
  broadcastBytes,
  type BroadcastShape,
  BroadcastStore,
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
  overflow?: "wait" | "drop";
  /** How many subscribers it can have at once: 1 to 65,536, by default 256. */
  maxSubscribers?: number;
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

function create<E extends ElementType>(
  type: E,
  capacity: number,
  options: BroadcastOptions | undefined,
): Handle<"Broadcast", E> {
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
  return createHandle("Broadcast", broadcastBytes(config), {
    type: shape.type,
    config,
  });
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
  implements Sender<ValueOf<E>>, Disposable {
  /** Send this to another thread, for {@link Broadcast.from}. */
  readonly handle: Handle<"Broadcast", E>;
  /** How many items a subscriber can fall behind. */
  readonly capacity: number;
  readonly #store: BroadcastStore<ValueOf<E>>;
  readonly #end: Sending<ValueOf<E>>;

  /**
   * Creates a broadcast with no subscribers.
   *
   * @param type The element type.
   * @param capacity From 1 to 2²⁶ items.
   * @param options What a slow subscriber does, and the limits.
   */
  constructor(type: E, capacity: number, options?: BroadcastOptions) {
    this.handle = attached(type) ?? create(type, capacity, options);
    this.#store = new BroadcastStore(this.handle);
    this.#end = new Sending(this.#store);
    this.capacity = this.#store.capacity;
  }

  /** Attaches to a broadcast from any thread. */
  static from<const E extends ElementType>(
    handle: Handle<"Broadcast", E>,
  ): Broadcast<E> {
    return new Broadcast<E>(attach("Broadcast", handle), 0);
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

  /** Subscribes from now on. Beyond `maxSubscribers` it is a `RangeError`. */
  subscribe(): Subscriber<ValueOf<E>> {
    return new Subscription(new SubscriberStore<ValueOf<E>>(this.handle));
  }

  /** Sends if there is room. Gives `false` if full or closed. */
  trySend(value: ValueOf<E>): boolean {
    return this.#end.trySend(value);
  }

  /** Blocks until sent. Throws `ChannelClosedError` if closed. */
  sendSync(value: ValueOf<E>, options?: SyncWaitOptions): void {
    this.#end.sendSync(value, options);
  }

  /** Resolves once sent. Rejects with `ChannelClosedError` if closed. */
  send(value: ValueOf<E>, options?: WaitOptions): Promise<void> {
    return this.#end.send(value, options);
  }

  /** Sends as many of `values` as fit, and gives their number. */
  trySendMany(values: ArrayLike<ValueOf<E>>): number {
    return this.#end.trySendMany(values);
  }

  /** Sends all, or gives how many went first: see {@link Sender}. */
  sendManySync(
    values: ArrayLike<ValueOf<E>>,
    options?: SyncWaitOptions,
  ): number {
    return this.#end.sendManySync(values, options);
  }

  /** As `sendManySync`, without blocking the thread. */
  sendMany(
    values: ArrayLike<ValueOf<E>>,
    options?: WaitOptions,
  ): Promise<number> {
    return this.#end.sendMany(values, options);
  }

  /** A case for `select` that sends `value`. */
  sendCase(value: ValueOf<E>): SendCase {
    return this.#end.sendCase(value);
  }

  /** A stream whose writes wait for room, and whose end closes this. */
  toWritableStream(options: StreamOptions = {}): WritableStream<ValueOf<E>> {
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
