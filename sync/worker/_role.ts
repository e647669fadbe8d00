/**
 * What a worker and the thread that starts it both need to know.
 *
 * @module
 */

/** The first and only message to a worker. */
export interface Start {
  role: "spawn" | "pool" | "service";
  url: string;
  context: unknown;
  /** The role's handles and settings. */
  setup: unknown;
}

/** What the worker's side of a role is given. */
export interface WorkerStatus {
  /** Set once the worker has said that it died: it must do nothing more. */
  dead: boolean;
}

/** The worker's side of a role. It is made before the user's module loads. */
export interface Role {
  /** Prepares the module's default export. A throw is a failure to load. */
  prepare(main: unknown): void | Promise<void>;
  /** Does the work. The worker ends with it. */
  run(): Promise<void>;
  /** Tells the other threads, through shared memory, why the worker ends. */
  reportDeath(error: Error, loaded: boolean): void;
}

/** The error for a worker that ended by itself. */
export function deathError(cause: unknown, text: string): Error {
  return new Error(
    `The worker died: ${text}`,
    cause === undefined ? {} : { cause },
  );
}
