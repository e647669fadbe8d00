import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { Permits } from "./_permits.ts";
import * as rw from "./_rw_holds.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import type { LockGuard, ReadGuard, RecoverOptions } from "./guards.ts";
import { MAX_PERMITS } from "./_counter.ts";
import { LEDGER_WORDS } from "./_ledger.ts";

const RW_LOCK = new SharedKind("RwLock");

/**
 * A lock for many readers or one writer, in any thread. Neither side starves
 * the other, and a sole reader can upgrade.
 *
 * A writer behind readers reserves the lock at once. If a thread already has a
 * read hold, its `readSync` goes ahead of that writer, while its `read` queues
 * behind it. So a thread that always blocks for its next hold before it ends
 * the last can keep a writer out.
 *
 * @example
 * ```ts
 * import { RwLock } from "@hotloop/hotloop/sync";
 * import { assert, assertEquals } from "@std/assert";
 *
 * const lock = new RwLock();
 * const first = lock.readSync(), second = await lock.read();
 * assertEquals(first.tryUpgrade(), undefined);
 * second.unlock();
 * using writer = first.upgradeSync();
 * assert(writer.held && lock.writing);
 * ```
 */
export class RwLock {
  /** Send this to another thread, for {@link RwLock.from}. */
  readonly handle: Handle<"RwLock">;
  readonly #permits: Permits;

  /** Creates a lock that is free. */
  constructor() {
    const memory = RW_LOCK.open(() => ({
      words: LEDGER_WORDS,
      config: undefined,
    }));
    this.handle = memory.handle;
    this.#permits = Permits.readWrite(memory, true);
  }

  /**
   * Attaches to a lock from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of an `RwLock`.
   */
  static from(handle: Handle<"RwLock">): RwLock {
    return RW_LOCK.attach(handle, RwLock);
  }

  /** How many shared holds there are now. */
  get readers(): number {
    const { free } = this.#permits;
    return free === 0 ? 0 : MAX_PERMITS - free;
  }

  /** Whether a writer holds it now. */
  get writing(): boolean {
    return this.#permits.free === 0;
  }

  /** Locks for reading, unless a writer has it or it is kept for a waiter. */
  tryRead(): ReadGuard | undefined {
    return rw.tryRead(this.#permits);
  }

  /**
   * Blocks for a shared hold.
   *
   * @throws {TypeError} If this thread is the writer.
   * @throws {AbandonedLockError} If a writer has ended without unlocking.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  readSync(options?: SyncWaitOptions): ReadGuard {
    return rw.readSync(this.#permits, options);
  }

  /**
   * Resolves with a shared hold. One thread's calls go in call order.
   *
   * @throws {AbandonedLockError} If a writer has ended without unlocking.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  read(options?: WaitOptions): Promise<ReadGuard> {
    return rw.read(this.#permits, options);
  }

  /** A case for `select` that takes a shared hold, if it is the one chosen. */
  readCase(): WaitCase<ReadGuard> {
    return rw.readCase(this.#permits, (guard) => guard);
  }

  /**
   * Calls `fn` under a shared hold, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws Whatever `fn` or {@link RwLock.readSync} throws.
   */
  withReadSync<R>(fn: (guard: ReadGuard) => R, options?: SyncWaitOptions): R {
    return scopedSync(fn, () => this.readSync(options));
  }

  /**
   * Awaits `fn` under a shared hold, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws Whatever `fn` or {@link RwLock.read} throws.
   */
  withRead<R>(
    fn: (guard: ReadGuard) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.read(options));
  }

  /** Locks for writing, unless anyone has it or it is kept for a waiter. */
  tryWrite(options?: RecoverOptions): LockGuard | undefined {
    return rw.tryWrite(this.#permits, options);
  }

  /**
   * Blocks for an exclusive hold.
   *
   * @throws {TypeError} If this thread holds it already.
   * @throws {AbandonedLockError} If a writer has ended without unlocking, unless
   * `recover` is set.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  writeSync(options?: SyncWaitOptions & RecoverOptions): LockGuard {
    return rw.writeSync(this.#permits, options);
  }

  /**
   * Resolves with an exclusive hold. One thread's calls go in call order.
   *
   * @throws {AbandonedLockError} If a writer has ended without unlocking, unless
   * `recover` is set.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  write(options?: WaitOptions & RecoverOptions): Promise<LockGuard> {
    return rw.write(this.#permits, options);
  }

  /** A case for `select` that takes an exclusive hold, if it is the one chosen. */
  writeCase(options?: RecoverOptions): WaitCase<LockGuard> {
    return rw.writeCase(this.#permits, (guard) => guard, options);
  }

  /**
   * Calls `fn` under an exclusive hold, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws Whatever `fn` or {@link RwLock.writeSync} throws.
   */
  withWriteSync<R>(
    fn: (guard: LockGuard) => R,
    options?: SyncWaitOptions & RecoverOptions,
  ): R {
    return scopedSync(fn, () => this.writeSync(options));
  }

  /**
   * Awaits `fn` under an exclusive hold, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws Whatever `fn` or {@link RwLock.write} throws.
   */
  withWrite<R>(
    fn: (guard: LockGuard) => R | PromiseLike<R>,
    options?: WaitOptions & RecoverOptions,
  ): Promise<R> {
    return scoped(fn, () => this.write(options));
  }
}
