/**
 * Stop signals for hot loops, and the options that every wait takes.
 *
 * ```ts
 * import { AtomicCanceler } from "@hotloop/hotloop/cancel";
 * import { assert } from "@std/assert";
 *
 * const parent = new AtomicCanceler();
 * const child = new AtomicCanceler({ parent });
 * parent.cancel("shutting down");
 * assert(child.done());
 * ```
 *
 * @module
 */
export type { Handle } from "../_internal/memory/handle.ts";
export * from "./atomic_canceler.ts";
export * from "./canceler.ts";
export * from "./signal_canceler.ts";
export * from "./wait_case.ts";
export * from "./wait_options.ts";
