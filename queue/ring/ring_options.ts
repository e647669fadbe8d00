import type { QueueOptions } from "../queue.ts";

/** Options of a `RingBuffer` and of a `ShardedRing`. */
export interface RingOptions extends QueueOptions {
  /**
   * Lets either end park, in `waitForItems` and `waitForRoom`. Each `pop` then
   * makes one atomic call. The default is `false`.
   */
  waitable?: boolean | undefined;
}
