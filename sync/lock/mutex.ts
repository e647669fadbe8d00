import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { Subscription } from "../atomic/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { MutexCore } from "./_mutex_core.ts";
import { MUTEX_LAYOUT } from "./_mutex_layout.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import type { LockHolder, LockStats, OwnerOptions } from "./diagnostics.ts";
import type { LockGuard, RecoverOptions } from "./guards.ts";

const MUTEX = new SharedKind("Mutex");

/**
 * A lock that one holder has at a time, in any thread. It is not re-entrant,
 * and no waiter starves.
 *
 * A waiter reserves the lock after a millisecond, as at every lock of this
 * library. A promise can take the lock only between its thread's tasks. Once
 * two of those have made it late, the lock is kept for it through the next, and
 * stays idle meanwhile. A blocking call waits for up to 0.3 s for such a
 * reservation of its own thread to lapse.
 *
 * @example
 * ```ts
 * import { Mutex } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const mutex = new Mutex();
 * const inWorker = Mutex.from(mutex.handle);
 * {
 *   using _guard = await mutex.lock({ owner: "compaction" });
 *   assertEquals(inWorker.tryLock(), undefined);
 *   assertEquals(inWorker.holder?.owner, "compaction");
 * }
 * assertEquals(inWorker.withLockSync(() => "mine"), "mine");
 * ```
 */
export class Mutex {
  /** Send this to another thread, for {@link Mutex.from}. */
  readonly handle: Handle<"Mutex">;
  readonly #core: MutexCore;

  /** Creates a mutex that is free. */
  constructor() {
    const memory = MUTEX.open(() => ({
      words: MUTEX_LAYOUT.END,
      config: undefined,
    }));
    this.handle = memory.handle;
    this.#core = new MutexCore(memory);
  }

  /**
   * Attaches to a mutex from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of a `Mutex`.
   */
  static from(handle: Handle<"Mutex">): Mutex {
    return MUTEX.attach(handle, Mutex);
  }

  /** Whether anyone holds it now. */
  get locked(): boolean {
    return this.#core.locked;
  }

  /** Who holds it and for how long, or `undefined` while it is free. */
  get holder(): LockHolder | undefined {
    return this.#core.diagnostics.holder();
  }

  /** How often it was taken and waited for. */
  get stats(): LockStats {
    return this.#core.diagnostics.stats();
  }

  /**
   * Locks, unless it is held, or kept for someone who has waited.
   *
   * @throws {TypeError} If `owner` is not a string.
   */
  tryLock(options?: OwnerOptions & RecoverOptions): LockGuard | undefined {
    return this.#core.tryLock(options);
  }

  /**
   * Blocks until it is locked.
   *
   * @throws {TypeError} If this thread holds it already.
   * @throws {AbandonedLockError} If its holder has ended, unless `recover` is set.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  lockSync(
    options?: SyncWaitOptions & OwnerOptions & RecoverOptions,
  ): LockGuard {
    return this.#core.lockSync(options);
  }

  /**
   * Resolves once it is locked. One thread's calls go in call order.
   *
   * @throws {AbandonedLockError} If its holder has ended, unless `recover` is set.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  lock(
    options?: WaitOptions & OwnerOptions & RecoverOptions,
  ): Promise<LockGuard> {
    return this.#core.lock(options);
  }

  /**
   * A case for `select` that locks, if it is the one chosen, and gives the guard.
   *
   * @throws {TypeError} If `owner` is not a string.
   */
  lockCase(options?: OwnerOptions & RecoverOptions): WaitCase<LockGuard> {
    return this.#core.lockCase(options, (guard) => guard);
  }

  /**
   * Blocks for the lock, calls `fn`, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws Whatever `fn` or {@link Mutex.lockSync} throws.
   */
  withLockSync<R>(
    fn: (guard: LockGuard) => R,
    options?: SyncWaitOptions & OwnerOptions & RecoverOptions,
  ): R {
    return scopedSync(fn, () => this.lockSync(options));
  }

  /**
   * Waits for the lock, awaits `fn`, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws Whatever `fn` or {@link Mutex.lock} throws.
   */
  withLock<R>(
    fn: (guard: LockGuard) => R | PromiseLike<R>,
    options?: WaitOptions & OwnerOptions & RecoverOptions,
  ): Promise<R> {
    return scoped(fn, () => this.lock(options));
  }

  /**
   * Reports, once each, the holds that last `limit` milliseconds. It runs on
   * this thread's event loop, so start it in a thread other than a busy
   * holder's. It does not keep the process alive.
   *
   * It looks four times within the limit, until it is stopped.
   *
   * @throws {RangeError} If `limit` is not above 0 and at most 10¹².
   * @throws {TypeError} If `limit` is not a number or `report` is not a
   * function.
   */
  watchdog(limit: number, report: (holder: LockHolder) => void): Subscription {
    return this.#core.diagnostics.watchdog(limit, report);
  }
}
