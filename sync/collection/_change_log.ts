/**
 * The recent changes of a map: a ring of records (_records.ts), guarded by the
 * map's lock. A version is a position in it, in words since the map was made.
 *
 * Watchers do not register, so a dead one leaves nothing behind. Instead,
 * handing out a version moves LOG_LIMIT to one lap past it. When a record would
 * pass that limit, every watcher is too far behind, so the log closes. Until the
 * next listing it then costs a writer one plain read.
 *
 * A record that starts in the ring runs on past its end rather than wrapping.
 *
 * @module
 */
import { copyWords, type Region } from "../../_internal/memory/region.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { MAP_LAYOUT, type MapMemory } from "./_layout.ts";
import { nextRecord, RECORD, Records } from "./_records.ts";

const { LOG_END, LOG_LIMIT, LOG_OPEN, LOG_CHANGES, LOG_POINT } = MAP_LAYOUT;
const { STAMP } = RECORD;

/** Tells the start of a record from a version that a caller made up. */
function stampOf(version: number): number {
  return version ^ 0x5bd1e995;
}

/** One thread's view of the log. All but `changes` and `wake` need the lock. */
export class ChangeLog {
  readonly point: WaitPoint;
  readonly #region: Region;
  readonly #words: Int32Array;
  readonly #versions: Float64Array;
  readonly #start: number;
  readonly #size: number;
  #owesWake = false;

  /** `region` is the whole of `memory`. */
  constructor(memory: MapMemory, region: Region) {
    this.point = new WaitPoint(memory, LOG_POINT);
    this.#region = region;
    this.#words = memory.words;
    this.#versions = memory.view(Float64Array);
    this.#start = memory.config.log;
    this.#size = memory.config.logWords;
  }

  /** Whether changes are being recorded. */
  get isOpen(): boolean {
    return this.#words[LOG_OPEN] !== 0;
  }

  /** A counter that moves whenever {@link since} may have a new answer. */
  get changes(): number {
    return Atomics.load(this.#words, LOG_CHANGES);
  }

  /** Records from here on, and gives the present version. */
  open(): number {
    const end = this.#versions[LOG_END]!;
    this.#words[LOG_OPEN] = 1;
    this.#versions[LOG_LIMIT] = end + this.#size;
    return end;
  }

  /** The word index for a record of `count` words, or 0 if the log has closed. */
  append(count: number): number {
    const versions = this.#versions;
    const end = versions[LOG_END]!;
    if (end + count > versions[LOG_LIMIT]!) {
      this.close();
      return 0;
    }
    this.#announce();
    const at = this.#start + end % this.#size;
    this.#words[at + STAMP] = stampOf(end);
    versions[LOG_END] = end + count;
    return at;
  }

  /** Stops recording, so that every watcher has to list the map again. */
  close(): void {
    this.#announce();
    this.#words[LOG_OPEN] = 0;
    // Skips more than a lap, so that old versions stay too old once it reopens.
    this.#versions[LOG_END]! += this.#size + 1;
  }

  /** Wakes the watchers if this thread has appended. Call it after unlocking. */
  wake(): void {
    if (!this.#owesWake) return;
    this.#owesWake = false;
    this.point.wake();
  }

  /**
   * A copy of the next records after `version`, which is empty if there are
   * none. It is `undefined` if they are lost, or there is no such version.
   */
  since(version: number): Records | undefined {
    const words = this.#words;
    const versions = this.#versions;
    const size = this.#size;
    const behind = versions[LOG_END]! - version;
    if (!this.isOpen || behind < 0 || behind > size) return undefined;
    const first = this.#start + version % size;
    if (behind > 0 && words[first + STAMP] !== stampOf(version)) {
      return undefined;
    }
    // Records that start on the next lap are left for the next call.
    const stop = Math.min(first + behind, this.#start + size);
    let end = first;
    while (end < stop) end = nextRecord(words, end);
    const count = end - first;
    // The caller now has the version after these records.
    const limit = version + count + size;
    versions[LOG_LIMIT] = Math.max(versions[LOG_LIMIT]!, limit);
    const records = new Records(count);
    copyWords(this.#region, 4 * first, records.region, 0, 4 * count);
    records.end = count;
    return records;
  }

  /** The atomic write that watchers wait for. */
  #announce(): void {
    Atomics.add(this.#words, LOG_CHANGES, 1);
    this.#owesWake = true;
  }
}
