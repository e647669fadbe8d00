/**
 * Reads which wait points have rung this thread's bell. With that, a thread
 * that has ten thousand waits retries only those that may have a new answer.
 *
 * A waker raises the bell, and then writes its point's key in the entry for that
 * ring (hub.ts). The log only ever saves work: if an entry is not there, because
 * its waker is slow or dead or the log has been lapped, every point may have rung.
 *
 * @module
 */
import { EVERY_POINT, type Hub, KEY_MASK, lapOf, LOG_LENGTH } from "./hub.ts";
import { BACK_OFF_STEPS, backOff } from "./spin.ts";

/** One reader's place in the log. Make it before arming any point. */
export class RingLog {
  readonly hub: Hub;
  /** The rings before this one have been read. */
  position: number;

  constructor(hub: Hub) {
    this.hub = hub;
    this.position = hub.rings;
  }

  /** Whether the bell has rung since the last {@link read}. */
  get hasNews(): boolean {
    return this.hub.rings !== this.position;
  }

  /** The keys of the points that rang since the last call, or `undefined` for all. */
  read(): number[] | undefined {
    const start = this.position, end = this.hub.rings;
    this.position = end;
    if (end - start >>> 0 > LOG_LENGTH) return undefined;
    const keys: number[] = [];
    for (let count = start; count !== end; count = count + 1 | 0) {
      const key = this.#keyOf(count >>> 0);
      if (key === undefined || key === EVERY_POINT) return undefined;
      keys.push(key);
    }
    return keys;
  }

  #keyOf(count: number): number | undefined {
    const { words, log } = this.hub;
    for (let step = 0;; step++) {
      const entry = Atomics.load(words, log + count % LOG_LENGTH);
      if ((entry & ~KEY_MASK) === lapOf(count)) return entry & KEY_MASK;
      // Its waker may be between its two writes.
      if (step === BACK_OFF_STEPS || backOff(step) === 0) return undefined;
    }
  }
}
