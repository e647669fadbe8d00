/**
 * A runner is the worker's side of `spawn`, `WorkerPool` or `Service`. The
 * starting thread names one in its message, and _worker_main.ts calls it.
 *
 * @module
 */
import type { ParcelPort } from "./_parcel_port.ts";

/** The exports of a user's module, or what it has given to `expose`. */
export type Exports = Readonly<Record<string, unknown>>;

/** What a runner is given by the worker that it runs in. */
export interface Host {
  /** Set once the worker is ending. It must then do nothing more. */
  readonly dead: boolean;
  readonly parcels: ParcelPort;
  /** Sends an error to the `onError` of the thread that started the worker. */
  report(error: unknown): void;
  /** Reads the error now, and gives what sends it as {@link report} does. */
  prepareReport(error: unknown): Report;
  /** Has the parent's event loop read the outcome. The end does so anyway. */
  announceEnd(): void;
  /** Runs the module's clean-up, or that of `served`, and reports its error. */
  cleanUp(served: unknown): Promise<void>;
}

/**
 * Tells the other threads that the work is over. It runs as the worker's last act,
 * when they can already take what it held, so it must call no getter of a user's.
 */
export type Report = () => void;

/** A runner is created before the user's module loads. */
export interface Runner {
  /** Takes the module. A throw counts as a failure to load. */
  prepare(exports: Exports, context: unknown): void | Promise<void>;
  /** Does the work. The worker ends when this resolves. */
  run(): Promise<Report | void>;
  /** Wakes the runner, if it waits for a parcel. */
  onParcel?(): void;
  /** Reads the error, and gives the report of a death, through shared memory. */
  prepareDeath(error: Error): Report;
}

/** The error for a worker that ended unexpectedly. */
export function deathError(text: string, cause?: unknown): Error {
  return new Error(
    `The worker died: ${text}`,
    cause === undefined ? {} : { cause },
  );
}

/** The export of this name, or the method, if it is a function. */
export function functionNamed(
  exports: Exports,
  name: string,
): CallableFunction | undefined {
  const isOffered = Object.hasOwn(exports, name) || !(name in Object.prototype);
  const found = isOffered ? exports[name] : undefined;
  return typeof found === "function" ? found : undefined;
}

/** Whether a module exports any function, or an exposed object has a method. */
export function exportsFunction(exports: Exports): boolean {
  for (let owner = exports; owner; owner = Object.getPrototypeOf(owner)) {
    const names = Object.getOwnPropertyNames(owner);
    if (names.some((name) => functionNamed(exports, name))) return true;
  }
  return false;
}

/** Calls the first way to clean up that is there. */
export function dispose(served: unknown, exports: Exports): unknown {
  for (const owner of [served, exports]) {
    for (const key of [Symbol.asyncDispose, Symbol.dispose]) {
      const method = Reflect.get(Object(owner), key);
      if (typeof method === "function") return method.call(owner);
    }
  }
  // A module cannot export anything under a symbol.
  return typeof exports.asyncDispose === "function" && exports.asyncDispose();
}
