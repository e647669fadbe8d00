/**
 * Synchronization between workers: atomic values, locks, signals, shared
 * collections, meters and a worker pool.
 *
 * @module
 */
export type { Handle } from "../_internal/memory/handle.ts";
export * from "./atomic/mod.ts";
export * from "./collection/mod.ts";
export * from "./lock/mod.ts";
export * from "./meter/mod.ts";
export * from "./signal/mod.ts";
export * from "./worker/mod.ts";
