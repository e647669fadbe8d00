/**
 * One value of any element type, double-buffered under a sequence number.
 *
 * Version `v` lies in slot `v & 1`. A writer takes the lock, announces `v + 1`
 * in STARTED, fills the other slot, and publishes it in VERSION. Until then it
 * has not touched the current value, so readers do not notice if it dies.
 *
 * A reader copies the slot of `v`, and keeps the copy unless `v + 2` has been
 * announced. STARTED is the guard word of memory/copy_then_check.ts.
 *
 * LAP counts the times that VERSION wrapped, so that a copy does not look
 * current again after 2³² writes.
 *
 * @module
 */
import { checkInteger, checkOptions } from "../check.ts";
import { checkType } from "../codec/check_type.ts";
import { Coder } from "../codec/coder.ts";
import type { ElementType } from "../codec/element_type.ts";
import type { Format } from "../codec/format.ts";
import { RecordFormat } from "../codec/record_format.ts";
import { loadAfterCopy } from "../memory/copy_then_check.ts";
import type { TypedHandle } from "../memory/handle.ts";
import { layout, LINE_BYTES, roundUp } from "../memory/layout.ts";
import type { Memory, Plan } from "../memory/memory.ts";
import type { Region } from "../memory/region.ts";
import { SHORT_LOCK_WORDS, ShortLock } from "../wait/short_lock.ts";
import { POINT_WORDS, WaitPoint } from "../wait/wait_point.ts";

/** LAP and LENGTH have a word for each slot. The two slots follow. */
export const VALUE_LAYOUT = layout([
  { VERSION: 1, POINT: POINT_WORDS, LAP: 2, LENGTH: 2 },
  { STARTED: 1, LOCK: SHORT_LOCK_WORDS },
]);

const { VERSION, POINT, LAP, LENGTH, STARTED, LOCK } = VALUE_LAYOUT;
const FIRST_SLOT = 4 * VALUE_LAYOUT.END;

const DEFAULT_BYTES = 64 * 1024;
const MAX_VALUE_BYTES = 2 ** 29;

/** The settings of a value's memory. */
export interface ValueConfig {
  /** The most bytes that a value may take. */
  capacity: number;
}

/** The handle of a value that is a part of another object. */
export type ValueHandle = TypedHandle<ValueConfig, string, ElementType>;

/**
 * Checks the type and the options, and plans empty slots. Unless the options
 * say otherwise there is room for twice the `initial` value.
 */
export function planValue<E extends ElementType>(
  kind: string,
  type: E,
  options: { byteCapacity?: number | undefined },
  initial?: { value: unknown },
): Plan<ValueConfig, E> {
  const action = `create ${kind}`;
  type = checkType(action, type);
  checkOptions(action, options);
  const coder = new Coder(type, "store");
  const expected = initial === undefined ? 0 : coder.encode(initial.value);
  const roomy = Math.max(DEFAULT_BYTES, 2 * expected);
  const { byteCapacity = Math.min(roomy, MAX_VALUE_BYTES) } = options;
  checkInteger(action, "byteCapacity", byteCapacity, 1, MAX_VALUE_BYTES);
  const capacity = coder.size || byteCapacity;
  const bytes = FIRST_SLOT + 2 * roundUp(capacity, LINE_BYTES);
  return { words: bytes / 4, type, config: { capacity } };
}

/** One thread's view of the slots, with a private copy of the value. */
export class ValueSlots<T> {
  /** Woken at each write. */
  readonly point: WaitPoint;
  /** The most bytes that a value may take. */
  readonly capacity: number;
  readonly #region: Region;
  readonly #words: Int32Array;
  readonly #stride: number;
  readonly #lock: ShortLock;
  readonly #writer: Coder<T>;
  /** It holds the copy, which the next four fields describe. */
  readonly #reader: Coder<T>;
  #version = 0;
  #lap = 0;
  #length = 0;
  /** The decoded copy, if it is a value that no caller can mutate. */
  #primitive: T | undefined;
  /** Whether the copy was `"bytes"`, and was given to a caller. */
  #givenAway = false;
  /** A record is decoded at every read, so it gets the shortest way there. */
  readonly #record: Format | undefined;

  /** `verb` completes "Cannot …", as "store". */
  constructor(memory: Memory<ValueConfig, string, ElementType>, verb: string) {
    const { type } = memory.handle;
    this.point = new WaitPoint(memory, POINT);
    this.capacity = memory.config.capacity;
    this.#region = memory.region();
    this.#words = memory.words;
    this.#stride = roundUp(this.capacity, LINE_BYTES);
    this.#lock = new ShortLock(memory, LOCK);
    this.#writer = new Coder(type, verb, { limit: this.capacity });
    this.#reader = new Coder(type, verb);
    const { format, size } = this.#reader;
    if (format instanceof RecordFormat && size > 0) this.#record = format;
  }

  /** How many writes the copy reflects. At 0 there is no value yet. */
  get serial(): number {
    return this.#lap * 2 ** 32 + (this.#version >>> 0);
  }

  /** Brings the copy up to date: one atomic load, if nothing has changed. */
  refresh(): this {
    const words = this.#words, version = Atomics.load(words, VERSION);
    if (
      version !== this.#version || words[LAP + (version & 1)] !== this.#lap ||
      this.#givenAway
    ) {
      this.#copy(version);
    }
    return this;
  }

  /** The value of the copy, as the caller's own. Call it once for each refresh. */
  decode(): T {
    if (this.#record !== undefined) {
      return this.#record.read(this.#reader.scratch, 0) as T;
    }
    if (this.#primitive !== undefined) return this.#primitive;
    const value = this.#reader.decode(this.#length);
    if (typeof value !== "object") this.#primitive = value;
    this.#givenAway = this.#reader.type === "bytes";
    return value;
  }

  /** `value` as a reader would get it back. Throws if it is unfit for the type. */
  normalize(value: unknown): T {
    return this.#writer.roundTrip(value);
  }

  /** The value that was just written, as {@link Coder.asStored} gives it. */
  asStored(value: unknown, length: number): T {
    return this.#writer.asStored(value, length);
  }

  /** Prepares `value` for {@link write}, and gives its length. */
  encode(value: unknown): number {
    return this.#writer.encode(value);
  }

  /** Publishes the prepared value, unless `serial` is given and out of date. */
  write(length: number, serial?: number): boolean {
    const words = this.#words;
    this.#lock.lock();
    const version = Atomics.load(words, VERSION);
    const lap = words[LAP + (version & 1)]!;
    const current = serial === undefined ||
      serial === lap * 2 ** 32 + (version >>> 0);
    if (current) {
      const next = (version + 1) | 0, slot = next & 1;
      // Announces the overwrite. It reads too, so it comes after the copy of
      // every reader that has already checked STARTED.
      Atomics.exchange(words, STARTED, next);
      words[LAP + slot] = next === 0 ? lap + 1 : lap;
      words[LENGTH + slot] = length;
      const offset = FIRST_SLOT + slot * this.#stride;
      this.#writer.write(this.#region, offset, length);
      // Publishes the slot: a reader that loads this version sees it whole.
      Atomics.store(words, VERSION, next);
    }
    this.#lock.unlock();
    if (current) this.point.wake();
    return current;
  }

  #copy(version: number): void {
    const words = this.#words, reader = this.#reader;
    this.#primitive = undefined;
    this.#givenAway = false;
    for (;; version = Atomics.load(words, VERSION)) {
      const slot = version & 1;
      const lap = words[LAP + slot]!, length = words[LENGTH + slot]!;
      reader.reserve(length);
      reader.read(this.#region, FIRST_SLOT + slot * this.#stride, length);
      // Only version `version + 2` reuses this slot.
      if ((loadAfterCopy(words, STARTED) - version) >>> 0 < 2) {
        this.#version = version;
        this.#lap = lap;
        this.#length = length;
        return;
      }
    }
  }
}
