/** Who takes a `Mutex` or a `Monitor`. */
export interface OwnerOptions {
  /**
   * A label for this hold, which other threads can read and timeouts name.
   * Beyond 128 characters it is cut. It costs a reading of the clock.
   */
  owner?: string | undefined;
}

/** Who holds a lock, and for how long. */
export interface LockHolder {
  /** The label, if the holder gave one. */
  owner: string | undefined;
  /**
   * Milliseconds since it took the lock. With no label this is a lower bound,
   * counted from when a waiter, a watchdog or an observer first saw the hold.
   */
  heldFor: number;
}

/** Counts over all threads, since the lock was created. */
export interface LockStats {
  /** How often it was taken. */
  acquired: number;
  /** The calls that had to wait, each counted when its wait began. */
  contended: number;
  /** Those of them that timed out or were cancelled. */
  abandoned: number;
}
