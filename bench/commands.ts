import type { Suite } from "./harness/comparison.ts";

/** What a command compares, and how to load its suite. */
type Entry = [summary: string, load: () => Promise<{ default: Suite }>];

/** The commands that run comparisons, in the order in which `all` runs them. */
export const SUITES: Record<string, Entry> = {
  cancel: ["checking for a stop", () => import("./cancel.ts")],
  tick: ["checking for a periodic tick", () => import("./tick.ts")],
  queue: ["passing items on", () => import("./queue.ts")],
  combined: ["loops that do all three", () => import("./combined.ts")],
  payload: ["passing real messages on", () => import("./payload.ts")],
  channel: ["sending and waiting", () => import("./channel.ts")],
  sync: ["atomic values and locks", () => import("./sync.ts")],
  pool: ["tasks and shared maps", () => import("./pool.ts")],
};

/** What runs when no command is given. */
export const DEFAULT_SUITES: string[] = ["cancel", "tick", "queue", "combined"];

/**
 * The modules that only workers load. Nothing calls these functions. They put
 * the modules in the program's graph, so that Deno fetches them with the rest,
 * as `--cached-only` and `--vendor` need.
 */
export const WORKER_MODULES: (() => Promise<unknown>)[] = [
  () => import("../sync/worker/_entry.ts"),
  () => import("./harness/host_worker.ts"),
  () => import("./harness/partner_worker.ts"),
  () => import("./pipeline/counting_worker.ts"),
  () => import("./pool/echo_task.ts"),
  () => import("./pool/echo_worker.ts"),
  () => import("./pool/message_worker.ts"),
];
