export * from "./expose.ts";
export * from "./service.ts";
export * from "./spawn.ts";
export * from "./thread_options.ts";
export * from "./transfer.ts";
export * from "./worker_pool.ts";

// This puts the entry in Deno's module graph, so that tools such as `deno compile`
// include it. Bundlers skip dead code. If esbuild saw the import, it would wrap
// the whole library in functions from which it can drop nothing.
void (false && import("./_entry.ts"));
