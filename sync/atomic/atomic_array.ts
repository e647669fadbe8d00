import {
  badArgument,
  badNumber,
  checkFunction,
  checkInteger,
} from "../../_internal/check.ts";
import { printList } from "../../_internal/codec/content.ts";
import {
  isScalar,
  type Scalar,
  SCALAR_BYTES,
  type Scalars,
} from "../../_internal/codec/element_type.ts";
import { SCALAR_CODES, unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  LINE_BYTES,
  LINE_WORDS,
  MAX_BYTES,
} from "../../_internal/memory/layout.ts";
import type { Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import {
  bitsOfDouble,
  bitsOfSingle,
  checkDelta,
  doubleOfBits,
  fits,
  singleOfBits,
} from "./_cell.ts";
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

/** The word at which the elements start. */
const ELEMENTS = LINE_WORDS;

interface Config {
  length: number;
}

const ATOMIC_ARRAY = new SharedKind<"AtomicArray", Config>("AtomicArray");

function plan<E extends Scalar>(type: E, length: number): Plan<Config, E> {
  const action = "create AtomicArray";
  if (!isScalar(type)) {
    const scalars = `one of ${Object.keys(VIEWS).join(", ")}`;
    throw badArgument(action, "the element type", scalars, type);
  }
  const size = SCALAR_BYTES[type];
  checkInteger(action, "length", length, 0, (MAX_BYTES - LINE_BYTES) / size);
  const words = ELEMENTS + Math.ceil(length * size / 4);
  return { words, type, config: { length } };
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
  /**
   * One of VIEWS. TypeScript has no `Atomics` overload for their union, so this
   * is typed as `Int32Array`, and its bits as `number` even if they are bigints.
   */
  readonly #elements: Int32Array;

  /**
   * Creates `length` elements, all zero or `false`.
   *
   * @throws {TypeError} If `type` is not a scalar.
   * @throws {RangeError} If `length` is not a whole number, or needs 2 GiB or
   * more.
   */
  constructor(type: E, length: number) {
    const memory = ATOMIC_ARRAY.open(() => plan(type, length));
    this.handle = memory.handle;
    this.#type = memory.handle.type;
    this.#code = SCALAR_CODES[this.#type];
    this.#length = memory.config.length;
    this.#integer = /^[iu]/.test(this.#type);
    const View = VIEWS[this.#type] as Int32ArrayConstructor;
    this.#elements = memory.view(View, ELEMENTS, this.#length);
  }

  /**
   * Attaches to an array from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicArray`.
   */
  static from<E extends keyof Scalars>(
    handle: Handle<"AtomicArray", E>,
  ): AtomicArray<E> {
    return ATOMIC_ARRAY.attach(handle, AtomicArray<E>);
  }

  /**
   * Creates a new array from what {@link AtomicArray.toJSON} gave.
   *
   * @typeParam E The element type that `json` names. It is not checked.
   * @throws {TypeError | RangeError} If `json` is not such a value.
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

  /**
   * The element.
   *
   * @throws {RangeError} If `index` is not that of an element.
   */
  load(index: number): Scalars[E] {
    return this.#value(Atomics.load(this.#elements, this.#index(index)));
  }

  /**
   * Replaces the element.
   *
   * @throws {RangeError} If `index` is not that of an element.
   * @throws {TypeError | RangeError} If the type cannot hold `value`.
   */
  store(index: number, value: Scalars[E]): void {
    Atomics.store(
      this.#elements,
      this.#index(index),
      this.#bits("store", value),
    );
  }

  /**
   * Replaces the element, and gives the one before.
   *
   * @throws {RangeError} If `index` is not that of an element.
   * @throws {TypeError | RangeError} If the type cannot hold `value`.
   */
  swap(index: number, value: Scalars[E]): Scalars[E] {
    const bits = this.#bits("store", value);
    return this.#value(
      Atomics.exchange(this.#elements, this.#index(index), bits),
    );
  }

  /**
   * Adds `delta`, and gives the new element. Integers wrap around, and `delta`
   * may be negative for the unsigned types too.
   *
   * @throws {RangeError} If `index` is not that of an element.
   * @throws {TypeError | RangeError} If the type cannot hold `delta`, or is
   * `"bool"`.
   */
  add(index: number, delta: Scalars[E]): Scalars[E] {
    const amount = delta as number;
    if (!this.#integer) {
      checkDelta(this.#type, delta);
      return this.update(
        index,
        (old) => (old as number) + amount as Scalars[E],
      );
    }
    // A delta that the type holds always passes, so it skips the full check.
    if (!fits(this.#code, delta)) checkDelta(this.#type, delta);
    const old = Atomics.add(this.#elements, this.#index(index), amount);
    return this.#wrap(old + amount) as Scalars[E];
  }

  /**
   * Stores `value` if the element is `expected`, and says whether it did. NaN
   * equals NaN, and among floats 0 differs from -0.
   *
   * @throws {RangeError} If `index` is not that of an element.
   * @throws {TypeError | RangeError} If the type cannot hold `expected` or
   * `value`.
   */
  compareAndSwap(
    index: number,
    expected: Scalars[E],
    value: Scalars[E],
  ): boolean {
    const old = this.#bits("expect", expected);
    const at = this.#index(index);
    const next = this.#bits("store", value);
    return Atomics.compareExchange(this.#elements, at, old, next) === old;
  }

  /**
   * Stores `fn(element)`, and gives it. `fn` runs again if another thread
   * changed the element meanwhile.
   *
   * @throws {RangeError} If `index` is not that of an element.
   * @throws {TypeError | RangeError} If the type cannot hold what `fn` returns.
   * @throws What `fn` throws. Nothing changes then.
   */
  update(index: number, fn: (value: Scalars[E]) => Scalars[E]): Scalars[E] {
    checkFunction("update", "fn", fn);
    let old = Atomics.load(this.#elements, this.#index(index));
    for (;;) {
      const next = this.#bits("store", fn(this.#value(old)));
      const found = Atomics.compareExchange(this.#elements, index, old, next);
      if (found === old) return this.#value(next);
      old = found;
    }
  }

  /** The elements, each loaded when its turn comes. */
  *[Symbol.iterator](): IterableIterator<Scalars[E]> {
    for (let i = 0; i < this.#length; i++) yield this.load(i);
  }

  /** The type and the elements. Bigints, NaN, infinities and -0 are text. */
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

  /** Gives back `index` if it is in the array. */
  #index(index: number): number {
    const length = this.#length;
    if (typeof index === "number" && index >>> 0 === index && index < length) {
      return index;
    }
    const expected = `a whole number below ${length}`;
    throw badNumber("use AtomicArray", "index", expected, index);
  }

  /** Checks a value, and gives it as the array stores it. */
  #bits(verb: string, value: unknown): number {
    if (!fits(this.#code, value)) throw unfitScalar(verb, this.#type, value);
    if (this.#integer) return value as number;
    if (this.#type === "f64") {
      return bitsOfDouble(value as number) as unknown as number;
    }
    if (this.#type === "f32") return bitsOfSingle(value as number);
    return value ? 1 : 0;
  }

  /** The reverse of `#bits`. */
  #value(bits: number | bigint): Scalars[E] {
    if (this.#integer) return bits as Scalars[E];
    if (this.#type === "f64") return doubleOfBits(bits as bigint) as Scalars[E];
    if (this.#type === "f32") return singleOfBits(bits as number) as Scalars[E];
    return (bits !== 0) as Scalars[E];
  }

  /** Wraps a sum around, as `Atomics.add` did to the one that it stored. */
  #wrap(sum: number | bigint): number | bigint {
    const type = this.#type;
    if (typeof sum === "bigint") {
      return type === "i64" ? BigInt.asIntN(64, sum) : BigInt.asUintN(64, sum);
    }
    if (type === "i32") return sum | 0;
    if (type === "u32") return sum >>> 0;
    // Shifting up drops the excess bits. Shifting back extends the sign, or not.
    const excess = 32 - 8 * SCALAR_BYTES[type];
    const shifted = sum << excess;
    return type[0] === "i" ? shifted >> excess : shifted >>> excess;
  }
}
