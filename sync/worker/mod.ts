export * from "./service.ts";
export * from "./spawn.ts";
export * from "./worker_pool.ts";
