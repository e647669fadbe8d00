import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { KeyTable, type KeyTableConfig, planKeyTable } from "./_key_table.ts";
import * as rw from "./_rw_holds.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import type { LockGuard, ReadGuard, RecoverOptions } from "./guards.ts";

const KEYED_LOCK = new SharedKind<"KeyedLock", KeyTableConfig>("KeyedLock");

/** The limits of a {@link KeyedLock}. Going beyond either is a `RangeError`. */
export interface KeyedLockOptions {
  /** How many keys may be in use at once, up to 2²⁰. The default is 1,024. */
  capacity?: number | undefined;
  /**
   * The greatest `length` of a key, up to 2¹⁶. The default is 256.
   *
   * The table takes two bytes for each, times `capacity`.
   */
  maxKeyLength?: number | undefined;
}

/**
 * A read-write lock for each string. Different keys never block each other, and
 * a key takes space only while it is held or waited for.
 *
 * @example
 * ```ts
 * import { KeyedLock } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const files = new KeyedLock();
 * {
 *   using _a = await files.write("a.log");
 *   using _b = files.writeSync("b.log");
 *   assertEquals(files.tryRead("a.log"), undefined);
 * }
 * assertEquals(files.size, 0);
 * ```
 */
export class KeyedLock {
  /** Send this to another thread, for {@link KeyedLock.from}. */
  readonly handle: Handle<"KeyedLock">;
  readonly #table: KeyTable;

  /**
   * Creates a lock with every key free.
   *
   * @throws {TypeError | RangeError} If an option is not an integer in range,
   * or the table needs over 2 GiB.
   */
  constructor(options: KeyedLockOptions = {}) {
    if (new.target === KeyedLock) {
      warnOfUnknownOptions("KeyedLock", options, ["capacity", "maxKeyLength"]);
    }
    const memory = KEYED_LOCK.open(() => planKeyTable(options));
    this.handle = memory.handle;
    this.#table = new KeyTable(memory);
  }

  /**
   * Attaches to a lock from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from(handle: Handle<"KeyedLock">): KeyedLock {
    return KEYED_LOCK.attach(handle, KeyedLock);
  }

  /** How many keys may be in use at once. */
  get capacity(): number {
    return this.#table.capacity;
  }

  /** How many keys are held or kept for a waiter. It walks the whole table. */
  get size(): number {
    return this.#table.size;
  }

  /**
   * Locks for reading, unless a writer has the key or it is kept for a waiter.
   *
   * @throws {TypeError | RangeError} If `key` is not a string, is too long, or
   * is one more than the capacity.
   */
  tryRead(key: string): ReadGuard | undefined {
    return rw.tryRead(this.#table.permits(key));
  }

  /**
   * Blocks for a shared hold.
   *
   * @throws {TypeError | RangeError} If `key` is not a string, is too long, or
   * is one more than the capacity.
   * @throws {TypeError} If this thread is the key's writer.
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * @throws {AbandonedLockError} If a writer has ended without unlocking.
   */
  readSync(key: string, options?: SyncWaitOptions): ReadGuard {
    return rw.readSync(this.#table.permits(key), options);
  }

  /**
   * Resolves with a shared hold. One thread's calls go in call order.
   *
   * @throws {TypeError | RangeError} If `key` is not a string, is too long, or
   * is one more than the capacity.
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * @throws {AbandonedLockError} If a writer has ended without unlocking.
   */
  async read(key: string, options?: WaitOptions): Promise<ReadGuard> {
    return await rw.read(this.#table.permits(key), options);
  }

  /**
   * A case for `select` that takes a shared hold, if it is the one chosen.
   *
   * @throws {TypeError} If `key` is not a string.
   * @throws {RangeError} If `key` is too long.
   */
  readCase(key: string): WaitCase<ReadGuard> {
    return rw.readCase(this.#table.permits(key), (guard) => guard);
  }

  /**
   * Calls `fn` under a shared hold, and unlocks, also on a throw.
   *
   * @throws What {@link KeyedLock.readSync} or `fn` throws.
   */
  withReadSync<R>(
    key: string,
    fn: (guard: ReadGuard) => R,
    options?: SyncWaitOptions,
  ): R {
    return scopedSync(fn, () => this.readSync(key, options));
  }

  /**
   * Awaits `fn` under a shared hold, and unlocks, also on a throw.
   *
   * @throws What {@link KeyedLock.read} or `fn` throws.
   */
  withRead<R>(
    key: string,
    fn: (guard: ReadGuard) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.read(key, options));
  }

  /**
   * Locks for writing, unless anyone has the key or it is kept for a waiter.
   *
   * @throws {TypeError | RangeError} If `key` is not a string, is too long, or
   * is one more than the capacity.
   */
  tryWrite(key: string, options?: RecoverOptions): LockGuard | undefined {
    return rw.tryWrite(this.#table.permits(key), options);
  }

  /**
   * Blocks for the only hold.
   *
   * @throws {TypeError | RangeError} If `key` is not a string, is too long, or
   * is one more than the capacity.
   * @throws {TypeError} If this thread holds the key.
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * @throws {AbandonedLockError} If a writer has ended without unlocking, unless
   * `recover` is set.
   */
  writeSync(
    key: string,
    options?: SyncWaitOptions & RecoverOptions,
  ): LockGuard {
    return rw.writeSync(this.#table.permits(key), options);
  }

  /**
   * Resolves with the only hold. One thread's calls go in call order.
   *
   * @throws {TypeError | RangeError} If `key` is not a string, is too long, or
   * is one more than the capacity.
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * @throws {AbandonedLockError} If a writer has ended without unlocking, unless
   * `recover` is set.
   */
  async write(
    key: string,
    options?: WaitOptions & RecoverOptions,
  ): Promise<LockGuard> {
    return await rw.write(this.#table.permits(key), options);
  }

  /**
   * A case for `select` that takes an exclusive hold, if it is the one chosen.
   *
   * @throws {TypeError} If `key` is not a string.
   * @throws {RangeError} If `key` is too long.
   */
  writeCase(key: string, options?: RecoverOptions): WaitCase<LockGuard> {
    return rw.writeCase(this.#table.permits(key), (guard) => guard, options);
  }

  /**
   * Calls `fn` under the only hold, and unlocks, also on a throw.
   *
   * @throws What {@link KeyedLock.writeSync} or `fn` throws.
   */
  withWriteSync<R>(
    key: string,
    fn: (guard: LockGuard) => R,
    options?: SyncWaitOptions & RecoverOptions,
  ): R {
    return scopedSync(fn, () => this.writeSync(key, options));
  }

  /**
   * Awaits `fn` under the only hold, and unlocks, also on a throw.
   *
   * @throws What {@link KeyedLock.write} or `fn` throws.
   */
  withWrite<R>(
    key: string,
    fn: (guard: LockGuard) => R | PromiseLike<R>,
    options?: WaitOptions & RecoverOptions,
  ): Promise<R> {
    return scoped(fn, () => this.write(key, options));
  }
}
