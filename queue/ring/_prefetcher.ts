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
import { CHUNK, type Lane } from "./_lane.ts";

const CACHE_LINE = 64;

/** The most bytes to take ahead of the tail: of slots, and of items' bytes. */
const SLOTS_AHEAD = 4096;
const BYTES_AHEAD = 8192;

/** The misses of a longer copy overlap by themselves. */
const LONG_ITEM = 1024;

/** One producer's prefetching. It writes only where no item is. */
export class Prefetcher {
  /** How many items one call of {@link fetchSlots} serves. */
  readonly items: number;
  /** The bytes of their slots, or the first of a very large one's. */
  readonly #ahead: number;
  readonly #lane: Lane<unknown>;
  /** The slots before this item's have been taken. */
  #fetched = 0;

  constructor(lane: Lane<unknown>) {
    const { stride } = lane.layout;
    this.items = Math.min(CHUNK, Math.ceil(SLOTS_AHEAD / stride));
    this.#ahead = Math.min(this.items * stride, SLOTS_AHEAD);
    this.#lane = lane;
  }

  /** Takes the slots from that of item `first` on. */
  fetchSlots(freed: number, first: number): void {
    const { layout: { count, stride }, region: { bytes } } = this.#lane;
    const free = (freed + count - first | 0) * stride, size = count * stride;
    const start = (first & count - 1) * stride;
    const ahead = Math.min(free, this.#ahead);
    const done = (this.#fetched - first | 0) * stride;
    let i = done > 0 && done <= this.#ahead + CACHE_LINE ? done : 0;
    for (; i < ahead; i += CACHE_LINE) {
      bytes[start + i < size ? start + i : start + i - size] = 0;
    }
    this.#fetched = first + (i / stride | 0) | 0;
  }

  /**
   * Takes the bytes for item `tail`, which is `length` long, and for some after
   * it. Gives how many they are: all free, and in one piece.
   */
  fetchBytes(freed: number, tail: number, length: number): number {
    const { slots, region: { bytes } } = this.#lane;
    const start = slots.offsetOf(tail), toEnd = slots.ringEnd - start;
    const span = Math.min(slots.room(freed, tail), toEnd, length + BYTES_AHEAD);
    if (length > LONG_ITEM) return span;
    for (let i = 0; i < span; i += CACHE_LINE) bytes[start + i] = 0;
    return span;
  }
}
