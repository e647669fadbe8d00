/**
 * The producing end of a lane. The layout and the reasoning are in _lane.ts.
 *
 * @module
 */
import { putScalar } from "../../_internal/codec/scalar.ts";
import { checkBatch } from "../../_internal/codec/batch.ts";
import * as layout from "./_lane.ts";
import { Pacer } from "../../_internal/store/pacer.ts";

// Constants of this module compile to immediates, which imported ones do not.
const { CHUNK, CONSUMER, endTaken, FREED, PRODUCER, TAIL } = layout;
const put = putScalar;

const isInt32 = (value: unknown): value is number =>
  typeof value === "number" && (value | 0) === value;

const CACHE_LINE = 64;

/** How many bytes of slots to take ownership of ahead of the tail. */
const TOUCH_AHEAD = 2048;

/** Until it has claimed its end, every call takes a slow path, which does. */
export class LaneProducer<T> {
  readonly #lane: layout.Lane<T>;
  // Why these are not #private: see _internal/constant_field.ts.
  declare private readonly words: Int32Array;
  declare private readonly view: DataView;
  declare private readonly integers: Int32Array;
  declare private readonly code: number;
  declare private readonly mask: number;
  declare private readonly stride: number;
  readonly #pacer: Pacer;
  /** The next item's number, counting staged ones. */
  #tail = 0;
  /** Where the fast path stops. */
  #limit = 0;
  /** Where the lane was full, at the last look. */
  #end = 0;
  #freed = 0;
  /** The slots before this one have been touched. */
  #touched = 0;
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

  /** Takes the end, if no other object has it. */
  tryClaim(): boolean {
    if (!this.#claimed && this.#lane.claim(PRODUCER)) {
      const tail = Atomics.load(this.words, TAIL);
      this.#tail =
        this.#limit =
        this.#end =
        this.#freed =
        this.#touched =
          tail;
      this.#claimed = true;
    }
    return this.#claimed;
  }

  // The hot functions are tiny, and the rest is in others, because V8 inlines
  // by the size of the bytecode.
  stage(value: T): boolean {
    const tail = this.#tail;
    if (this.code !== 0 || tail === this.#limit || !isInt32(value)) {
      return this.#stageOther(value);
    }
    this.integers[tail & this.mask] = value;
    this.#tail = tail + 1 | 0;
    return true;
  }

  flush(): void {
    if (this.#claimed) Atomics.store(this.words, TAIL, this.#tail);
  }

  push(value: T): boolean {
    if (!this.stage(value)) return false;
    Atomics.store(this.words, TAIL, this.#tail);
    return true;
  }

  pushMany(values: ArrayLike<T>): number {
    this.#claim();
    const start = this.#tail;
    if (this.#lane.matches(values)) this.#copy(values);
    else {
      checkBatch("push", values);
      try {
        for (let i = 0; i < values.length && this.stage(values[i]); i++);
      } catch (error) {
        this.#tail = this.#limit = start;
        throw error;
      }
    }
    const count = this.#tail - start | 0;
    if (count > 0) this.flush();
    return count;
  }

  release(): void {
    if (!this.#claimed) return;
    this.flush();
    this.#claimed = false;
    this.#limit = this.#tail;
    this.#lane.release(PRODUCER);
  }

  #claim(): void {
    if (!this.tryClaim()) throw endTaken("push", this.#lane.kind, "producer");
  }

  #copy(values: Int32Array): void {
    const tail = this.#tail, array = this.#lane.array!;
    if ((this.#end - tail | 0) < values.length) this.#loadFreed();
    const count = Math.min(values.length, this.#end - tail | 0);
    if (count === 0) return;
    const at = tail & this.mask, first = Math.min(count, this.mask + 1 - at);
    array.set(first === values.length ? values : values.subarray(0, first), at);
    if (first < count) array.set(values.subarray(first, count));
    this.#tail = this.#limit = tail + count | 0;
  }

  #stageOther(value: T): boolean {
    const tail = this.#tail;
    if (
      tail === this.#limit ||
      !put(this.view, this.code, (tail & this.mask) * this.stride, value)
    ) return this.#stageSlowly(value);
    this.#tail = tail + 1 | 0;
    return true;
  }

  /** For the end of a chunk, a full lane, a bad value, or not a scalar. */
  #stageSlowly(value: T): boolean {
    const { coder, slots } = this.#lane;
    const length = coder.encode(value);
    this.#claim();
    const tail = this.#tail;
    if (tail === this.#end || !slots.fits(this.#freed, tail, length)) {
      this.#loadFreed();
      if (tail === this.#end || !slots.fits(this.#freed, tail, length)) {
        return false;
      }
    }
    this.#limit = this.#tail = tail + 1 | 0;
    if (this.code < 0) slots.write(tail, length);
    else {
      put(this.view, this.code, (tail & this.mask) * this.stride, value);
      this.#limit = tail + Math.min(CHUNK, this.#end - tail | 0) | 0;
      this.#touch();
    }
    return true;
  }

  #loadFreed(): void {
    const lane = this.#lane, pacer = this.#pacer;
    pacer.wait();
    const freed = this.#freed = Atomics.load(this.words, FREED);
    const room = Math.min(
      lane.head(freed) + lane.capacity - this.#tail | 0,
      freed + this.mask + 1 - this.#tail | 0,
    );
    const found = room - (this.#end - this.#tail | 0);
    if (found > 0) this.#end = this.#tail + room | 0;
    if (pacer.note(found) && lane.isRemote(CONSUMER)) pacer.holdOff();
  }

  /**
   * Writes to the free cache lines ahead. An atomic store waits for every write
   * before it, so lines fetched as they come would each stall a push; fetched
   * together, their misses overlap.
   */
  #touch(): void {
    const tail = this.#tail, stride = this.stride, step = CACHE_LINE / stride;
    const free = this.#freed + this.mask + 1 - tail | 0;
    const ahead = Math.min(free, TOUCH_AHEAD / stride);
    let i = this.#touched - tail | 0;
    for (i = i < 0 || i > ahead + step ? 0 : i; i < ahead; i += step) {
      this.view.setUint8((tail + i & this.mask) * stride, 0);
    }
    this.#touched = tail + i | 0;
  }
}
