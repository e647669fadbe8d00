export type * from "./diagnostics.ts";
export type * from "./guards.ts";
export * from "./mutex.ts";
export * from "./semaphore.ts";
