/**
 * The consuming end of a lane. The layout and the reasoning are in _lane.ts.
 *
 * @module
 */
import { getScalar } from "../../_internal/codec/scalar.ts";
import * as layout from "./_lane.ts";
import { Pacer } from "../../_internal/store/pacer.ts";
import type { BatchTarget } from "../queue.ts";

// Constants of this module compile to immediates, which imported ones do not.
const { CHUNK, CONSUMER, endTaken, FREED, POPPED, PRODUCER, TAIL } = layout;
const get = getScalar;

/** A refill frees once this many are popped, and adds no more than this. */
export const HALF_CHUNK = CHUNK / 2;

/** Up to here a loop is faster than a bulk copy, and it allocates no view. */
const SHORT_BATCH = 32;

/** Until it has claimed its end, every call takes a slow path, which does. */
export class LaneConsumer<T> {
  readonly #lane: layout.Lane<T>;
  // Why these are not #private: see _internal/constant_field.ts.
  declare private readonly words: Int32Array;
  declare private readonly view: DataView;
  declare private readonly integers: Int32Array;
  declare private readonly code: number;
  declare private readonly mask: number;
  declare private readonly stride: number;
  readonly #pacer: Pacer;
  /** The next item's number. */
  #head = 0;
  /** Where the fast path stops. */
  #limit = 0;
  /** TAIL at the last look. */
  #tail = 0;
  #freed = 0;
  #claimed = false;

  constructor(lane: layout.Lane<T>) {
    this.#lane = lane;
    this.words = lane.words;
    this.view = lane.region.view;
    this.integers = lane.integers;
    this.code = lane.code;
    this.mask = lane.layout.count - 1;
    this.stride = lane.layout.stride;
    this.#pacer = new Pacer(lane.capacity, lane.itemCost);
  }

  /** Takes the end, or throws if another object has it. */
  claim(): void {
    if (this.#claimed) return;
    if (!this.#lane.claim(CONSUMER)) {
      throw endTaken("pop", this.#lane.kind, "consumer");
    }
    const head = Atomics.load(this.words, FREED);
    this.#head =
      this.#limit =
      this.#tail =
      this.#freed =
        head;
    this.#claimed = true;
  }

  /** Whether {@link take} may be called. */
  get ready(): boolean {
    return this.#head !== this.#limit;
  }

  /** Makes it {@link ready} for up to `most` items, if there is any. */
  refill(most: number): boolean {
    if (!this.#claimed) this.claim();
    const head = this.#head;
    if (head === this.#tail) this.#loadTail();
    const count = this.#tail - head | 0;
    if (count === 0 || (head - this.#freed | 0) >= HALF_CHUNK) this.#free();
    this.#limit = head + (count < most ? count : most) | 0;
    return count !== 0;
  }

  take(): T {
    if (this.code !== 0) return this.#takeOther();
    const head = this.#head;
    this.words[POPPED] = this.#head = head + 1 | 0;
    return this.integers[head & this.mask] as T;
  }

  /** Fills `into` from index `start`, with at most `most` items. */
  popMany(into: BatchTarget<T>, start: number, most: number): number {
    this.claim();
    if (!this.#lane.matches(into)) {
      let count = 0;
      while (count < most && (this.ready || this.refill(HALF_CHUNK))) {
        into[start + count++] = this.take();
      }
      return count;
    }
    const head = this.#head, array = this.#lane.array!;
    if ((this.#tail - head | 0) < most) this.#loadTail();
    const count = Math.min(most, this.#tail - head | 0);
    const mask = this.mask, at = head & mask;
    if (count > SHORT_BATCH) {
      const first = Math.min(count, mask + 1 - at);
      into.set(array.subarray(at, at + first), start);
      if (first < count) {
        into.set(array.subarray(0, count - first), start + first);
      }
    } else {
      const target: Int32Array = into;
      for (let i = 0; i < count; i++) target[start + i] = array[at + i & mask];
    }
    if (count > 0) {
      this.words[POPPED] = this.#head = this.#limit = head + count | 0;
    }
    this.#free();
    return count;
  }

  release(): void {
    if (!this.#claimed) return;
    this.#free();
    this.#claimed = false;
    this.#limit = this.#head;
    this.#lane.release(CONSUMER);
  }

  #takeOther(): T {
    if (this.code < 0) return this.#decode();
    const head = this.#head;
    this.words[POPPED] = this.#head = head + 1 | 0;
    return get(this.view, this.code, (head & this.mask) * this.stride) as T;
  }

  #decode(): T {
    const { coder, slots } = this.#lane;
    const value = coder.decode(slots.read(this.#head));
    this.words[POPPED] = this.#head = this.#head + 1 | 0;
    if (coder.size === 0) this.#free();
    return value;
  }

  #free(): void {
    if (this.#freed !== this.#head) {
      Atomics.store(this.words, FREED, this.#freed = this.#head);
    }
  }

  #loadTail(): void {
    const pacer = this.#pacer, before = this.#tail;
    pacer.wait();
    this.#tail = Atomics.load(this.words, TAIL);
    if (
      pacer.note(this.#tail - before | 0) &&
      this.#lane.isRemote(PRODUCER)
    ) pacer.holdOff();
  }
}
