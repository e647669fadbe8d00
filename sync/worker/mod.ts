export * from "./expose.ts";
export * from "./service.ts";
export * from "./spawn.ts";
export * from "./thread_options.ts";
export * from "./transfer.ts";
export * from "./worker_pool.ts";

// Never called: it puts the entry in the module graph, so that tools such as
// `deno compile` include it.
void (() => import("./_entry.ts"));
