import { checkInteger, show } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import type { Queue } from "../queue.ts";

const LENGTH = LINE_WORDS;
const CLOSED = LINE_WORDS + 1;

/**
 * The handle of a {@link PortQueue}. Its port must be transferred:
 * `worker.postMessage(handle, [handle.port])`.
 */
export interface PortQueueHandle extends Handle<"PortQueue"> {
  /** The other thread's end. */
  readonly port: MessagePort;
}

/**
 * The standard way, behind the {@link Queue} interface: a `MessagePort`, with a
 * shared count to bound it. It carries whatever can be structured-cloned, but
 * an item arrives only once the consumer has yielded to its event loop.
 *
 * It links two threads. Once the handle has been taken, the creator and the
 * object made from the handle each pop what the other pushes.
 *
 * @example
 * ```ts
 * import { PortQueue } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 * import { delay } from "@std/async/delay";
 *
 * using queue = new PortQueue<Date>(16);
 * queue.push(new Date(0));
 * let item;
 * while ((item = queue.pop()) === undefined) await delay(0);
 * assertEquals(item, new Date(0));
 * ```
 *
 * @typeParam T The type of the items.
 */
export class PortQueue<T = unknown> implements Queue<T>, Disposable {
  /** How many items it can hold. */
  readonly capacity: number;
  readonly #handle: PortQueueHandle;
  readonly #words: Int32Array;
  readonly #input: MessagePort;
  #output: MessagePort;
  /** Arrivals, oldest first; and those being popped, oldest last. */
  #arrived: T[] = [];
  #leaving: T[] = [];

  /**
   * Creates an empty queue.
   *
   * @param capacity From 1 to 2³⁰ items.
   */
  constructor(capacity: number) {
    const handle = attached<PortQueueHandle>(capacity);
    if (handle === undefined) {
      checkInteger("create PortQueue", "capacity", capacity, 1, 2 ** 30);
      const { port1, port2 } = new MessageChannel();
      const shared = createHandle("PortQueue", (CLOSED + 1) * 4, {
        config: capacity,
      });
      this.#handle = { ...shared, port: port2 };
      this.#input = port1;
    } else {
      this.#handle = handle;
      this.#input = handle.port;
    }
    this.#output = this.#handle.port;
    this.#words = new Int32Array(this.#handle.buffer);
    this.capacity = this.#handle.config as number;
    this.#input.onmessage = ({ data }) => this.#arrived.push(data);
    (this.#input as { unref?: () => void }).unref?.();
  }

  /** Attaches to a queue from the thread that the port was transferred to. */
  static from<T = unknown>(handle: PortQueueHandle): PortQueue<T> {
    const attachment = attach("PortQueue", handle);
    if (!(handle.port instanceof MessagePort)) {
      throw new TypeError(
        `Cannot attach: expected a handle of PortQueue, received one whose port is ${
          show(handle.port)
        }`,
      );
    }
    return new PortQueue(attachment);
  }

  /** Gives the other end away. Take it before the first push. */
  get handle(): PortQueueHandle {
    if (this.#output !== this.#input && this.length > 0) {
      throw new TypeError(
        "Cannot share a PortQueue that holds items: they would stay in this thread",
      );
    }
    this.#output = this.#input;
    return this.#handle;
  }

  /** How many items were pushed and not popped, arrived or not. */
  get length(): number {
    return Math.min(Atomics.load(this.#words, LENGTH), this.capacity);
  }

  /** Posts an item. Gives `false` if the queue is full. */
  push(value: T): boolean {
    if (value === undefined) {
      throw new TypeError("Cannot push undefined: pop() gives it for no item");
    }
    const words = this.#words;
    if (Atomics.load(words, CLOSED) !== 0) {
      throw new TypeError("Cannot push: the PortQueue is closed");
    }
    let posted = false;
    try {
      if (Atomics.add(words, LENGTH, 1) >= this.capacity) return false;
      this.#output.postMessage(value);
      return posted = true;
    } finally {
      if (!posted) Atomics.sub(words, LENGTH, 1);
    }
  }

  /** Takes the oldest item that has arrived, or gives `undefined`. */
  pop(): T | undefined {
    if (this.#leaving.length === 0) {
      if (this.#arrived.length === 0) return undefined;
      [this.#leaving, this.#arrived] = [this.#arrived.reverse(), this.#leaving];
    }
    Atomics.sub(this.#words, LENGTH, 1);
    return this.#leaving.pop();
  }

  /**
   * Closes this end, after which neither can push. The other end still gets
   * what was pushed; this one gets only what has arrived.
   */
  close(): void {
    Atomics.store(this.#words, CLOSED, 1);
    this.#input.close();
    this.#output.close();
  }

  /** Calls {@link PortQueue.close}. */
  [Symbol.dispose](): void {
    this.close();
  }
}
