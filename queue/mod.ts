/**
 * Rings for loops that poll, and channels for code that waits.
 *
 * ```ts
 * import { RingBuffer } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const ring = new RingBuffer("i32", 1024);
 * ring.push(42);
 * assertEquals(RingBuffer.from(ring.handle).pop(), 42);
 * ```
 *
 * @module
 */
export {
  type ElementType,
  type Json,
  json,
  type Scalars,
  type ValueOf,
} from "../_internal/element_type.ts";
export type { Handle } from "../_internal/handle.ts";
export * from "./port_queue.ts";
export * from "./queue.ts";
export * from "./ring_buffer.ts";
export * from "./sharded_ring.ts";
export * from "./broadcast.ts";
export * from "./channel.ts";
export * from "./channel_closed_error.ts";
export * from "./delay_queue.ts";
export type * from "./duplex.ts";
export * from "./merge.ts";
export * from "./random_queue.ts";
export type * from "./receiver.ts";
export * from "./select.ts";
export * from "./sender.ts";
