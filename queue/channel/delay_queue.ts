import { checkDuration } from "../../_internal/check.ts";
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
import {
  fifoBytes,
  type FifoShape,
  FifoStore,
} from "../../_internal/store/fifo_store.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import { Duplex } from "./duplex.ts";
import type { QueueOptions } from "../queue.ts";

/** Options of a {@link DelayQueue}. */
export interface DelayQueueOptions extends QueueOptions {
  /** Milliseconds from an item's send until it can be received. */
  delay: number;
}

function create<E extends ElementType>(
  shape: Shape<E>,
  delay: number,
): Handle<"DelayQueue", E> {
  const config = {
    ...shape,
    delay: checkDuration("create DelayQueue", "delay", delay),
  };
  return createHandle("DelayQueue", fifoBytes(config), {
    type: shape.type,
    config,
  });
}

/**
 * A channel whose items can be received only a fixed time after they were sent.
 * They count toward its length meanwhile. Closing delivers the rest on time.
 *
 * @example
 * ```ts
 * import { DelayQueue } from "@hotloop/hotloop/queue";
 * import { assert, assertEquals } from "@std/assert";
 *
 * const retries = new DelayQueue("u32", 100, { delay: 5 });
 * const start = performance.now();
 * retries.sendSync(404);
 * assertEquals(await retries.receive(), 404);
 * assert(performance.now() - start >= 5);
 * ```
 *
 * @typeParam E The element type.
 */
export class DelayQueue<const E extends ElementType>
  extends Duplex<ValueOf<E>> {
  /** Send this to another thread, for {@link DelayQueue.from}. */
  readonly handle: Handle<"DelayQueue", E>;
  /** Milliseconds from an item's send until it can be received. */
  readonly delay: number;
  readonly #store: FifoStore<ValueOf<E>>;

  /**
   * Creates an open, empty queue.
   *
   * @param type The element type.
   * @param capacity Exactly how many items it holds: from 1 to 2²⁶.
   * @param options The delay, and the space for values of any length.
   */
  constructor(type: E, capacity: number, options: DelayQueueOptions) {
    const handle = attached<Handle<"DelayQueue", E>>(type) ??
      create(
        checkShape("DelayQueue", type, capacity, 1, options),
        options?.delay,
      );
    const store = new FifoStore<ValueOf<E>>(handle);
    super(store);
    this.handle = handle;
    this.delay = (handle.config as FifoShape).delay!;
    this.#store = store;
  }

  /** Attaches to a queue from any thread. */
  static from<const E extends ElementType>(
    handle: Handle<"DelayQueue", E>,
  ): DelayQueue<E> {
    return new DelayQueue<E>(attach("DelayQueue", handle), 0, { delay: 0 });
  }

  /** Discards every item, due or not, and gives their number. */
  clear(): number {
    return this.#store.clear();
  }
}
