import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";

/** Options of the calls that take a `Mutex` or a write hold. */
export interface RecoverOptions {
  /**
   * Takes the lock even if its holder has ended without unlocking it. The guard's
   * `abandoned` then says so. Without this a wait throws an `AbandonedLockError`,
   * and a try call finds the lock held.
   */
  recover?: boolean | undefined;
}

/**
 * One hold of a lock. It belongs to the thread that took it, and is good for
 * that hold alone: `using` unlocks it at the end of the block.
 */
export interface LockGuard extends Disposable {
  /** Whether this guard holds the lock now. */
  readonly held: boolean;
  /**
   * Whether it took the lock from a holder that had ended. After its unlock the
   * lock is sound again. Only exclusive holds have it.
   */
  readonly abandoned?: boolean;
  /** Ends the hold. A second call does nothing, whoever holds the lock then. */
  unlock(): void;
}

/**
 * A shared hold, which can become an exclusive one with no writer in between.
 * An upgrade ends this guard's hold and returns a new guard. If it fails or
 * gives up, this guard still holds.
 *
 * @typeParam W The guard of the exclusive hold.
 */
export interface ReadGuard<W = LockGuard> extends LockGuard {
  /**
   * Upgrades if this is the only reader.
   *
   * @throws {TypeError} If the guard holds no lock, or is already waiting to
   * upgrade.
   */
  tryUpgrade(): W | undefined;
  /**
   * Blocks until this is the only reader, and upgrades.
   *
   * @throws {TypeError} If the guard holds no lock, or is already waiting to
   * upgrade.
   * @throws {TypeError} If this thread has another shared hold.
   * @throws {Error} If another reader is waiting to upgrade, since each would
   * wait for the other.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  upgradeSync(options?: SyncWaitOptions): W;
  /**
   * Resolves once this is the only reader, and upgrades.
   *
   * @throws {TypeError} If the guard holds no lock, or is already waiting to
   * upgrade.
   * @throws {Error} If another reader is waiting to upgrade, since each would
   * wait for the other.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  upgrade(options?: WaitOptions): Promise<W>;
}

/**
 * An exclusive hold of a monitor, and the way to its value.
 *
 * @typeParam T The type of the value.
 */
export interface MonitorGuard<T> extends LockGuard {
  /**
   * A copy of the value, to change in place or to replace. It is written back
   * at the unlock.
   *
   * @throws {TypeError} If it is used while the guard holds no lock.
   */
  value: T;
  /**
   * Writes the value back and ends the hold.
   *
   * @throws {TypeError | RangeError} If the value does not fit the element type
   * or `byteCapacity`. The old value then stays, and the hold still ends.
   */
  unlock(): void;
}

/**
 * A shared hold of a monitor.
 *
 * @typeParam T The type of the value.
 */
export interface MonitorReadGuard<T> extends ReadGuard<MonitorGuard<T>> {
  /**
   * A copy of the value, which is not written back.
   *
   * @throws {TypeError} If it is used while the guard holds no lock.
   */
  readonly value: Readonly<T>;
}

/** Permits taken from a semaphore. `using` gives them back. */
export interface SemaphoreGuard extends Disposable {
  /** Whether this guard holds its permits now. */
  readonly held: boolean;
  /** Gives the permits back. A second call does nothing. */
  release(): void;
}
