/**
 * Thrown by a send on a closed channel, and by a receive on one that is closed
 * and drained. It has the name and the `value` of @std/async's.
 *
 * @example
 * ```ts
 * import { Channel, ChannelClosedError } from "@hotloop/hotloop/queue";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const channel = new Channel("i32", 1);
 * channel.close("finished");
 * const error = assertThrows(() => channel.sendSync(7), ChannelClosedError);
 * assertEquals([error.value, error.cause], [7, "finished"]);
 * ```
 */
export class ChannelClosedError extends Error {
  /** What a failed send was sending. */
  declare readonly value?: unknown;

  /**
   * Creates the error.
   *
   * @param message What failed.
   * @param options The unsent `value`, and the reason for closing as `cause`.
   */
  constructor(
    message: string,
    options: ErrorOptions & { value?: unknown } = {},
  ) {
    super(message, options);
    this.name = "ChannelClosedError";
    if ("value" in options) this.value = options.value;
  }
}
