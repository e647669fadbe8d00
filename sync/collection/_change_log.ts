/**
 * The recent changes of a map: a ring of records (_records.ts), guarded by the
 * map's lock. A version is a position in it, in words since the map was made.
 *
 * ```
 * END  LIMIT (doubles)  OPEN  TICK  a wait point
 * ```
 *
 * Watchers do not register, so a dead one leaves nothing behind. Handing out a
 * version moves LIMIT to one lap past it. A record that would pass LIMIT finds
 * every watcher too far behind, so the log closes, and until the next listing
 * it costs a writer one plain read.
 *
 * A record that starts in the ring runs on past its end rather than wrapping,
 * for which the ring has twice its size.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { type Layout, LOG_HEAD, type MapHandle } from "./_layout.ts";
import { nextRecord } from "./_records.ts";

const END = 0;
const LIMIT = 1;
const OPEN = LOG_HEAD + 4;
const TICK = LOG_HEAD + 5;
const POINT = LOG_HEAD + 6;

/** Tells the start of a record from a version that was made up. */
function stampOf(version: number): number {
  return version ^ 0x5bd1e995;
}

/** One thread's view of the log. All but `tick` and `wake` need the lock. */
export class ChangeLog {
  readonly point: WaitPoint;
  readonly #words: Int32Array;
  readonly #positions: Float64Array;
  readonly #start: number;
  readonly #size: number;
  #changed = false;

  constructor(handle: MapHandle) {
    const { log, logWords } = handle.config as Layout;
    this.point = new WaitPoint(Memory.of(handle), POINT);
    this.#words = new Int32Array(handle.buffer);
    this.#positions = new Float64Array(handle.buffer, LOG_HEAD * 4, 2);
    this.#start = log;
    this.#size = logWords;
  }

  /** Whether changes are being recorded. */
  get open(): boolean {
    return this.#words[OPEN] !== 0;
  }

  /** Changes whenever {@link since} may have a new answer. */
  get tick(): number {
    return Atomics.load(this.#words, TICK);
  }

  /** Records from here on, and gives the present version. */
  begin(): number {
    const end = this.#positions[END];
    this.#words[OPEN] = 1;
    this.#positions[LIMIT] = end + this.#size;
    return end;
  }

  /** The word index for a record of `count` words, or 0 if the log closed. */
  append(count: number): number {
    const positions = this.#positions, end = positions[END];
    this.#changed = true;
    Atomics.add(this.#words, TICK, 1);
    if (end + count > positions[LIMIT]) {
      this.#words[OPEN] = 0;
      // Old versions must stay too old when it opens again.
      positions[END] = end + this.#size + 1;
      return 0;
    }
    const at = this.#start + end % this.#size;
    this.#words[at] = stampOf(end);
    positions[END] = end + count;
    return at;
  }

  /** Wakes the watchers if this thread has appended. Call it after unlocking. */
  wake(): void {
    if (!this.#changed) return;
    this.#changed = false;
    this.point.wake();
  }

  /**
   * A copy of the next records after `version`, which is empty if there are
   * none. It is `undefined` if they are lost, or there is no such version.
   */
  since(version: number): Int32Array | undefined {
    const words = this.#words, positions = this.#positions, size = this.#size;
    const behind = positions[END] - version;
    if (!this.open || behind < 0 || behind > size) return undefined;
    const first = this.#start + version % size;
    if (behind > 0 && words[first] !== stampOf(version)) return undefined;
    const stop = Math.min(first + behind, this.#start + size);
    let at = first;
    while (at < stop) at = nextRecord(words, at);
    positions[LIMIT] = Math.max(positions[LIMIT], version + at - first + size);
    return words.slice(first, at);
  }
}
