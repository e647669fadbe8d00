import {
  badArgument,
  badNumber,
  checkFunction,
  checkInteger,
} from "../../_internal/check.ts";
import {
  isScalar,
  type Scalar,
  SCALAR_BYTES,
  type Scalars,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { LINE_BYTES, MAX_BYTES } from "../../_internal/memory/layout.ts";
import { SCALAR_CODES, unfitScalar } from "../../_internal/codec/scalar.ts";
import {
  bitsOfDouble,
  bitsOfSingle,
  checkDelta,
  doubleOfBits,
  fits,
  singleOfBits,
} from "./_cell.ts";
import { printList } from "../../_internal/codec/content.ts";
import { checkJson, scalarFromJson, scalarToJson } from "./_json.ts";

/** `Atomics` works on integers only, so the others are kept as their bits. */
const VIEWS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Int32Array,
  f64: BigInt64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
  bool: Uint8Array,
};

function create<E extends Scalar>(
  type: E,
  length: number,
): Handle<"AtomicArray", E> {
  const action = "create AtomicArray";
  if (!isScalar(type)) {
    const scalars = `one of ${Object.keys(VIEWS).join(", ")}`;
    throw badArgument(action, "the element type", scalars, type);
  }
  const size = SCALAR_BYTES[type];
  checkInteger(action, "length", length, 0, (MAX_BYTES - LINE_BYTES) / size);
  const bytes = LINE_BYTES + length * size;
  return createHandle("AtomicArray", bytes, { type, config: length });
}

/**
 * A fixed number of scalars that all threads share, side by side. Each call on
 * one index is atomic, and refuses a bad index or a value that the type would
 * alter. Those on the whole array are not snapshots.
 *
 * @example
 * ```ts
 * import { AtomicArray } from "@hotloop/hotloop/sync";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const histogram = new AtomicArray("u32", 3);
 * histogram.add(1, 5);
 * assertEquals([...histogram], [0, 5, 0]);
 * assertThrows(() => histogram.load(1.5), RangeError);
 * ```
 *
 * @typeParam E The element type.
 */
export class AtomicArray<const E extends keyof Scalars>
  implements Iterable<Scalars[E]> {
  /** Send this to another thread, for {@link AtomicArray.from}. */
  readonly handle: Handle<"AtomicArray", E>;
  readonly #type: Scalar;
  readonly #code: number;
  readonly #length: number;
  /** Whether values are integers, and so are their own bits. */
  readonly #integer: boolean;
  /** Any of the views: TypeScript has no `Atomics` overload for their union. */
  readonly #cells: Int32Array;

  /** Creates `length` elements, all zero or `false`. */
  constructor(type: E, length: number) {
    this.handle = attached(type) ?? create(type, length);
    this.#type = this.handle.type;
    this.#code = SCALAR_CODES[this.#type];
    this.#length = this.handle.config as number;
    this.#integer = /^[iu]/.test(this.#type);
    const View = VIEWS[this.#type] as Int32ArrayConstructor;
    this.#cells = new View(this.handle.buffer, LINE_BYTES, this.#length);
  }

  /** Attaches to an array from any thread. */
  static from<E extends keyof Scalars>(
    handle: Handle<"AtomicArray", E>,
  ): AtomicArray<E> {
    return new AtomicArray<E>(attach("AtomicArray", handle), 0);
  }

  /**
   * Creates a new array from what {@link AtomicArray.toJSON} gave.
   *
   * @typeParam E The element type that `json` names. It is not checked.
   */
  static fromJSON<E extends keyof Scalars>(json: unknown): AtomicArray<E> {
    const { type, values } = checkJson("AtomicArray", json);
    if (!Array.isArray(values)) {
      throw badArgument("rebuild AtomicArray", "values", "an array", values);
    }
    const array = new AtomicArray(type as E, values.length);
    for (const [index, value] of values.entries()) {
      array.store(index, scalarFromJson(type as E, value));
    }
    return array;
  }

  /** How many elements there are. */
  get length(): number {
    return this.#length;
  }

  /** The element. */
  load(index: number): Scalars[E] {
    return this.#value(Atomics.load(this.#cells, this.#index(index)));
  }

  /** Replaces the element. */
  store(index: number, value: Scalars[E]): void {
    Atomics.store(this.#cells, this.#index(index), this.#bits("store", value));
  }

  /** Replaces the element, and gives the one before. */
  swap(index: number, value: Scalars[E]): Scalars[E] {
    const bits = this.#bits("store", value);
    return this.#value(Atomics.exchange(this.#cells, this.#index(index), bits));
  }

  /**
   * Adds `delta`, and gives the new element. Integers wrap around, and `delta`
   * may be negative for the unsigned types too. `"bool"` cannot add.
   */
  add(index: number, delta: Scalars[E]): Scalars[E] {
    const type = this.#type, amount = delta as number;
    if (!this.#integer || !fits(this.#code, delta)) checkDelta(type, delta);
    if (!this.#integer) {
      return this.update(index, (old) => (old as number) + amount as never);
    }
    const sum = Atomics.add(this.#cells, this.#index(index), amount) + amount;
    return this.#wrap(sum) as Scalars[E];
  }

  /**
   * Stores `value` if the element is `expected`, and says whether it did. NaN
   * equals NaN, and among floats 0 differs from -0.
   */
  compareAndSwap(
    index: number,
    expected: Scalars[E],
    value: Scalars[E],
  ): boolean {
    const old = this.#bits("expect", expected), at = this.#index(index);
    const next = this.#bits("store", value);
    return Atomics.compareExchange(this.#cells, at, old, next) === old;
  }

  /**
   * Stores what `fn` makes of the element, and gives that. `fn` runs again if
   * the element changed meanwhile. If it throws, nothing changes.
   */
  update(index: number, fn: (value: Scalars[E]) => Scalars[E]): Scalars[E] {
    checkFunction("update", "fn", fn);
    for (let old = Atomics.load(this.#cells, this.#index(index));;) {
      const next = this.#bits("store", fn(this.#value(old)));
      const found = Atomics.compareExchange(this.#cells, index, old, next);
      if (found === old) return this.#value(next);
      old = found;
    }
  }

  /** The elements, each loaded when its turn comes. */
  *[Symbol.iterator](): IterableIterator<Scalars[E]> {
    for (let i = 0; i < this.#length; i++) yield this.load(i);
  }

  /** The type and the elements. What JSON would alter is text. */
  toJSON(): { type: E; values: (number | string | boolean)[] } {
    return { type: this.handle.type, values: Array.from(this, scalarToJson) };
  }

  /** The first elements as text, as in "[1, 5]". */
  toString(): string {
    return `[${printList(this, this.#length)}]`;
  }

  /** What the console shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `AtomicArray(${this.#type}) ${this}`;
  }

  #index(index: number): number {
    const length = this.#length;
    if (typeof index === "number" && index >>> 0 === index && index < length) {
      return index;
    }
    const expected = `a whole number below ${length}`;
    throw badNumber("use AtomicArray", "index", expected, index);
  }

  #bits(verb: string, value: unknown): number {
    if (!fits(this.#code, value)) throw unfitScalar(verb, this.#type, value);
    if (this.#integer) return value as number;
    if (this.#type === "f64") return bitsOfDouble(value as number) as never;
    return this.#type === "f32" ? bitsOfSingle(value as number) : Number(value);
  }

  #value(bits: number): Scalars[E] {
    if (this.#integer) return bits as never;
    if (this.#type === "f64") return doubleOfBits(bits as never) as never;
    return (this.#type === "f32" ? singleOfBits(bits) : bits !== 0) as never;
  }

  #wrap(sum: number | bigint): number | bigint {
    const type = this.#type;
    if (typeof sum === "bigint") {
      return type === "i64" ? BigInt.asIntN(64, sum) : BigInt.asUintN(64, sum);
    }
    if (type === "i32") return sum | 0;
    if (type === "u32") return sum >>> 0;
    const spare = 32 - 8 * SCALAR_BYTES[type];
    return type[0] === "i" ? sum << spare >> spare : sum << spare >>> spare;
  }
}
