/**
 * Workers of the library's own, which never keep the process alive.
 *
 * @module
 */
import { builtinModule } from "./host.ts";

/** A started background worker. */
export interface Background {
  postMessage(message: unknown): void;
}

interface NodeThreads {
  Worker: new (
    source: string,
    options: { eval: true; execArgv: string[] },
  ) => Background & {
    on(type: "message", listener: () => void): void;
    unref(): void;
  };
}

/** Deno's web Worker has an `unref` under its only nameless symbol. */
function denoRefKey(): symbol | undefined {
  if (!("Deno" in globalThis)) return undefined;
  const keys = Object.getOwnPropertySymbols(Worker.prototype)
    .filter((key) => key.description === undefined);
  return keys.length === 1 ? keys[0] : undefined;
}

/** Lets the process exit while a web Worker runs, where that is possible. */
export function unrefWorker(worker: Worker): void {
  const key = denoRefKey();
  if (key !== undefined) Reflect.get(worker, key).call(worker, false);
}

/**
 * Starts a worker that calls the function in `source` with each message, a
 * function that ends the worker, and one that has `onAnswer` called here. It needs
 * no permission, and blocks the caller for some 30 ms on Deno. Throws where the
 * runtime forbids workers.
 */
export function startBackground(
  source: string,
  onAnswer?: () => void,
): Background {
  const refKey = denoRefKey();
  // Deno has it too, as the documented way, but takes 80 ms more to load it.
  const threads = refKey
    ? undefined
    : builtinModule<NodeThreads>("node:worker_threads");
  if (threads === undefined) {
    const script =
      `onmessage = ({ data }) => (${source})(data, () => close(), () => postMessage(0))`;
    const url = refKey
      ? `data:text/javascript,${encodeURIComponent(script)}`
      // A page's data: worker has another origin, and cannot share memory.
      : URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
    const worker = new Worker(url, { type: "module" });
    if (onAnswer) worker.onmessage = onAnswer;
    unrefWorker(worker);
    return worker;
  }
  const worker = new threads.Worker(
    `const port = process.getBuiltinModule("node:worker_threads").parentPort;
     port.on("message", (data) =>
       (${source})(data, () => port.close(), () => port.postMessage(0)));`,
    { eval: true, execArgv: [] },
  );
  if (onAnswer) worker.on("message", onAnswer);
  worker.unref();
  return worker;
}
