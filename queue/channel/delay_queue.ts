import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkDuration } from "../../_internal/check.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  type FifoShape,
  FifoStore,
  fifoWords,
} from "../../_internal/store/fifo_store.ts";
import { checkShape } from "../../_internal/store/shape.ts";
import { Duplex } from "./duplex.ts";
import type { QueueOptions } from "../queue.ts";

/** Options of a {@link DelayQueue}. */
export interface DelayQueueOptions extends QueueOptions {
  /** Milliseconds from an item's send until it can be received. */
  delay: number;
}

const DELAY_QUEUE = new SharedKind<"DelayQueue", Required<FifoShape>>(
  "DelayQueue",
);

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
  extends Duplex<ValueOf<E>, InputOf<E>> {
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
   * @throws {TypeError} If `type` is no element type.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(type: E, capacity: number, options: DelayQueueOptions) {
    const memory = DELAY_QUEUE.open(() => {
      const shape = checkShape("DelayQueue", type, capacity, 1, options);
      const delay = checkDuration("create DelayQueue", "delay", options?.delay);
      const config = { ...shape, delay };
      return { words: fifoWords(config), config, type: shape.type };
    });
    const store = new FifoStore<ValueOf<E>>(memory);
    super(store);
    this.handle = memory.handle;
    this.delay = memory.config.delay;
    this.#store = store;
  }

  /**
   * Attaches to a queue from any thread.
   *
   * @throws {TypeError} If `handle` is not a whole handle of this class.
   */
  static from<const E extends ElementType>(
    handle: Handle<"DelayQueue", E>,
  ): DelayQueue<E> {
    return DELAY_QUEUE.attach(handle, DelayQueue<E>);
  }

  /** Discards every item, due or not, and gives their number. */
  clear(): number {
    return this.#store.clear();
  }
}
