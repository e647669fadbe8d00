/**
 * A runner is the worker's side of `spawn`, `WorkerPool` or `Service`. The
 * starting thread names one in its message, and _entry.ts creates and calls it.
 *
 * @module
 */

/** Shared between _entry.ts and the runner. */
export interface WorkerStatus {
  /**
   * Set once the worker has reported its death. It must then do nothing more.
   */
  dead: boolean;
}

/** A runner is created before the user's module loads. */
export interface Runner {
  /** Takes the module's default export. A throw counts as a failure to load. */
  prepare(main: unknown): void | Promise<void>;
  /** Does the work. The worker ends when this resolves. */
  run(): Promise<void>;
  /**
   * Tells the other threads, through shared memory, why the worker ends.
   * `loaded` says whether `prepare` had succeeded.
   */
  reportDeath(error: Error, loaded: boolean): void;
}

/** The error for a worker that ended unexpectedly. */
export function deathError(cause: unknown, text: string): Error {
  return new Error(
    `The worker died: ${text}`,
    cause === undefined ? {} : { cause },
  );
}
