/**
 * Where a mailbox keeps its large values.
 *
 * A ring that could hold the largest value would in time be touched all the way
 * round by small ones. So the ring is small, and a large value takes a run of
 * the overflow's 32 chunks. The lowest free run is taken, and pages that are
 * never used cost nothing.
 *
 * ```
 * line 1    USED, one bit for each chunk
 * line 2..  the chunks
 * ```
 *
 * A run is named by its bits. Whoever has set them, or has been handed them in a
 * message, is the only one to touch those chunks.
 *
 * @module
 */
import type { TypedHandle } from "../../_internal/memory/handle.ts";
import { layout, LINE_BYTES, roundUp } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import type { Region } from "../../_internal/memory/region.ts";

const { USED, END: FIRST_CHUNK } = layout([{ USED: 1 }]);
const CHUNKS = 32;

/** The run of no chunks. */
export const NO_RUN = 0;

export type OverflowHandle = TypedHandle<{ chunkBytes: number }>;

/** Allocates an overflow for values of up to `maxValue` bytes. */
export function createOverflow(maxValue: number): OverflowHandle {
  const chunkBytes = roundUp(maxValue / CHUNKS, LINE_BYTES);
  const words = FIRST_CHUNK + CHUNKS * chunkBytes / 4;
  return Memory.allocate("Overflow", { words, config: { chunkBytes } }).handle;
}

/** One object's view of an overflow. */
export class Overflow {
  readonly region: Region;
  readonly #chunkBytes: number;

  constructor(handle: OverflowHandle) {
    this.region = Memory.of(handle).region();
    this.#chunkBytes = handle.config.chunkBytes;
  }

  /** The offset in the region at which a run starts. */
  offsetOf(run: number): number {
    return 4 * FIRST_CHUNK + (31 - Math.clz32(run & -run)) * this.#chunkBytes;
  }

  hasRoom(length: number): boolean {
    return this.#find(Atomics.load(this.region.words, USED), length) !== NO_RUN;
  }

  /** Takes a run for `length` bytes, or gives `NO_RUN`. */
  tryClaim(length: number): number {
    const { words } = this.region;
    for (;;) {
      const used = Atomics.load(words, USED), run = this.#find(used, length);
      if (run === NO_RUN) return NO_RUN;
      if (Atomics.compareExchange(words, USED, used, used | run) === used) {
        return run;
      }
    }
  }

  free(run: number): void {
    Atomics.and(this.region.words, USED, ~run);
  }

  #find(used: number, length: number): number {
    const count = Math.ceil(length / this.#chunkBytes);
    const lowest = -1 >>> CHUNKS - count;
    for (let first = 0; first + count <= CHUNKS; first++) {
      if ((used & lowest << first) === 0) return lowest << first;
    }
    return NO_RUN;
  }
}
