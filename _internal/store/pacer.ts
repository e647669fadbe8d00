/**
 * Keeps a fast reader off the cache line of a busy writer.
 *
 * Each read of the other end's counter takes the line away from the thread
 * that writes it, which then stalls for a hundred nanoseconds or more. A reader
 * that has caught up would do that for every item. So while the other end is
 * streaming, the next read is put off by a short spin, in proportion to what
 * the last one found. If the other end runs near its full speed that feeds
 * itself, up to 24 µs. At lower rates it dies away; and one read
 * that finds nothing ends it, so a quiet queue pays no latency.
 *
 * This is not the back-off of _internal/wait/spin.ts, which follows a failure. Here
 * the reads succeed, so the gap has to follow what they find. Without it, a stream
 * of integers takes ten times as long through a ring, and four through a channel.
 *
 * @module
 */
import { canSpin, relax } from "../wait/spin.ts";

/** The longest spin, in milliseconds. */
const MAX_GAP = 24e-3;

/** Pacing sets in when the other end is within this factor of its full speed. */
const SLOWER = 4;

/** In a smaller queue the other end would run out of room or of items. */
const MIN_CAPACITY = 64;

/** Paces one end's reads of the other end's counter. */
export class Pacer {
  readonly #gapPerItem: number;
  /** How many items a read should find: three eighths of the capacity. */
  readonly #enough: number;
  /** What the last read found. */
  #found = 0;
  /** When the last read was, if the other end was streaming then, or 0. */
  #readAt = 0;
  /** The earliest time for the next read, or 0. */
  #nextAt = 0;

  /** `itemCost` is about what the other end takes for an item, in nanoseconds. */
  constructor(capacity: number, itemCost: number) {
    this.#gapPerItem = itemCost * SLOWER / 1e6;
    this.#enough = capacity >= MIN_CAPACITY && canSpin()
      ? 3 * capacity >> 3
      : 0;
  }

  /** Call before a read. Time spent on the last items counts toward the gap. */
  wait(): void {
    if (this.#nextAt !== 0) this.#spin();
  }

  /** Call after a read. Gives whether the other end seems to be streaming. */
  note(found: number): boolean {
    // A read that finds most of the queue means that this end is the slower one,
    // and so must not be held back.
    const streaming = this.#found > 0 && found > 1 && found < 2 * this.#enough;
    this.#found = found;
    if (!streaming) this.#readAt = 0;
    return streaming;
  }

  /** Puts off the next read, but not beyond when it would find enough. */
  holdOff(): void {
    const time = performance.now(), found = this.#found;
    const untilEnough = (time - (this.#readAt || time)) * this.#enough /
      found;
    this.#readAt = time;
    this.#nextAt = time +
      Math.min(MAX_GAP, found * this.#gapPerItem, untilEnough);
  }

  #spin(): void {
    // Counted too, since a page's clock moves in steps of 5 µs and more.
    for (let i = 0; i < 512 && performance.now() < this.#nextAt; i++) relax(1);
    this.#nextAt = 0;
  }
}
