/**
 * Loaded ahead of a test file in the copy. It lets only the ordered tests run,
 * each with its own deadline, and logs when they begin and pass.
 *
 * @module
 */
import { log, order, rereadOrder } from "./switch.ts";

const register = Deno.test;

/** Taken now, since some tests replace the clock. */
const now = Date.now;

function filter({ name, fn, ...options }: Deno.TestDefinition): void {
  if (order.tests !== undefined && !(name in order.tests)) return;
  register({
    ...options,
    name,
    timeout: order.tests?.[name] ?? options.timeout,
    async fn(context) {
      rereadOrder();
      log({ began: name, source: String(fn), at: now() });
      await fn(context);
      log({ passedAt: now() });
    },
  });
}

Object.defineProperty(Deno, "test", {
  value: (test: string | Deno.TestDefinition, fn: Deno.TestDefinition["fn"]) =>
    filter(typeof test === "string" ? { name: test, fn } : test),
});
