/**
 * Where a mailbox or a ring of messages keeps its large values.
 *
 * A ring that could hold the largest value would in time be touched all the way
 * round by small ones. So the ring is small, and a large value takes a run of
 * the overflow's 32 chunks. The lowest free run is taken, and pages that are
 * never used cost nothing.
 *
 * ```
 * line 1    HOLDERS: for each chunk, who has taken it, or FREE
 * line 2..  the chunks
 * ```
 *
 * A run is named by one bit for each chunk. Whoever has taken it, or has been
 * handed it in a message, is the only one to touch those chunks. Taking a chunk
 * and naming its holder are one step, so all that a dead thread held can be freed.
 *
 * @module
 */
import type { TypedHandle } from "../../_internal/memory/handle.ts";
import { layout, LINE_BYTES, roundUp } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import type { Region } from "../../_internal/memory/region.ts";
import { MAX_ERROR_BYTES } from "./_errors.ts";

const CHUNKS = 32;
const { HOLDERS, END: FIRST_CHUNK } = layout([{ HOLDERS: CHUNKS }]);

const FREE = 0;

/** The holder that is named by a caller whose runs are never freed for it. */
const ANYONE = -1;

/** The run of no chunks. */
export const NO_RUN = 0;

/** Only values that can be larger than this need an overflow. */
const MAX_WITHOUT_OVERFLOW = 2 ** 20;

/** Where there is an overflow: the ring's size, and its largest value. */
const RING_BYTES = 2 ** 21;
const MAX_IN_RING = 2 ** 16;

export type OverflowHandle = TypedHandle<{ chunkBytes: number }>;

/** Allocates an overflow, if values of up to `maxValue` bytes need one. */
export function createOverflow(maxValue: number): OverflowHandle | undefined {
  if (maxValue <= MAX_WITHOUT_OVERFLOW) return undefined;
  const chunkBytes = roundUp(maxValue / CHUNKS, LINE_BYTES);
  const words = FIRST_CHUNK + CHUNKS * chunkBytes / 4;
  return Memory.allocate("Overflow", { words, config: { chunkBytes } }).handle;
}

/** The room for values that a ring needs, if they have up to `maxValue` bytes. */
export function ringBytes(maxValue: number): number {
  if (maxValue > MAX_WITHOUT_OVERFLOW) return RING_BYTES;
  // An encoded error may end with up to 7 bytes of padding.
  return roundUp(Math.max(maxValue, MAX_ERROR_BYTES) + 7, 8);
}

/** A longer value goes in the overflow. */
export function largestInRing(overflow: OverflowHandle | undefined): number {
  return overflow === undefined ? 2 ** 30 : MAX_IN_RING;
}

function firstOf(run: number): number {
  return 31 - Math.clz32(run & -run);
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
    return 4 * FIRST_CHUNK + firstOf(run) * this.#chunkBytes;
  }

  hasRoom(length: number): boolean {
    return this.#find(length) !== NO_RUN;
  }

  /** Takes a run for `length` bytes, or gives `NO_RUN`. `holder` is not 0. */
  tryClaim(length: number, holder: number = ANYONE): number {
    for (;;) {
      const run = this.#find(length), taken = this.#take(run, holder);
      if (taken === run) return run;
      // Whoever was refused for these chunks needs no wake-up yet. This loop ends
      // only while some run is held, and freeing that one gives the wake-up.
      this.free(taken);
    }
  }

  free(run: number): void {
    for (; run !== NO_RUN; run &= run - 1) {
      Atomics.store(this.region.words, HOLDERS + firstOf(run), FREE);
    }
  }

  /** Frees the chunks of a holder that will neither use nor hand on any. */
  freeAllOf(holder: number): void {
    for (let chunk = 0; chunk < CHUNKS; chunk++) {
      Atomics.compareExchange(this.region.words, HOLDERS + chunk, holder, FREE);
    }
  }

  /** Takes the chunks of `run` from the lowest, until one is held. Gives those. */
  #take(run: number, holder: number): number {
    const { words } = this.region;
    let left = run;
    for (; left !== NO_RUN; left &= left - 1) {
      const index = HOLDERS + firstOf(left);
      if (Atomics.compareExchange(words, index, FREE, holder) !== FREE) break;
    }
    return run ^ left;
  }

  #find(length: number): number {
    const count = Math.ceil(length / this.#chunkBytes);
    for (let chunk = 0, free = 0; chunk < CHUNKS; chunk++) {
      const isFree = Atomics.load(this.region.words, HOLDERS + chunk) === FREE;
      free = isFree ? free + 1 : 0;
      if (free === count) return -1 >>> CHUNKS - count << chunk + 1 - count;
    }
    return NO_RUN;
  }
}
