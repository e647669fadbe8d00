/**
 * The permits of one key of a `KeyedLock`, and which enrolled threads hold them.
 * All of it is read and written plainly, under the table's lock.
 *
 * @module
 */
import { struct } from "../../_internal/memory/layout.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import { COUNTER, MAX_PERMITS, NOTHING, RETRY } from "./_counter.ts";

const { USED, ROWS_USED, END: FIRST_ROW } = struct({
  HEAD: COUNTER.END,
  // The permits that are taken.
  USED: 1,
  // The rows after these are free, and so is any whose HELD is 0.
  ROWS_USED: 1,
});

const { THREAD, HELD, END: ROW_WORDS } = struct({ THREAD: 1, HELD: 1 });

/** The words of a counter with this many rows. */
export function counterWords(rows: number): number {
  // Without rows there is no need to count them.
  return rows === 0 ? ROWS_USED : FIRST_ROW + rows * ROW_WORDS;
}

/** One thread's view of the counters. `at` is the word index of one. */
export class KeyHolders {
  readonly #words: Int32Array;
  readonly #hub: Hub;
  readonly #rows: number;

  /** A thread that finds all of a key's `rows` taken is not recorded. */
  constructor(words: Int32Array, hub: Hub, rows: number) {
    this.#words = words;
    this.#hub = hub;
    this.#rows = rows;
  }

  free(at: number): number {
    return MAX_PERMITS - this.#words[at + USED]!;
  }

  take(at: number, count: number): number {
    const words = this.#words, free = this.free(at);
    if (free < count) return free;
    const { thread } = this.#hub;
    const row = thread & 1 ? this.#rowOf(at, thread) || this.#newRow(at) : 0;
    // A write hold is known by its size, also if it began as an unrecorded read.
    const isWriter = free === count;
    words[at + USED]! += count;
    if (row !== 0) {
      words[row + THREAD] = thread;
      words[row + HELD] = isWriter && count > 1
        ? MAX_PERMITS
        : words[row + HELD]! + count;
    }
    return free;
  }

  give(at: number, count: number): void {
    const words = this.#words, { thread } = this.#hub;
    const row = thread & 1 ? this.#rowOf(at, thread) : 0;
    words[at + USED]! -= count;
    if (row !== 0) words[row + HELD]! -= count;
  }

  /** As in a `Counter`. */
  reclaim(at: number): number {
    const words = this.#words, end = this.#endOfRows(at);
    let outcome = NOTHING;
    for (let row = at + FIRST_ROW; row < end; row += ROW_WORDS) {
      const held = words[row + HELD]!, thread = words[row + THREAD]!;
      if (held === 0 || !this.#hub.hasEnded(thread)) continue;
      if (held === MAX_PERMITS) return thread;
      words[at + USED]! -= held;
      words[row + HELD] = 0;
      outcome = RETRY;
    }
    return outcome;
  }

  /** For a hold that {@link reclaim} has just found abandoned. */
  takeOver(at: number, thread: number): boolean {
    const words = this.#words, own = this.#hub.thread;
    const row = this.#rowOf(at, thread);
    words[row + THREAD] = own;
    if ((own & 1) === 0) words[row + HELD] = 0;
    return true;
  }

  #endOfRows(at: number): number {
    const used = this.#rows === 0 ? 0 : this.#words[at + ROWS_USED]!;
    return at + FIRST_ROW + used * ROW_WORDS;
  }

  /** The row of a thread that holds some, or 0. */
  #rowOf(at: number, thread: number): number {
    const words = this.#words, end = this.#endOfRows(at);
    for (let row = at + FIRST_ROW; row < end; row += ROW_WORDS) {
      if (words[row + THREAD] === thread && words[row + HELD] !== 0) return row;
    }
    return 0;
  }

  /** A free row, or 0. */
  #newRow(at: number): number {
    const words = this.#words, end = this.#endOfRows(at);
    for (let row = at + FIRST_ROW; row < end; row += ROW_WORDS) {
      if (words[row + HELD] === 0) return row;
    }
    if (end === at + FIRST_ROW + this.#rows * ROW_WORDS) return 0;
    words[at + ROWS_USED]!++;
    return end;
  }
}
