/**
 * Keeps a fast reader off the cache line of a busy writer.
 *
 * Each look at the other end's counter takes the line away from the thread
 * that writes it, which then stalls for a hundred nanoseconds or more. A reader
 * that has caught up would do that for every item. So while the other end is
 * streaming, the next look is put off by a short spin, in proportion to what
 * the last one found. If the other end runs near its full speed that feeds
 * itself, up to a few microseconds. At lower rates it dies away; and one look
 * that finds nothing ends it, so a quiet queue pays no latency.
 *
 * @module
 */
import { canSpin, relax } from "../_internal/spin.ts";

/** The longest spin, in milliseconds. */
const MAX_GAP = 6e-3;

/** Pacing sets in when the other end is within this factor of its full speed. */
const SLOWER = 4;

/** It must end well before the other end runs out of room or of items. */
const FASTER = 8;

/** Paces one end's looks at the other end. */
export class Pacer {
  readonly #gapPerItem: number;
  readonly #maxGap: number;
  /** What the last look found. */
  #found = 0;
  /** The earliest time for the next look, or 0. */
  #nextAt = 0;

  /** `itemCost` is about what the other end takes for an item, in nanoseconds. */
  constructor(capacity: number, itemCost: number) {
    this.#gapPerItem = itemCost * SLOWER / 1e6;
    this.#maxGap = Math.min(MAX_GAP, capacity * itemCost / FASTER / 1e6);
  }

  /** Call before a look. Time spent on the last items counts toward the gap. */
  wait(): void {
    const nextAt = this.#nextAt;
    if (nextAt === 0) return;
    this.#nextAt = 0;
    // Counted too, since a page's clock may stand still for 5 µs and more.
    for (let i = 0; i < 128 && performance.now() < nextAt; i++) relax(1);
  }

  /** Call after a look. Gives whether the other end seems to be streaming. */
  note(found: number, plenty: number): boolean {
    const streaming = this.#found > 0 && found > 1 && found < plenty;
    this.#found = found;
    return streaming;
  }

  /** Puts off the next look. */
  holdOff(): void {
    if (!canSpin()) return;
    const gap = Math.min(this.#maxGap, this.#found * this.#gapPerItem);
    this.#nextAt = performance.now() + gap;
  }
}
