import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkDuration } from "../../_internal/check.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { FifoShape } from "../../_internal/store/fifo_store.ts";
import { checkShape } from "../../_internal/store/shape.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { DelayStore, delayWords } from "./_delay_store.ts";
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
  readonly #store: DelayStore<ValueOf<E>>;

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
    if (new.target === DelayQueue) {
      warnOfUnknownOptions("DelayQueue", options, ["byteCapacity", "delay"]);
    }
    const memory = DELAY_QUEUE.open(() => {
      const shape = checkShape("DelayQueue", type, capacity, 1, options);
      const delay = checkDuration("create DelayQueue", "delay", options?.delay);
      const config = { ...shape, delay };
      return { words: delayWords(config), config, type: shape.type };
    });
    const store = new DelayStore<ValueOf<E>>(memory);
    super(store);
    this.handle = memory.handle;
    this.delay = memory.config.delay;
    this.#store = store;
  }

  /**
   * Attaches to a queue from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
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

  /** Whether it discards what is sent: see {@link DelayQueue.startDiscarding}. */
  get discarding(): boolean {
    return this.#store.discarding;
  }

  /**
   * Discards every item, and whatever any thread sends from now until
   * {@link DelayQueue.stopDiscarding}. Those sends succeed without waiting for
   * room, unless the queue is closed.
   *
   * @example
   * ```ts
   * import { DelayQueue } from "@hotloop/hotloop/queue";
   * import { assertEquals } from "@std/assert";
   *
   * const retries = new DelayQueue("u32", 100, { delay: 1 });
   * retries.sendSync(1);
   * assertEquals(retries.startDiscarding(), 1);
   * retries.sendSync(2);
   * retries.stopDiscarding();
   * retries.sendSync(3);
   * assertEquals(await retries.receive(), 3);
   * ```
   *
   * @returns The number of items that it held.
   * @throws {Error} If a worker that hotloop did not start was terminated in
   * the middle of a send.
   */
  startDiscarding(): number {
    return this.#store.startDiscarding();
  }

  /** Keeps what is sent from now on, by any thread. */
  stopDiscarding(): void {
    this.#store.stopDiscarding();
  }
}
