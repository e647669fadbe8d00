import { checkInteger, show } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { Queue } from "../queue.ts";

const { LENGTH, CLOSED, END } = layout([{ LENGTH: 1, CLOSED: 1 }]);

const PORT_QUEUE = new SharedKind<"PortQueue", { capacity: number }>(
  "PortQueue",
);

/**
 * The handle of a {@link PortQueue}. Its port must be transferred:
 * `worker.postMessage(handle, [handle.port])`.
 */
export interface PortQueueHandle extends Handle<"PortQueue"> {
  /** The other thread's end. */
  readonly port: MessagePort;
}

function withPort(handle: Handle<"PortQueue">): PortQueueHandle {
  const { port } = handle as Partial<PortQueueHandle>;
  if (port instanceof MessagePort) return { ...handle, port };
  throw new TypeError(
    `Cannot attach: expected a handle of PortQueue, received one whose port is ${
      show(port)
    }`,
  );
}

/**
 * The standard way, behind the {@link Queue} interface: a `MessagePort`, with a
 * shared count to bound it. It carries whatever can be structured-cloned, but
 * an item arrives only once the consumer has yielded to its event loop.
 *
 * It links two threads. Once the handle has been taken, the creator and the
 * object made from the handle each pop what the other pushes.
 *
 * Take the handle before the first push.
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
   * @throws {RangeError} If `capacity` is out of range.
   */
  constructor(capacity: number) {
    const memory = PORT_QUEUE.open(() => {
      checkInteger("create PortQueue", "capacity", capacity, 1, 2 ** 30);
      return { words: END, config: { capacity } };
    });
    if (memory.isNew) {
      const { port1, port2 } = new MessageChannel();
      this.#handle = { ...memory.handle, port: port2 };
      this.#input = port1;
    } else {
      this.#handle = withPort(memory.handle);
      this.#input = this.#handle.port;
    }
    this.#output = this.#handle.port;
    this.#words = memory.words;
    this.capacity = memory.config.capacity;
    this.#input.onmessage = ({ data }) => this.#arrived.push(data);
    (this.#input as { unref?: () => void }).unref?.();
  }

  /**
   * Attaches to a queue from the thread that the port was transferred to.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<T = unknown>(handle: PortQueueHandle): PortQueue<T> {
    return PORT_QUEUE.attach(handle, PortQueue<T>);
  }

  /**
   * Gives the other end away. Take it before the first push.
   *
   * @throws {TypeError} If items were pushed before it was first taken.
   */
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

  /** Whether either end has closed it. Items may still be on their way. */
  get closed(): boolean {
    return Atomics.load(this.#words, CLOSED) !== 0;
  }

  /**
   * Posts an item. Gives `false` if the queue is full.
   *
   * @throws {TypeError} If the value is `undefined`, or the queue is closed.
   * @throws {DOMException} A `DataCloneError`, if it cannot be cloned.
   */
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
      posted = true;
      return true;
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
