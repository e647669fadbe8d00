import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { FifoStore, fifoWords } from "../../_internal/store/fifo_store.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { RendezvousStore, rendezvousWords } from "./_rendezvous_store.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import { Duplex } from "./duplex.ts";
import type { QueueOptions } from "../queue.ts";

const CHANNEL = new SharedKind<"Channel", Shape>("Channel");

/**
 * A Go channel between workers: bounded, first in first out, for any number of
 * senders and receivers. At capacity 0 a send completes only together with a
 * receive.
 *
 * At capacity 0, `trySend` succeeds only if a receiver is waiting, and
 * `tryReceive` only if a sender is. They see one waiter at a time, so two try
 * calls in a row may find only the first of two waiting threads.
 *
 * A value then belongs to the receive or the select that its send met. It goes
 * to the next receive only if that one was an iterator or a stream that has
 * been left, or seems dead: it has not collected the value for 1 second if it
 * blocks, or 10 seconds if it is a promise. That time counts only while another
 * receive is asking. A receiver that was merely slow waits on for another
 * value.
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
export class Channel<const E extends ElementType>
  extends Duplex<ValueOf<E>, InputOf<E>> {
  /** Send this to another thread, for {@link Channel.from}. */
  readonly handle: Handle<"Channel", E>;

  /**
   * Creates an open, empty channel.
   *
   * @param type The element type.
   * @param capacity Exactly how many items it holds: from 0 to 2²⁶.
   * @param options The space for values of any length.
   * @throws {TypeError} If `type` is no element type.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(type: E, capacity: number, options?: QueueOptions) {
    if (new.target === Channel) {
      warnOfUnknownOptions("Channel", options, ["byteCapacity"]);
    }
    const memory = CHANNEL.open(() => {
      const config = checkShape("Channel", type, capacity, 0, options);
      const words = capacity > 0 ? fifoWords(config) : rendezvousWords(config);
      return { words, config, type: config.type };
    });
    const isBuffered = memory.config.capacity > 0;
    super(isBuffered ? new FifoStore(memory) : new RendezvousStore(memory));
    this.handle = memory.handle;
  }

  /**
   * Attaches to a channel from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<const E extends ElementType>(
    handle: Handle<"Channel", E>,
  ): Channel<E> {
    return CHANNEL.attach(handle, Channel<E>);
  }
}
