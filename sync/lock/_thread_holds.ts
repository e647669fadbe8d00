/**
 * What this thread holds of each lock and waits for, whichever object it went
 * through. Each clone of a handle is a new object, so locks are known by an id.
 *
 * @module
 */
import { Line } from "../../_internal/wait/wait_async.ts";

/** The part of every lock's `config` that tells it from all others. */
export interface Identity {
  id: string;
}

/** This thread's dealings with one lock. */
export class Local {
  readonly line: Line = new Line();
  /** The permits that its guards hold. */
  held = 0;
  /** Once it was swept away as idle, ask {@link localOf} again. */
  stale = false;
}

const MIN_SWEEP = 256;

const locals = new Map<string, Local>();
let sweepAt = MIN_SWEEP;

/** A `WeakRef` would not do: it holds on for as long as a loop does not yield. */
function sweep(): void {
  for (const [id, local] of locals) {
    local.stale = local.held === 0 && local.line.empty;
    if (local.stale) locals.delete(id);
  }
  sweepAt = MIN_SWEEP + 2 * locals.size;
}

/** The one current record of the lock with this id. */
export function localOf(id: string): Local {
  let local = locals.get(id);
  if (local === undefined) {
    if (locals.size >= sweepAt) sweep();
    locals.set(id, local = new Local());
  }
  return local;
}

/** An id for a new lock. `randomUUID` is missing on some pages. */
export function newId(): string {
  return crypto.getRandomValues(new Int32Array(4)).join() + ":";
}
