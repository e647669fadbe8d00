/**
 * Starting, watching and stopping a worker, which is a web `Worker` or one of
 * `node:worker_threads`. The view from inside is in this_worker.ts.
 *
 * @module
 */
import { unrefWorker } from "./background.ts";
import { builtinModule } from "./host.ts";

/** A web `Worker`, or one of `node:worker_threads`. */
export interface AnyWorker {
  /** Sends it a message. */
  postMessage(message: unknown, transfer: never[]): void;
  /** Ends it. */
  terminate(): unknown;
}

interface NodeWorker extends AnyWorker {
  on(type: string, listener: (value: never) => void): void;
  unref(): void;
}

interface NodeThreads {
  Worker: new (url: URL, options: object) => NodeWorker;
}

/** What the runtime tells of a worker. */
export interface WorkerEvents {
  onMessage(data: unknown): void;
  /** It has stopped, or failed to start. This may be called more than once. */
  onStop(text: string, cause?: unknown): void;
}

/**
 * Node gives a worker at its limit 16 MiB more in which to stop. If one collection
 * moves more than that out of the young generation, the whole process is killed.
 */
const YOUNG_MIB = 12;

function isNodeWorker(worker: AnyWorker): worker is NodeWorker {
  return typeof (worker as NodeWorker).on === "function";
}

/** Whether `value` has the methods of either kind of worker. */
export function isWorker(value: unknown): value is AnyWorker {
  const worker = value as Partial<Worker & NodeWorker> | undefined;
  return typeof worker?.postMessage === "function" &&
    typeof worker.terminate === "function" &&
    typeof (worker.on ?? worker.addEventListener) === "function";
}

/** Whether messages wait for a worker's first listener, as they do on Node. */
export function keepsEarlyMessages(): boolean {
  return typeof Worker === "undefined";
}

/**
 * Starts a module in a worker, or gives `undefined` if the runtime has none.
 * `maxMemory` bounds its heap in bytes, where the runtime can.
 */
export function createWorker(
  url: string,
  maxMemory: number | undefined,
): AnyWorker | undefined {
  const hasWebWorker = typeof Worker !== "undefined";
  // Deno is slow to load this module, but only its workers can have a limit.
  const threads = hasWebWorker && maxMemory === undefined
    ? undefined
    : builtinModule<NodeThreads>("node:worker_threads");
  if (threads === undefined) {
    return hasWebWorker ? new Worker(url, { type: "module" }) : undefined;
  }
  if (maxMemory === undefined) return new threads.Worker(new URL(url), {});
  const resourceLimits = {
    maxOldGenerationSizeMb: Math.ceil(maxMemory / 2 ** 20),
    maxYoungGenerationSizeMb: YOUNG_MIB,
  };
  return new threads.Worker(new URL(url), { resourceLimits });
}

/** Passes on a worker's events. Its errors then no longer end this thread. */
export function watchWorker(worker: AnyWorker, events: WorkerEvents): void {
  const onExit = (code: number) => events.onStop(`it exited with code ${code}`);
  if (isNodeWorker(worker)) {
    worker.on("message", events.onMessage);
    worker.on("error", (error?: Error) => {
      events.onStop(error?.message ?? String(error), error);
    });
    worker.on("exit", onExit);
    return;
  }
  const web = worker as Worker;
  web.addEventListener("message", ({ data }) => events.onMessage(data));
  web.addEventListener("error", (event) => {
    event.preventDefault();
    events.onStop(event.message || "it could not start");
  });
  // Only Bun has this event.
  web.addEventListener("close", (event) => onExit((event as CloseEvent).code));
}

/**
 * Ends a worker. On Deno one that is in a busy loop runs on, but no longer keeps
 * the process alive.
 */
export function stopWorker(worker: AnyWorker): void {
  if (isNodeWorker(worker)) worker.unref();
  else unrefWorker(worker as Worker);
  worker.terminate();
}
