/**
 * The main module of every worker that runs a user's module.
 *
 * It takes its message before that module loads, since a message that arrives
 * during a top-level await is lost. It also watches for the ways a worker can
 * die, because the parent gets no event for `close()`, and none at all while it
 * is blocked.
 *
 * @module
 */
import { reasonText } from "../../_internal/check.ts";
import type { StartMessage } from "./_launch.ts";
import { poolRunner } from "./_pool_worker.ts";
import { deathError, type Runner, type WorkerStatus } from "./_runner.ts";
import { serviceRunner } from "./_service_worker.ts";
import { spawnRunner } from "./_spawn_worker.ts";

function createRunner(start: StartMessage, status: WorkerStatus): Runner {
  switch (start.kind) {
    case "spawn":
      return spawnRunner(start.setup, start.context, status);
    case "pool":
      return poolRunner(start.setup, start.context, status);
    case "service":
      return serviceRunner(start.setup, start.context, status);
  }
}

async function runWorker(start: StartMessage): Promise<void> {
  const { url } = start;
  const close = self.close.bind(self);
  const status: WorkerStatus = { dead: false };
  const runner = createRunner(start, status);
  let loaded = false;

  function die(error: Error): void {
    if (status.dead) return;
    status.dead = true;
    runner.reportDeath(error, loaded);
    close();
  }

  function onUncaught(event: Event): void {
    if (event.defaultPrevented) return;
    event.preventDefault();
    const cause = event instanceof ErrorEvent
      ? event.error
      : (event as PromiseRejectionEvent).reason;
    die(deathError(cause, `uncaught ${reasonText(cause)}`));
  }

  /** Listens after the module's own listeners, which may handle the error. */
  function listenLast(): void {
    for (const type of ["error", "unhandledrejection"]) {
      removeEventListener(type, onUncaught);
      addEventListener(type, onUncaught);
    }
  }

  self.close = () => die(deathError(undefined, "it called close()"));
  if ("Deno" in globalThis) {
    Deno.exit = () => {
      const error = deathError(undefined, "it called Deno.exit()");
      die(error);
      throw error;
    };
  }
  listenLast();
  try {
    await runner.prepare((await import(url)).default);
  } catch (cause) {
    const shown = url.length > 200 ? `${url.slice(0, 200)}…` : url;
    return die(
      new Error(`Cannot load ${shown}: ${reasonText(cause)}`, { cause }),
    );
  }
  loaded = true;
  listenLast();
  if (!status.dead) await runner.run();
  status.dead = true;
  close();
}

addEventListener(
  "message",
  (event) => runWorker((event as MessageEvent).data),
  { once: true },
);
