/**
 * Where the permits of a lock are counted (_permits.ts). Most locks have one
 * counter (_ledger.ts), and a `KeyedLock` has one for each key in use
 * (_key_table.ts). Both kinds know who holds the permits, so as to take them back
 * from a thread that has ended.
 *
 * @module
 */
import { struct } from "../../_internal/memory/layout.ts";
import { RESERVATION_WORDS } from "./_turn.ts";

/** The fields with which each counter begins. */
export const COUNTER = struct({
  // The reader's thread, while one is waiting to upgrade.
  UPGRADER: 1,
  RESERVATION: RESERVATION_WORDS,
});

/** The most permits, which is what a read-write lock has. */
export const MAX_PERMITS = 2 ** 31 - 1;

// What a reclaim gives, unless it gives the thread that abandoned a write hold.
/** No thread that has ended holds any. */
export const NOTHING = 0;
/** Permits may have come back since the last take, so try again. */
export const RETRY = -1;
/** Some are to come back, but a living thread is in mid-step. No wake-up follows. */
export const LATER = -2;

/** One thread's view of a counter. `at` is what {@link open} gave. */
export interface Counter {
  /** Its key, in a lock that has many. */
  readonly key: string | undefined;
  /**
   * Gives the counter's word index, which is valid until {@link close}. If it
   * does not exist, `create` says whether to create it or to give 0.
   */
  open(create: boolean): number;
  close(at: number): void;
  /** How many permits are free. */
  free(at: number): number;
  /** Takes `count` if that many are free. Gives how many were. */
  take(at: number, count: number): number;
  give(at: number, count: number): void;
  /**
   * Takes back what ended threads held, unless that is a write hold of a lock
   * whose data it may have left half changed. With `mayBlock` it waits a little
   * for a thread that is in mid-step.
   */
  reclaim(at: number, mayBlock: boolean): number;
  /** Makes the abandoned write hold of `thread` this thread's, if it is still there. */
  takeOver(at: number, thread: number): boolean;
}
