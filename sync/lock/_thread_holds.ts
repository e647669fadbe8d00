/**
 * What this thread holds of each lock and waits for, whichever object it went
 * through. Each clone of a handle has a new buffer object, so locks are known
 * by the `id` of their memory.
 *
 * @module
 */
import { WaitList } from "../../_internal/wait/waiter.ts";

/** What this thread holds of one lock, and its promises that wait for it. */
export class ThreadHolds {
  readonly waitList: WaitList = new WaitList();
  /** The permits that its guards hold. */
  held = 0;
  /** Whether a sweep has removed it. If so, ask {@link threadHoldsOf} again. */
  stale = false;
}

/** Fewer records than this are not worth a sweep. */
const MIN_SWEEP = 256;

const holdsById = new Map<string, ThreadHolds>();
let sweepAt = MIN_SWEEP;

/**
 * Removes the idle records. Weak references cannot do this job, since their
 * targets stay alive for as long as a loop does not yield.
 */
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
    threadHolds = new ThreadHolds();
    holdsById.set(id, threadHolds);
  }
  return threadHolds;
}
