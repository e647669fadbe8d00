export * from "./port_queue.ts";
export * from "./ring_buffer.ts";
export * from "./ring_options.ts";
export * from "./sharded_ring.ts";
export * from "./visitor.ts";
