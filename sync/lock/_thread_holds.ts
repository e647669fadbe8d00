/**
 * What this thread holds of each lock and waits for, whichever object it went
 * through. Each clone of a handle is a new object, so locks are known by an id.
 *
 * @module
 */
import { WaitList } from "../../_internal/wait/wait_async.ts";

/** The part of every lock's `config` that tells it from all others. */
export interface Identity {
  id: string;
}

/** This thread's dealings with one lock. */
export class ThreadHolds {
  readonly waitList: WaitList = new WaitList();
  /** The permits that its guards hold. */
  held = 0;
  /** Once it was swept away as idle, ask {@link threadHoldsOf} again. */
  stale = false;
}

const MIN_SWEEP = 256;

const holdsById = new Map<string, ThreadHolds>();
let sweepAt = MIN_SWEEP;

/** A `WeakRef` would not do: it holds on for as long as a loop does not yield. */
function sweep(): void {
  for (const [id, threadHolds] of holdsById) {
    threadHolds.stale = threadHolds.held === 0 && threadHolds.waitList.empty;
    if (threadHolds.stale) holdsById.delete(id);
  }
  sweepAt = MIN_SWEEP + 2 * holdsById.size;
}

/** The one current record of the lock with this id. */
export function threadHoldsOf(id: string): ThreadHolds {
  let threadHolds = holdsById.get(id);
  if (threadHolds === undefined) {
    if (holdsById.size >= sweepAt) sweep();
    holdsById.set(id, threadHolds = new ThreadHolds());
  }
  return threadHolds;
}

/** An id for a new lock. `randomUUID` is missing on some pages. */
export function newId(): string {
  return crypto.getRandomValues(new Int32Array(4)).join() + ":";
}
