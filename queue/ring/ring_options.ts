import type { QueueOptions } from "../queue.ts";

/** Options of a `RingBuffer` and of a `ShardedRing`. */
export interface RingOptions extends QueueOptions {
  /**
   * Lets either end park, in `waitForItems` and `waitForRoom`. Each `pop` then
   * makes one atomic call. The default is `false`.
   *
   * `popMany` into the element type's own typed array makes one such call a
   * batch. A push costs no more, unless it wakes the consumer.
   */
  waitable?: boolean | undefined;
}
