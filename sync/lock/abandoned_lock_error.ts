/**
 * A lock's holder ended without unlocking it, so what the lock guards may be half
 * changed. Every wait for that lock throws this, until one that passes
 * `recover: true` has taken it.
 *
 * @example
 * ```ts
 * import { AbandonedLockError, Mutex, spawn } from "@hotloop/hotloop/sync";
 * import { assert, assertRejects } from "@std/assert";
 *
 * const mutex = new Mutex();
 * const source = "export default (mutex) => void mutex.lockSync()";
 * await spawn(`data:text/javascript,${source}`, mutex).join();
 * await assertRejects(() => mutex.lock(), AbandonedLockError);
 *
 * using guard = await mutex.lock({ recover: true });
 * assert(guard.abandoned); // so check the data, and mend it
 * ```
 */
export class AbandonedLockError extends Error {
  /** Always `"AbandonedLockError"`. */
  override readonly name = "AbandonedLockError";
  /** The `owner` label of the hold, if it had one. */
  readonly owner: string | undefined;

  /** Creates one with this message, for a hold with this label. */
  constructor(message?: string, owner?: string) {
    super(message);
    this.owner = owner;
  }
}
