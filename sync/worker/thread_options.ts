/**
 * What to run in a worker: a module's absolute URL, or a function that starts a
 * new web or Node `Worker` whose file calls `expose`. Bundlers need the second.
 */
export type WorkerSource =
  | string
  | URL
  | (() => { terminate(): unknown });

/** The options that `spawn`, `WorkerPool` and `Service` all have. */
export interface ThreadOptions {
  /**
   * The most bytes for each worker's JavaScript heap, from 16 MiB. On Deno and
   * Node a worker that needs more dies alone. Bun and pages have no such limit.
   */
  maxMemory?: number | undefined;
  /**
   * Gets, in this thread, each failure that no caller is waiting for. The default
   * is `console.error`.
   *
   * That includes an error of the clean-up, and a worker that a pool replaces
   * after `grace`. If the parent of a spawned thread is blocked and has no
   * `onError`, the worker prints the failure itself, except on Node, where a
   * worker's output needs its parent's event loop.
   */
  onError?: ((error: Error) => void) | undefined;
}
