export type { BaseMap, SharedMapOptions } from "./base_map.ts";
export * from "./cached_value.ts";
export * from "./hash.ts";
export * from "./lru_map.ts";
export * from "./pool.ts";
export * from "./shared_map.ts";
export * from "./watch_source.ts";
export * from "./watcher.ts";
