/**
 * The loop behind a `subscribe` method.
 *
 * @module
 */
import { checkFunction, checkOptions } from "../check.ts";
import { warnOfUnknownCallOptions } from "../unknown_options.ts";
import { refProcess, unrefProcess } from "./event_loop.ts";
import type { Wait } from "./wait.ts";
import { waitAsync } from "./wait_async.ts";

/**
 * Calls `listener` with each result of `wait`, never from within this call,
 * and keeps the process alive until stopped.
 *
 * Errors go to `onError`, or to the console: as uncaught errors they would end
 * the thread, and with it every other subscription.
 */
export function follow<T>(
  wait: Wait<T>,
  listener: (value: T) => unknown,
  options: { onError?: ((error: unknown) => void) | undefined } = {},
): Disposable & { stop(): void } {
  checkFunction("subscribe", "listener", listener);
  checkOptions("subscribe", options);
  warnOfUnknownCallOptions("subscribe", options);
  const { onError = console.error } = options;
  checkFunction("subscribe", "onError", onError);
  const controller = new AbortController(), { signal } = controller;
  const stop = () => controller.abort();
  const report = async (error: unknown) => {
    try {
      await onError(error);
    } catch (another) {
      console.error(another);
    }
  };
  const run = async () => {
    while (true) {
      const value = await waitAsync(wait, { signal }, { background: true });
      if (signal.aborted) return;
      try {
        const result = listener(value);
        if (result instanceof Promise) result.catch(report);
      } catch (error) {
        report(error);
      }
    }
  };
  refProcess();
  run().catch((error) => signal.aborted ? undefined : report(error)).finally(
    unrefProcess,
  );
  return { stop, [Symbol.dispose]: stop };
}
