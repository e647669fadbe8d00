/**
 * How long another thread has had to finish a step.
 *
 * No thread can tell a dead one from a slow one except by waiting. But Ctrl-Z, a
 * frozen container or a laptop's sleep stops all threads together while the
 * clock may run on. So only the time for which this thread was seen to run
 * counts, and under a debugger, which can stop a single thread, none does.
 *
 * @module
 */
import { isInspected } from "../runtime/host.ts";
import { now } from "./clock.ts";

/** How often to ask {@link RunningTime.exceeds}, in milliseconds. */
export const CHECK_EVERY = 100;

/** A longer gap between two questions counts as only this long. */
const MAX_GAP = 2 * CHECK_EVERY;

/** A stopwatch that skips the pauses of the process. */
export class RunningTime {
  #last = now();
  #total = 0;

  /** Whether a living thread would have had over `limit` milliseconds by now. */
  exceeds(limit: number): boolean {
    const time = now();
    this.#total += Math.max(0, Math.min(time - this.#last, MAX_GAP));
    this.#last = time;
    return this.#total >= limit && !isInspected();
  }
}
