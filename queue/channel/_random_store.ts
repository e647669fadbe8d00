/**
 * A store that gives up a uniformly random item, all under one lock.
 *
 * ```
 * line 0   LOCK (2)  SEALED  COUNT  BYTES  FREE  FRESH
 * line 1.. an entry for each item: its FIRST block and its LENGTH
 * then     a link for each block; then the blocks
 * ```
 *
 * The entries are dense: the last one fills the gap that a take leaves. Items
 * leave in any order, so each is a chain of equal blocks, which cannot
 * fragment. Blocks are numbered from 1; FREE heads the chain of returned ones,
 * and FRESH counts those ever used.
 *
 * @module
 */
import { sizeOf, strideOf } from "../../_internal/codec/coder.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import {
  BODY,
  CLOSED,
  EMPTY,
  enter,
  type Sink,
  type Source,
  Store,
} from "../../_internal/store/store.ts";

const LOCK = BODY;
const SEALED = BODY + 2;
const COUNT = BODY + 3;
const BYTES = BODY + 4;
const FREE = BODY + 5;
const FRESH = BODY + 6;
const ENTRIES = BODY + LINE_WORDS;

const BLOCK_BYTES = 64;

function layoutOf({ type, capacity, byteCapacity }: Shape) {
  const block = strideOf(sizeOf(type)) || BLOCK_BYTES;
  // Each item may leave most of its last block unused.
  const blocks = capacity + Math.ceil(byteCapacity / block);
  const links = ENTRIES + 2 * capacity;
  return { block, links, data: (links + blocks) * 4, blocks };
}

/** The words of the memory. */
export function randomWords(shape: Shape): number {
  const { data, blocks, block } = layoutOf(shape);
  return (data + blocks * block) / 4;
}

/** One object's view of the store. */
export class RandomStore<T> extends Store<T> implements Sink<T>, Source<T> {
  readonly #words: Int32Array;
  readonly #lock: ShortLock;
  readonly #byteCapacity: number;
  readonly #block: number;
  /** Where the link and the bytes of a block 0 would be. */
  readonly #links: number;
  readonly #data: number;

  constructor(memory: Memory<Shape>) {
    super(memory);
    const shape = memory.config;
    const { block, links, data } = layoutOf(shape);
    this.#words = this.region.words;
    this.#lock = new ShortLock(memory, LOCK);
    this.#byteCapacity = shape.byteCapacity || Infinity;
    this.#block = block;
    this.#links = links - 1;
    this.#data = data - block;
  }

  get length(): number {
    return Atomics.load(this.#words, COUNT);
  }

  get closed(): boolean {
    return Atomics.load(this.#words, SEALED) !== 0;
  }

  put(length: number, mayBlock: boolean): boolean {
    if (!enter(this.#lock, mayBlock)) return false;
    const words = this.#words, sent = !this.closed && this.#fits(length);
    if (sent) {
      const entry = ENTRIES + 2 * words[COUNT];
      words[entry + 1] = length;
      for (let done = 0, link = entry; done < length; done += this.#block) {
        const block = words[link] = words[FREE] || ++words[FRESH];
        link = this.#links + block;
        words[FREE] = words[link];
        const size = Math.min(this.#block, length - done);
        this.coder.write(
          this.region,
          this.#data + block * this.#block,
          size,
          done,
        );
      }
      words[BYTES] += length;
      Atomics.add(words, COUNT, 1);
    }
    this.#lock.unlock();
    if (sent) this.readable.wake();
    return sent;
  }

  take(mayBlock: boolean): number {
    if (this.length === 0 && !this.closed) return EMPTY;
    if (!enter(this.#lock, mayBlock)) return EMPTY;
    const count = this.#words[COUNT];
    const result = count > 0
      ? this.#remove(count)
      : this.closed
      ? CLOSED
      : EMPTY;
    this.#lock.unlock();
    if (count > 0) this.writable.wake();
    return result;
  }

  canPut(length: number): boolean {
    return this.#fits(length) && this.#lock.isFreeOrArm();
  }

  canTake(): boolean {
    return (this.length > 0 || this.closed) && this.#lock.isFreeOrArm();
  }

  protected seal(): void {
    Atomics.store(this.#words, SEALED, 1);
  }

  #fits(length: number): boolean {
    return this.length < this.capacity &&
      this.#words[BYTES] + length <= this.#byteCapacity;
  }

  #remove(count: number): number {
    const words = this.#words;
    const entry = ENTRIES + 2 * Math.floor(Math.random() * count);
    const length = words[entry + 1];
    this.coder.reserve(length);
    for (
      let done = 0, block = words[entry];
      done < length;
      done += this.#block
    ) {
      const size = Math.min(this.#block, length - done);
      this.coder.read(
        this.region,
        this.#data + block * this.#block,
        size,
        done,
      );
      const next = words[this.#links + block];
      words[this.#links + block] = words[FREE];
      words[FREE] = block;
      block = next;
    }
    const last = ENTRIES + 2 * (count - 1);
    words[entry] = words[last];
    words[entry + 1] = words[last + 1];
    words[BYTES] -= length;
    Atomics.sub(words, COUNT, 1);
    return length;
  }
}
