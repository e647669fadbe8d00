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
import { deathOf, type Life, type Role, type Start } from "./_role.ts";
import { poolRole } from "./_pool_worker.ts";
import { serviceRole } from "./_service_worker.ts";
import { spawnRole } from "./_spawn_worker.ts";

const ROLES = { spawn: spawnRole, pool: poolRole, service: serviceRole };

async function live({ role: name, url, context, setup }: Start): Promise<void> {
  const close = self.close.bind(self);
  const life: Life = { dead: false };
  const role: Role = ROLES[name](setup as never, context, life);
  let loaded = false;

  function die(error: Error): void {
    if (life.dead) return;
    life.dead = true;
    role.mourn(error, loaded);
    close();
  }

  function onUncaught(event: Event): void {
    if (event.defaultPrevented) return;
    event.preventDefault();
    const cause = event instanceof ErrorEvent
      ? event.error
      : (event as PromiseRejectionEvent).reason;
    die(deathOf(cause, `uncaught ${reasonText(cause)}`));
  }

  /** Listens after the module's own listeners, which may handle the error. */
  function listenLast(): void {
    for (const type of ["error", "unhandledrejection"]) {
      removeEventListener(type, onUncaught);
      addEventListener(type, onUncaught);
    }
  }

  self.close = () => die(deathOf(undefined, "it called close()"));
  if ("Deno" in globalThis) {
    Deno.exit = () => {
      const error = deathOf(undefined, "it called Deno.exit()");
      die(error);
      throw error;
    };
  }
  listenLast();
  try {
    await role.adopt((await import(url)).default);
  } catch (cause) {
    const shown = url.length > 200 ? `${url.slice(0, 200)}…` : url;
    return die(
      new Error(`Cannot load ${shown}: ${reasonText(cause)}`, { cause }),
    );
  }
  loaded = true;
  listenLast();
  if (!life.dead) await role.run();
  life.dead = true;
  close();
}

addEventListener("message", (event) => live((event as MessageEvent).data), {
  once: true,
});
