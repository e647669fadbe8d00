/**
 * `WorkerPool.tasks`: an object with a function for every name. Only the workers
 * load the module, so the pool's thread cannot know which names it exports.
 *
 * @module
 */
import type { PoolDriver } from "./_pool_driver.ts";
import type { RunOptions } from "./worker_pool.ts";

type RunTask = (input: unknown, options?: RunOptions) => Promise<unknown>;

function taskNamed(driver: PoolDriver, name: string): RunTask {
  const plain = { name };
  return (input, options) => {
    if (options === undefined) return driver.run(input, plain);
    // Options that are no object go through as they are, to be refused.
    const isObject = typeof options === "object" && options !== null;
    return driver.run(input, isObject ? { ...options, name } : options);
  };
}

export function tasksOf(driver: PoolDriver): object {
  const known: Record<string, RunTask> = Object.create(null);
  return new Proxy(known, {
    get(_, name) {
      // With a `then`, `await` would take the object for a promise.
      if (typeof name === "symbol" || name === "then") return undefined;
      return known[name] ??= taskNamed(driver, name);
    },
  });
}
