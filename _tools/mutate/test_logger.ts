/**
 * Loaded ahead of a test file that is surveyed. It logs when each test begins and
 * passes.
 *
 * @module
 */
import { log, rereadOrder } from "./switch.ts";

const register = Deno.test;

/** Taken now, since some tests replace the clock. */
const now = Date.now;

function logged({ name, fn, ...options }: Deno.TestDefinition): void {
  register({
    ...options,
    name,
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
    logged(typeof test === "string" ? { name: test, fn } : test),
});
