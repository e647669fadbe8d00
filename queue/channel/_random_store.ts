/**
 * A store from which each take removes a uniformly random item, under one lock.
 *
 * After the header come an entry for each item, and the blocks that hold the
 * items' bytes (block_chains.ts). The entries are dense, so one can be picked
 * by its number: the last one fills the gap that a take leaves.
 *
 * A put or a take happens as COUNT changes. After a death, the free blocks and the
 * bytes are worked out from the entries below it.
 *
 * @module
 */
import { sizeOf, strideOf } from "../../_internal/codec/coder.ts";
import {
  fitsOneBuffer,
  layout,
  roundUp,
  struct,
} from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  BLOCK_BYTES,
  BlockChains,
  CHAINS_HEADER_WORDS,
  type ChainsLayout,
  layOutChains,
} from "../../_internal/store/block_chains.ts";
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
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";

const { LOCK, SEALED, COUNT, BYTES, CHANGES, CHAINS, END: ENTRIES } = layout([{
  LOCK: SHORT_LOCK_WORDS,
  // 1 once the queue is closed.
  SEALED: 1,
  // How many items it holds, and their bytes.
  COUNT: 1,
  BYTES: 1,
  // Rises at each put and take.
  CHANGES: 1,
  CHAINS: CHAINS_HEADER_WORDS,
}], BODY);

const { FIRST_BLOCK, LENGTH, END: ENTRY_WORDS } = struct({
  FIRST_BLOCK: 1,
  LENGTH: 1,
});

function entryAt(number: number): number {
  return ENTRIES + number * ENTRY_WORDS;
}

function chainsOf({ type, capacity, byteCapacity }: Shape): ChainsLayout {
  const start = entryAt(capacity);
  const size = sizeOf(type);
  if (size === 0) {
    // Each item may leave all but one byte of its last block unused.
    const bytes = byteCapacity + capacity * (BLOCK_BYTES - 1);
    return layOutChains(CHAINS, start, Math.ceil(bytes / BLOCK_BYTES));
  }
  // Each item takes one block, which is padded for speed if there is room.
  const padded = layOutChains(CHAINS, start, capacity, strideOf(size));
  return fitsOneBuffer(padded.end)
    ? padded
    : layOutChains(CHAINS, start, capacity, roundUp(size, 4));
}

/** The words of the memory. */
export function randomWords(shape: Shape): number {
  return chainsOf(shape).end;
}

/** One object's view of the store. */
export class RandomStore<T> extends Store<T> implements Sink<T>, Source<T> {
  readonly #words: Int32Array;
  readonly #lock: ShortLock;
  readonly #chains: BlockChains;
  readonly #byteCapacity: number;

  constructor(memory: Memory<Shape>) {
    super(memory);
    this.readable.isUniform = true;
    this.writable.isUniform = true;
    this.#words = memory.words;
    this.#lock = new ShortLock(memory, LOCK, () => this.#repair());
    this.#chains = new BlockChains(this.region, chainsOf(memory.config));
    this.#byteCapacity = memory.config.byteCapacity || Infinity;
  }

  get unlocked(): WaitPoint {
    return this.#lock.point;
  }

  get length(): number {
    return Atomics.load(this.#words, COUNT);
  }

  get version(): number {
    // The count too, since it changes a moment after CHANGES does.
    const changes = Atomics.load(this.#words, CHANGES) & 0xffffff;
    return 2 ** 28 * changes + 2 * this.length + (this.closed ? 1 : 0);
  }

  get closed(): boolean {
    return Atomics.load(this.#words, SEALED) !== 0;
  }

  put(length: number, mayBlock: boolean): boolean {
    if (!enter(this.#lock, mayBlock)) return false;
    const sent = !this.closed && this.#fits(length);
    if (sent) this.#add(length);
    this.#lock.unlock();
    if (sent) this.readable.wake();
    return sent;
  }

  take(mayBlock: boolean): number {
    if (this.length === 0 && !this.closed) return EMPTY;
    // Closing takes no lock, so a put that found the queue open may still be
    // adding its item. Only under the lock is "closed and empty" final.
    if (!enter(this.#lock, mayBlock)) return EMPTY;
    const count = this.#words[COUNT]!;
    let result = EMPTY;
    if (count > 0) result = this.#removeRandom(count);
    else if (this.closed) result = CLOSED;
    this.#lock.unlock();
    if (count > 0) this.writable.wake();
    return result;
  }

  protected seal(): void {
    Atomics.store(this.#words, SEALED, 1);
  }

  #fits(length: number): boolean {
    // BYTES is written ahead of COUNT, so the load of COUNT brings it up to date.
    const count = this.length;
    return count < this.capacity &&
        this.#words[BYTES]! + length <= this.#byteCapacity ||
      this.refuse(count);
  }

  #add(length: number): void {
    const words = this.#words;
    const entry = entryAt(words[COUNT]!);
    words[entry + FIRST_BLOCK] = this.#chains.store(this.coder, length);
    words[entry + LENGTH] = length;
    words[BYTES]! += length;
    Atomics.add(words, CHANGES, 1);
    Atomics.add(words, COUNT, 1);
  }

  /** Moves one of the `count` items to the coder, and gives its length. */
  #removeRandom(count: number): number {
    const words = this.#words;
    const entry = entryAt(Math.floor(Math.random() * count));
    const first = words[entry + FIRST_BLOCK]!;
    const length = words[entry + LENGTH]!;
    this.coder.reserve(length);
    this.#chains.read(first, length, this.coder);
    // A swap, so that the entries hold the same items until COUNT falls.
    const last = entryAt(count - 1);
    words[entry + FIRST_BLOCK] = words[last + FIRST_BLOCK]!;
    words[entry + LENGTH] = words[last + LENGTH]!;
    words[last + FIRST_BLOCK] = first;
    words[last + LENGTH] = length;
    words[BYTES]! -= length;
    Atomics.add(words, CHANGES, 1);
    Atomics.sub(words, COUNT, 1);
    this.#chains.free(first, length);
    return length;
  }

  #repair(): void {
    const words = this.#words, end = entryAt(this.length);
    words[BYTES] = 0;
    this.#chains.repair((keep) => {
      for (let entry = ENTRIES; entry < end; entry += ENTRY_WORDS) {
        keep(words[entry + FIRST_BLOCK]!, words[entry + LENGTH]!);
        words[BYTES]! += words[entry + LENGTH]!;
      }
    });
  }
}
