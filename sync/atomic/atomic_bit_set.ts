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

const ATOMIC_BIT_SET = new SharedKind<"AtomicBitSet", { capacity: number }>(
  "AtomicBitSet",
);

function wordsFor(capacity: number): number {
  return Math.ceil(capacity / 32);
}

function withoutLowestBit(word: number): number {
  return word & (word - 1);
}

function indexOfLowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/**
 * A set of the integers below `capacity`, one bit each, that all threads share.
 * Each call on one index is atomic. Those on the whole set are not snapshots.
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

  /** Checks `index`, and gives the word that holds its bit. */
  #word(index: number): number {
    const last = this.#capacity - 1;
    return checkInteger("use AtomicBitSet", "index", index, 0, last) >>> 5;
  }
}
