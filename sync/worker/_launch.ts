/**
 * Starting and ending a worker that runs a user's module. Its other half is
 * _entry.ts.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import { unrefWorker } from "../../_internal/runtime/background.ts";
import type { PoolSetup } from "./_pool_worker.ts";
import { deathError } from "./_runner.ts";
import type { ServiceHandle } from "./_service_worker.ts";
import type { SpawnSetup } from "./_spawn_worker.ts";

/** The first and only message to a worker. `setup` is for its runner. */
export type StartMessage =
  & { url: string; context: unknown }
  & (
    | { kind: "spawn"; setup: SpawnSetup }
    | { kind: "pool"; setup: PoolSetup }
    | { kind: "service"; setup: ServiceHandle }
  );

/** Checks that `url` is an absolute URL, and gives it as text. */
export function checkUrl(action: string, url: string | URL): string {
  // A Windows path parses as a URL whose scheme is its drive.
  const textual = typeof url === "string" || url instanceof URL;
  if (textual && URL.canParse(url) && new URL(url).protocol.length > 2) {
    return new URL(url).href;
  }
  throw badArgument(
    action,
    "the module",
    'an absolute URL, such as import.meta.resolve("./worker.ts")',
    url,
  );
}

/**
 * Finds _entry.ts, and checks what would keep it from loading: the runtime
 * reports that only by an event, which a blocked thread never gets.
 */
function entryUrl(): string {
  // Never called: it puts the entry in the module graph, so that tools such as
  // `deno compile` include it.
  void (() => import("./_entry.ts"));
  const here = String(import.meta.url);
  const entry = here.replace(/_launch(\.\w+)(?=$|[?#])/, "_entry$1");
  const deno = globalThis.Deno;
  let fault: string | undefined;
  if (typeof Worker === "undefined") fault = "this runtime has no web Worker";
  else if (entry === here) {
    fault = "hotloop is inside a bundle; mark it as external";
  } else if (entry.startsWith("file:") && deno && !deno.build.standalone) {
    const path = new URL("../..", entry);
    if (
      deno.permissions.requestSync({ name: "read", path }).state !== "granted"
    ) {
      fault = `it needs --allow-read for hotloop's folder, ${path}`;
    }
  }
  if (fault !== undefined) {
    throw new TypeError(`Cannot start a worker: ${fault}`);
  }
  return entry;
}

/**
 * Starts a worker. A worker reports its own death where it can; `onCrash` hears
 * of the deaths that only the runtime sees, such as running out of memory.
 */
export function launch(
  start: StartMessage,
  onCrash: (error: Error) => void,
): Worker {
  const entry = entryUrl();
  const worker = new Worker(entry, { type: "module" });
  worker.onerror = (event) => {
    event.preventDefault();
    onCrash(deathError(undefined, event.message ?? "it could not start"));
  };
  try {
    worker.postMessage(start);
  } catch (cause) {
    endWorker(worker);
    throw new TypeError(
      `Cannot start a worker: the context cannot be cloned: ${
        (cause as Error).message
      }`,
      { cause },
    );
  }
  return worker;
}

/**
 * Ends a worker. On Deno one that is in a busy loop runs on, but no longer keeps
 * the process alive.
 */
export function endWorker(worker: Worker): void {
  unrefWorker(worker);
  worker.terminate();
}
