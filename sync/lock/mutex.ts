import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { Subscription } from "../atomic/mod.ts";
import { newId } from "./_thread_holds.ts";
import { MutexCore } from "./_mutex_core.ts";
import { MUTEX_BYTES } from "./_mutex_diagnostics.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import type { LockHolder, LockStats, OwnerOptions } from "./diagnostics.ts";
import type { LockGuard } from "./guards.ts";

/**
 * A lock that one holder has at a time, in any thread. It is not re-entrant,
 * and no waiter starves.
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
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached<Handle<"Mutex">>(attachment) ??
      createHandle("Mutex", MUTEX_BYTES, {
        config: { id: newId() },
      });
    this.#core = new MutexCore(this.handle);
  }

  /** Attaches to a mutex from any thread. */
  static from(handle: Handle<"Mutex">): Mutex {
    return Reflect.construct(Mutex, [attach("Mutex", handle)]);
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

  /** Locks, unless it is held, or kept for someone who has waited. */
  tryLock(options?: OwnerOptions): LockGuard | undefined {
    return this.#core.tryLock(options);
  }

  /** Blocks until it is locked. A `TypeError` if this thread holds it. */
  lockSync(options?: SyncWaitOptions & OwnerOptions): LockGuard {
    return this.#core.lockSync(options);
  }

  /** Resolves once it is locked. One thread's calls go in call order. */
  lock(options?: WaitOptions & OwnerOptions): Promise<LockGuard> {
    return this.#core.lock(options);
  }

  /** Blocks for the lock, calls `fn`, and unlocks, also on a throw. */
  withLockSync<R>(
    fn: (guard: LockGuard) => R,
    options?: SyncWaitOptions & OwnerOptions,
  ): R {
    return scopedSync(fn, () => this.lockSync(options));
  }

  /** Waits for the lock, awaits `fn`, and unlocks, also on a throw. */
  withLock<R>(
    fn: (guard: LockGuard) => R | PromiseLike<R>,
    options?: WaitOptions & OwnerOptions,
  ): Promise<R> {
    return scoped(fn, () => this.lock(options));
  }

  /**
   * Reports, once each, the holds that last `limit` milliseconds. It runs on
   * this thread's event loop, so start it in a thread other than a busy
   * holder's. It does not keep the process alive.
   */
  watchdog(limit: number, report: (holder: LockHolder) => void): Subscription {
    return this.#core.diagnostics.watchdog(limit, report);
  }
}
