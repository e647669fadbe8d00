export * from "./condvar.ts";
export type * from "./diagnostics.ts";
export type * from "./guards.ts";
export * from "./keyed_lock.ts";
export * from "./monitor.ts";
export * from "./mutex.ts";
export * from "./rw_lock.ts";
export * from "./rw_monitor.ts";
export * from "./semaphore.ts";
