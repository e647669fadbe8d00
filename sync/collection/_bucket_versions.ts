/**
 * Lets a map be read with no lock: each bucket has a sequence lock.
 *
 * ```
 * reader                              writer, holding the map's lock
 * 1  load VERSION: even               a  make VERSION odd
 * 2  copy, with plain reads           b  load the mark of every reader
 * 3  exchange my mark                 c  change, with plain writes
 * 4  load VERSION: the same, or retry d  make VERSION even
 * ```
 *
 * An entry or a block is reused only after a change to the bucket that it was
 * in, so that bucket's version covers it too. No writer ever waits for a reader.
 *
 * Steps 3 and 4 do the work of `loadAfterCopy` (memory/copy_then_check.ts), but
 * write to a line of the reader's own. With `loadAfterCopy` on the bucket, a
 * `get` took 150 to 180 ns while two threads read one key, against 70 to 80.
 *
 * Fields are `declare`d for speed: see _internal/constant_field.ts.
 *
 * @module
 */
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { BUCKET, MAP_LAYOUT } from "./_layout.ts";

const { READERS, MARKS } = MAP_LAYOUT;
const { VERSION } = BUCKET;

/** Whether a version says that no writer is changing its bucket. */
export function isStable(version: number): boolean {
  return (version & 1) === 0;
}

/** The word index of the mark that belongs to one bit of READERS. */
function markOf(bit: number): number {
  return MARKS + Math.clz32(bit) * LINE_WORDS;
}

/** One thread's view of the versions. */
export class BucketVersions {
  declare private readonly words: Int32Array;
  declare private readonly bit: number;
  /** The word index of this thread's mark, or 0 before its first read. */
  #mark = 0;

  constructor(memory: Memory) {
    this.words = memory.words;
    this.bit = memory.hub.bit;
  }

  /** Step 1. Whoever gets a stable version sees every change before it. */
  load(bucket: number): number {
    return Atomics.load(this.words, bucket + VERSION);
  }

  /** Steps 3 and 4: whether all that was copied since {@link load} is whole. */
  isUnchanged(bucket: number, version: number): boolean {
    // The memory model lets plain reads move past a load, but not past a write
    // that the writer reads from.
    Atomics.exchange(this.words, this.#mark || this.#registerReader(), 0);
    // If this finds the same version, the exchange precedes the next step a. So
    // step b reads from it or from a later one, and the copy happens before c.
    return Atomics.load(this.words, bucket + VERSION) === version;
  }

  /** Steps a and b, for a change to one bucket. */
  beginChange(bucket: number): void {
    this.announceChange(bucket);
    this.loadMarks();
  }

  /** Step a, which may be repeated. Readers of the bucket now retry. */
  announceChange(bucket: number): void {
    Atomics.or(this.words, bucket + VERSION, 1);
  }

  /** Step b: puts the writes that follow after every copy that will be kept. */
  loadMarks(): void {
    const words = this.words;
    let readers = Atomics.load(words, READERS);
    while (readers !== 0) {
      const lowest = readers & -readers;
      Atomics.load(words, markOf(lowest));
      readers ^= lowest;
    }
  }

  /** Step d. */
  endChange(bucket: number): void {
    Atomics.add(this.words, bucket + VERSION, 1);
  }

  #registerReader(): number {
    // This precedes step 3, so a writer that must load the mark finds the bit.
    Atomics.or(this.words, READERS, this.bit);
    this.#mark = markOf(this.bit);
    return this.#mark;
  }
}
