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
  type ArrayOf,
  arrayOf,
  type Cloneable,
  cloneable,
  type ElementType,
  type EnumOf,
  enumOf,
  type FixedString,
  fixedString,
  type InputOf,
  type Json,
  json,
  type Optional,
  optional,
  type RecordType,
  type Scalars,
  type ValueOf,
} from "../_internal/codec/element_type.ts";
export type { Handle } from "../_internal/memory/handle.ts";
export * from "./queue.ts";
export * from "./channel/mod.ts";
export * from "./ring/mod.ts";
