import { badArgument } from "../../_internal/check.ts";
import { parentPort } from "../../_internal/runtime/this_worker.ts";
import type { Exports } from "./_runner.ts";
import { exposed, serve } from "./_worker_main.ts";

/**
 * Makes this worker serve the `spawn`, `WorkerPool` or `Service` whose factory
 * started it. Call it once in the worker's file, after any top-level await.
 * Bundlers need this form, since they find a worker only by `new Worker(…)`.
 *
 * @example
 * ```ts ignore
 * // tasks.ts
 * import { expose } from "@hotloop/hotloop/sync";
 * export const square = (n: number) => n * n;
 * expose({ square });
 *
 * // main.ts
 * const pool = new WorkerPool(() =>
 *   new Worker(new URL("./tasks.ts", import.meta.url), { type: "module" })
 * );
 * ```
 *
 * @param module An object that stands for the module's exports, or a function
 * that stands for its default export.
 * @throws {TypeError} If `module` is neither, this thread is not a worker, or it
 * has been called before.
 */
export function expose(module: object): void {
  const isFunction = typeof module === "function";
  if (!isFunction && (typeof module !== "object" || module === null)) {
    throw badArgument(
      "expose",
      "the module",
      "an object or a function",
      module,
    );
  }
  const parent = parentPort();
  if (parent === undefined) {
    throw new TypeError(
      "Cannot expose: this thread is not a worker; import the worker's file with `import type`",
    );
  }
  if (exposed.exports !== undefined) {
    throw new TypeError("Cannot expose: this worker has already done so");
  }
  const exports = isFunction ? { default: module } : module as Exports;
  exposed.exports = exports;
  serve(parent, () => exports);
}
