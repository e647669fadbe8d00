/**
 * Cancel flags, tickers, queues and synchronization for code that runs hot
 * loops across Workers, over `SharedArrayBuffer` and `Atomics`.
 *
 * @module
 */
export * from "./cancel/mod.ts";
export * from "./queue/mod.ts";
export * from "./sync/mod.ts";
export * from "./tick/mod.ts";
