import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { newId } from "./_thread_holds.ts";
import { MAX_PERMITS, Permits, PERMITS_BYTES } from "./_permits.ts";
import * as rw from "./_rw_holds.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import type { LockGuard, ReadGuard } from "./guards.ts";

/**
 * A lock for many readers or one writer, in any thread. Neither side starves
 * the other, and a sole reader can upgrade.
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
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached<Handle<"RwLock">>(attachment) ??
      createHandle("RwLock", PERMITS_BYTES, {
        config: { id: newId() },
      });
    this.#permits = Permits.of(this.handle, MAX_PERMITS);
  }

  /** Attaches to a lock from any thread. */
  static from(handle: Handle<"RwLock">): RwLock {
    return Reflect.construct(RwLock, [attach("RwLock", handle)]);
  }

  /** How many shared holds there are now. */
  get readers(): number {
    return this.#permits.used % MAX_PERMITS;
  }

  /** Whether a writer holds it now. */
  get writing(): boolean {
    return this.#permits.used === MAX_PERMITS;
  }

  /** Locks for reading, unless a writer has it or it is kept for a waiter. */
  tryRead(): ReadGuard | undefined {
    return rw.tryRead(this.#permits);
  }

  /** Blocks for a shared hold. A `TypeError` if this thread is the writer. */
  readSync(options?: SyncWaitOptions): ReadGuard {
    return rw.readSync(this.#permits, options);
  }

  /** Resolves with a shared hold. One thread's calls go in call order. */
  read(options?: WaitOptions): Promise<ReadGuard> {
    return rw.read(this.#permits, options);
  }

  /** Calls `fn` under a shared hold, and unlocks, also on a throw. */
  withReadSync<R>(fn: (guard: ReadGuard) => R, options?: SyncWaitOptions): R {
    return scopedSync(fn, () => this.readSync(options));
  }

  /** Awaits `fn` under a shared hold, and unlocks, also on a throw. */
  withRead<R>(
    fn: (guard: ReadGuard) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.read(options));
  }

  /** Locks for writing, unless anyone has it or it is kept for a waiter. */
  tryWrite(): LockGuard | undefined {
    return rw.tryWrite(this.#permits);
  }

  /** Blocks for the only hold. A `TypeError` if this thread holds it. */
  writeSync(options?: SyncWaitOptions): LockGuard {
    return rw.writeSync(this.#permits, options);
  }

  /** Resolves with the only hold. One thread's calls go in call order. */
  write(options?: WaitOptions): Promise<LockGuard> {
    return rw.write(this.#permits, options);
  }

  /** Calls `fn` under the only hold, and unlocks, also on a throw. */
  withWriteSync<R>(fn: (guard: LockGuard) => R, options?: SyncWaitOptions): R {
    return scopedSync(fn, () => this.writeSync(options));
  }

  /** Awaits `fn` under the only hold, and unlocks, also on a throw. */
  withWrite<R>(
    fn: (guard: LockGuard) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.write(options));
  }
}
