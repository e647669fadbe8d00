import { badArgument, checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { printList } from "../../_internal/codec/content.ts";
import { checkJson } from "./_json.ts";

const MAX_CAPACITY = 2 ** 31;

/** Bit `i` is bit `i & 31` of word `i >>> 5`, counting from line 1. */
function create(capacity: number): Handle<"AtomicBitSet"> {
  checkInteger("create AtomicBitSet", "capacity", capacity, 0, MAX_CAPACITY);
  const bytes = LINE_BYTES + Math.ceil(capacity / 32) * 4;
  return createHandle("AtomicBitSet", bytes, { config: capacity });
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

  /** Creates an empty set of up to 2³¹ bits. */
  constructor(capacity: number) {
    this.handle = attached(capacity) ?? create(capacity);
    this.#capacity = this.handle.config as number;
    this.#words = new Int32Array(this.handle.buffer, LINE_BYTES);
  }

  /** Attaches to a set from any thread. */
  static from(handle: Handle<"AtomicBitSet">): AtomicBitSet {
    return new AtomicBitSet(attach("AtomicBitSet", handle));
  }

  /** Creates a new set from what {@link AtomicBitSet.toJSON} gave. */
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
      for (; word !== 0; word &= word - 1) size++;
    }
    return size;
  }

  /** Whether the bit is set. */
  has(index: number): boolean {
    return (Atomics.load(this.#words, this.#word(index)) & 1 << index) !== 0;
  }

  /** Sets the bit, and says whether that changed it. */
  add(index: number): boolean {
    const word = this.#word(index), bit = 1 << index;
    return (Atomics.or(this.#words, word, bit) & bit) === 0;
  }

  /** Clears the bit, and says whether that changed it. */
  delete(index: number): boolean {
    const word = this.#word(index), bit = 1 << index;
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
      for (; word !== 0; word &= word - 1) {
        yield i * 32 + 31 - Math.clz32(word & -word);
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

  #word(index: number): number {
    const last = this.#capacity - 1;
    return checkInteger("use AtomicBitSet", "index", index, 0, last) >>> 5;
  }
}
