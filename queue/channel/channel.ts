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
import { fifoBytes, FifoStore } from "../../_internal/store/fifo_store.ts";
import { rendezvousBytes, RendezvousStore } from "./_rendezvous_store.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import { Duplex } from "./duplex.ts";
import type { QueueOptions } from "../queue.ts";

function create<E extends ElementType>(config: Shape<E>): Handle<"Channel", E> {
  const bytes = config.capacity === 0
    ? rendezvousBytes(config)
    : fifoBytes(config);
  return createHandle("Channel", bytes, { type: config.type, config });
}

/**
 * A Go channel between workers: bounded, first in first out, for any number of
 * senders and receivers. At capacity 0 a send completes only together with a
 * receive.
 *
 * @example
 * ```ts
 * import { Channel } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const lines = new Channel("string", 16);
 * await lines.send("first");
 * lines.sendSync("second");
 * lines.close();
 * assertEquals([...Channel.from(lines.handle)], ["first", "second"]);
 * ```
 *
 * @typeParam E The element type.
 */
export class Channel<const E extends ElementType> extends Duplex<ValueOf<E>> {
  /** Send this to another thread, for {@link Channel.from}. */
  readonly handle: Handle<"Channel", E>;

  /**
   * Creates an open, empty channel.
   *
   * @param type The element type.
   * @param capacity Exactly how many items it holds: from 0 to 2²⁶.
   * @param options The space for values of any length.
   */
  constructor(type: E, capacity: number, options?: QueueOptions) {
    const handle = attached<Handle<"Channel", E>>(type) ??
      create(checkShape("Channel", type, capacity, 0, options));
    const buffered = (handle.config as Shape).capacity > 0;
    super(buffered ? new FifoStore(handle) : new RendezvousStore(handle));
    this.handle = handle;
  }

  /** Attaches to a channel from any thread. */
  static from<const E extends ElementType>(
    handle: Handle<"Channel", E>,
  ): Channel<E> {
    return new Channel<E>(attach("Channel", handle), 0);
  }
}
