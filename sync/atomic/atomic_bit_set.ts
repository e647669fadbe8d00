import { badArgument, checkInteger } from "../../_internal/check.ts";
import { printList } from "../../_internal/codec/content.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkJson } from "./_json.ts";

const MAX_CAPACITY = 2 ** 31;

/**
 * The first word of the bits. Bit `i` is bit `i & 31` of their word `i >>> 5`.
 */
const BITS = LINE_WORDS;

/** The longest bigint that every engine allows. */
const MAX_BIGINT_BITS = 2 ** 20;

const ATOMIC_BIT_SET = new SharedKind<"AtomicBitSet", { capacity: number }>(
  "AtomicBitSet",
);

function wordsFor(capacity: number): number {
  return Math.ceil(capacity / 32);
}

/** Joins words, the lowest first. Shifting for each would take quadratic time. */
function joinWords(words: number[]): bigint {
  const digits = words.map((word) =>
    (word >>> 0).toString(16).padStart(8, "0")
  );
  return BigInt(`0x0${digits.reverse().join("")}`);
}

/** The reverse of {@link joinWords}, for a value that fits `count` words. */
function splitIntoWords(value: bigint, count: number): number[] {
  const digits = value.toString(16).padStart(8 * count, "0");
  const words = digits.match(/.{8}/g) ?? [];
  return words.map((word) => parseInt(word, 16) | 0).reverse();
}

function withoutLowestBit(word: number): number {
  return word & (word - 1);
}

function indexOfLowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/**
 * A set of the integers below `capacity`, one bit each, that all threads share.
 * Each call on one index is atomic. Those on the whole set are atomic up to a
 * capacity of 32, and otherwise go through the bits 32 at a time.
 *
 * @example
 * ```ts
 * import { AtomicBitSet } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const visited = new AtomicBitSet(1000);
 * assertEquals([visited.add(42), visited.add(42)], [true, false]);
 * assertEquals([...visited], [42]);
 * ```
 */
export class AtomicBitSet implements Iterable<number> {
  /** Send this to another thread, for {@link AtomicBitSet.from}. */
  readonly handle: Handle<"AtomicBitSet">;
  readonly #capacity: number;
  readonly #words: Int32Array;

  /**
   * Creates an empty set of up to 2³¹ bits.
   *
   * @throws {RangeError} If `capacity` is not an integer from 0 to 2³¹.
   */
  constructor(capacity: number) {
    const memory = ATOMIC_BIT_SET.open(() => {
      checkInteger(
        "create AtomicBitSet",
        "capacity",
        capacity,
        0,
        MAX_CAPACITY,
      );
      return { words: BITS + wordsFor(capacity), config: { capacity } };
    });
    this.handle = memory.handle;
    this.#capacity = memory.config.capacity;
    this.#words = memory.view(Int32Array, BITS, wordsFor(this.#capacity));
  }

  /**
   * Attaches to a set from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicBitSet`.
   */
  static from(handle: Handle<"AtomicBitSet">): AtomicBitSet {
    return ATOMIC_BIT_SET.attach(handle, AtomicBitSet);
  }

  /**
   * Creates a new set from what {@link AtomicBitSet.toJSON} gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicBitSet {
    const { capacity, indices } = checkJson("AtomicBitSet", json);
    if (!Array.isArray(indices)) {
      throw badArgument("rebuild AtomicBitSet", "indices", "an array", indices);
    }
    const set = new AtomicBitSet(capacity as number);
    for (const index of indices) set.add(index);
    return set;
  }

  /** How many bits there are. */
  get capacity(): number {
    return this.#capacity;
  }

  /** How many bits are set. It reads them all. */
  get size(): number {
    let size = 0;
    for (let i = 0; i < this.#words.length; i++) {
      let word = Atomics.load(this.#words, i);
      for (; word !== 0; word = withoutLowestBit(word)) size++;
    }
    return size;
  }

  /**
   * Whether the bit is set.
   *
   * @throws {RangeError} If `index` is not an integer from 0 to `capacity` - 1.
   */
  has(index: number): boolean {
    const word = this.#word(index);
    const bit = 1 << (index & 31);
    return (Atomics.load(this.#words, word) & bit) !== 0;
  }

  /**
   * Sets the bit, and says whether that changed it.
   *
   * @throws {RangeError} If `index` is not an integer from 0 to `capacity` - 1.
   */
  add(index: number): boolean {
    const word = this.#word(index);
    const bit = 1 << (index & 31);
    return (Atomics.or(this.#words, word, bit) & bit) === 0;
  }

  /**
   * Clears the bit, and says whether that changed it.
   *
   * @throws {RangeError} If `index` is not an integer from 0 to `capacity` - 1.
   */
  delete(index: number): boolean {
    const word = this.#word(index);
    const bit = 1 << (index & 31);
    return (Atomics.and(this.#words, word, ~bit) & bit) !== 0;
  }

  /**
   * The whole set as a number, in which index `i` is worth 2ⁱ.
   *
   * @throws {RangeError} If the capacity is over 2²⁰.
   */
  load(): bigint {
    this.#checkCapacity("load", MAX_BIGINT_BITS);
    const words = this.#words;
    return joinWords(Array.from(words, (_, i) => Atomics.load(words, i)));
  }

  /**
   * Replaces the whole set, and gives what it was. Whatever the capacity, a bit
   * that another thread adds meanwhile is either in the result or stays set.
   *
   * @example
   * ```ts
   * import { AtomicBitSet } from "@hotloop/hotloop/sync";
   * import { assertEquals } from "@std/assert";
   *
   * const dirty = new AtomicBitSet(8);
   * dirty.add(0);
   * dirty.add(2);
   * assertEquals([dirty.swap(0n), dirty.load()], [0b101n, 0n]);
   * ```
   *
   * @throws {TypeError} If `value` is not a bigint.
   * @throws {RangeError} If it is negative or has more bits than the set, or the
   * capacity is over 2²⁰.
   */
  swap(value: bigint): bigint {
    this.#checkCapacity("swap", MAX_BIGINT_BITS);
    const words = this.#words;
    const next = splitIntoWords(this.#checkValue(value), words.length);
    return joinWords(next.map((word, i) => Atomics.exchange(words, i, word)));
  }

  /**
   * Replaces the whole set if it is `expected`, and says whether it did.
   *
   * @throws {TypeError} If a value is not a bigint.
   * @throws {RangeError} If one is negative or has more bits than the set, or the
   * capacity is over 32, since that could not be done in one step.
   */
  compareAndSwap(expected: bigint, value: bigint): boolean {
    this.#checkCapacity("compare and swap", 32);
    const old = Number(this.#checkValue(expected)) | 0;
    const next = Number(this.#checkValue(value));
    // A set of no bits has no word, and only one value.
    return this.#capacity === 0 ||
      Atomics.compareExchange(this.#words, 0, old, next) === old;
  }

  /** Clears every bit. */
  clear(): void {
    const words = this.#words;
    for (let i = 0; i < words.length; i++) Atomics.store(words, i, 0);
  }

  /** The indices of the set bits, rising. */
  *[Symbol.iterator](): IterableIterator<number> {
    for (let i = 0; i < this.#words.length; i++) {
      let word = Atomics.load(this.#words, i);
      for (; word !== 0; word = withoutLowestBit(word)) {
        yield i * 32 + indexOfLowestBit(word);
      }
    }
  }

  /** The capacity, and the indices of the set bits. */
  toJSON(): { capacity: number; indices: number[] } {
    return { capacity: this.#capacity, indices: [...this] };
  }

  /** The first indices as text, as in "{1, 5}". */
  toString(): string {
    return `{${printList(this, this.size)}}`;
  }

  /** What the console shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `AtomicBitSet(${this.#capacity}) ${this}`;
  }

  #checkCapacity(verb: string, max: number): void {
    if (this.#capacity <= max) return;
    throw new RangeError(
      `Cannot ${verb} a whole AtomicBitSet: its capacity must be at most ${max}, and is ${this.#capacity}`,
    );
  }

  #checkValue(value: bigint): bigint {
    const isBigint = typeof value === "bigint";
    // A negative value shifts down to -1.
    if (isBigint && value >> BigInt(this.#capacity) === 0n) return value;
    const expected = `an unsigned bigint of up to ${this.#capacity} bits`;
    const kind = isBigint ? RangeError : TypeError;
    throw badArgument("use AtomicBitSet", "value", expected, value, kind);
  }

  /** Checks `index`, and gives the word that holds its bit. */
  #word(index: number): number {
    const last = this.#capacity - 1;
    return checkInteger("use AtomicBitSet", "index", index, 0, last) >>> 5;
  }
}
