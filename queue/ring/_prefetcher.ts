/**
 * Has the producer's core take the free cache lines ahead of the tail, by
 * writing to them.
 *
 * The consumer read those lines a lap ago, so each must be fetched from its
 * core, and the atomic store of a push waits for every write before it. Fetched
 * as they come, each would stall a push. Fetched together, their misses overlap.
 *
 * @module
 */
import type { Lane } from "./_lane.ts";

const CACHE_LINE = 64;

/** How many bytes to take ahead of the tail. */
const AHEAD = 2048;

/** One producer's prefetching. It writes only where no item is. */
export class Prefetcher {
  readonly #lane: Lane<unknown>;
  readonly #isFixed: boolean;
  /** The bytes that items may still take before it is time to fetch again. */
  #left = 0;
  /** The slots before this item's have been taken. */
  #fetched = 0;

  constructor(lane: Lane<unknown>) {
    this.#lane = lane;
    this.#isFixed = lane.coder.size > 0;
  }

  /** Call before writing item `tail`, of `length` bytes. */
  next(freed: number, tail: number, length: number): void {
    this.#left -= this.#isFixed ? this.#lane.layout.stride : length + 4;
    if (this.#left < 0) this.#fetch(freed, tail, length);
  }

  /** Takes the table's entries from that of item `tail` on. */
  fetchSlots(freed: number, tail: number): void {
    const { layout: { count, stride }, region } = this.#lane;
    const free = (freed + count - tail | 0) * stride, size = count * stride;
    const start = (tail & count - 1) * stride, ahead = Math.min(free, AHEAD);
    const done = (this.#fetched - tail | 0) * stride;
    let i = done > 0 && done <= AHEAD + CACHE_LINE ? done : 0;
    for (; i < ahead; i += CACHE_LINE) {
      region.bytes[start + i < size ? start + i : start + i - size] = 0;
    }
    this.#fetched = tail + (i / stride | 0) | 0;
  }

  #fetch(freed: number, tail: number, length: number): void {
    this.#left = AHEAD;
    if (this.#isFixed) return this.fetchSlots(freed, tail);
    // The misses of a long copy overlap by themselves.
    if (length > AHEAD) return;
    const { slots, region } = this.#lane, start = slots.offsetOf(tail);
    const ahead = Math.min(slots.room(freed, tail), AHEAD + length);
    const end = Math.min(start + ahead, slots.ringEnd);
    for (let at = start; at < end; at += CACHE_LINE) region.bytes[at] = 0;
  }
}
