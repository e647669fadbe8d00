export * from "./barrier.ts";
export * from "./broadcaster.ts";
export * from "./notify.ts";
export * from "./once.ts";
export * from "./oneshot.ts";
export * from "./poll_sync.ts";
export * from "./wait_group.ts";
export * from "./watermark.ts";
