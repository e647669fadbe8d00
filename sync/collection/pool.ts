/**
 * A stack of free blocks under a short lock.
 *
 * ```
 * line 1    a short lock (2 words)  AVAILABLE  a wait point
 * line 2..  LOAN of each block, then the stack, then the blocks
 * ```
 *
 * An index is `block + capacity * n` for the block's nth loan. LOAN holds the
 * latest index: as it is while the block is lent, and inverted while it is free.
 * So a release is valid exactly if LOAN equals its index. The lock also orders
 * one holder's use of the bytes before the next one's.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import {
  LINE_BYTES,
  LINE_WORDS,
  MAX_BYTES,
  roundUp,
} from "../../_internal/memory/layout.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync, WaitList } from "../../_internal/wait/wait_async.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";

const LOCK = LINE_WORDS;
const AVAILABLE = LINE_WORDS + 2;
const POINT = LINE_WORDS + 3;
const LOANS = 2 * LINE_WORDS;

/** Leaves each block 2,047 indices. */
const MAX_CAPACITY = 2 ** 20;
const MAX_INDEX = 2 ** 31 - 1;

interface Config {
  blockSize: number;
  capacity: number;
  /** The byte offset of the first block. */
  start: number;
}

/** A block on loan from a {@link Pool}. `using` releases it. */
export interface PoolBlock extends Disposable {
  /**
   * Names this loan in any thread. It fits `"i32"` and `"u32"`, and is not a
   * position: the block's next loan has another.
   */
  readonly index: number;
  /** The block's memory, as its last holder left it. */
  readonly bytes: Uint8Array<SharedArrayBuffer>;
  /** Returns the block. A second return, from any thread, is a `TypeError`. */
  release(): void;
}

class Block implements PoolBlock {
  readonly index: number;
  readonly bytes: Uint8Array<SharedArrayBuffer>;
  readonly #pool: Pool;
  #released = false;

  constructor(pool: Pool, index: number) {
    const { buffer, config } = pool.handle;
    const { blockSize, capacity, start } = config as Config;
    const offset = start + index % capacity * roundUp(blockSize, LINE_BYTES);
    this.index = index;
    this.bytes = new Uint8Array(buffer, offset, blockSize);
    this.#pool = pool;
  }

  release(): void {
    this.#released = true;
    this.#pool.release(this.index);
  }

  [Symbol.dispose](): void {
    if (!this.#released) this.release();
  }
}

function create(blockSize: number, capacity: number): Handle<"Pool"> {
  checkInteger("create Pool", "blockSize", blockSize, 1, MAX_BYTES);
  checkInteger("create Pool", "capacity", capacity, 1, MAX_CAPACITY);
  const start = roundUp(4 * (LOANS + 2 * capacity), LINE_BYTES);
  const bytes = start + capacity * roundUp(blockSize, LINE_BYTES);
  const config: Config = { blockSize, capacity, start };
  const handle = createHandle("Pool", bytes, { config });
  const words = new Int32Array(handle.buffer);
  for (let block = 0; block < capacity; block++) {
    words[LOANS + block] = ~block;
    words[LOANS + 2 * capacity - 1 - block] = block;
  }
  words[AVAILABLE] = capacity;
  return handle;
}

/**
 * Lends blocks of shared memory, all of one size, to any thread. A large
 * payload then travels as the index of its block, with no copy, and whichever
 * thread is last to use the block returns it.
 *
 * @example
 * ```ts
 * import { Pool } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const frames = new Pool(65536, 8);
 * const { index, bytes } = await frames.acquire();
 * bytes.fill(7);
 * {
 *   using frame = Pool.from(frames.handle).block(index);
 *   assertEquals(frame.bytes[65535], 7);
 * }
 * assertEquals(frames.available, 8);
 * ```
 */
export class Pool {
  /** Send this to another thread, for {@link Pool.from}. */
  readonly handle: Handle<"Pool">;
  /** The bytes in each block. */
  readonly blockSize: number;
  /** The number of blocks. */
  readonly capacity: number;
  readonly #words: Int32Array;
  readonly #lock: ShortLock;
  readonly #wait: Wait<PoolBlock>;
  readonly #waitList = new WaitList();

  /** Creates `capacity` zeroed blocks, each aligned to 128 bytes. */
  constructor(blockSize: number, capacity: number) {
    this.handle = attached(blockSize) ?? create(blockSize, capacity);
    const config = this.handle.config as Config;
    this.blockSize = config.blockSize;
    this.capacity = config.capacity;
    this.#words = new Int32Array(this.handle.buffer);
    this.#lock = new ShortLock(Memory.of(this.handle), LOCK);
    this.#wait = {
      name: "Pool.acquire",
      points: [new WaitPoint(Memory.of(this.handle), POINT)],
      attempt: () => this.tryAcquire() ?? PENDING,
      explain: () => `all ${this.capacity} blocks are lent`,
    };
  }

  /** Attaches to a pool from any thread. */
  static from(handle: Handle<"Pool">): Pool {
    return new Pool(attach("Pool", handle), 0);
  }

  /** The number of blocks that are not lent. */
  get available(): number {
    return Atomics.load(this.#words, AVAILABLE);
  }

  /** Borrows a block, or gives `undefined` if all are lent. */
  tryAcquire(): PoolBlock | undefined {
    if (this.available === 0) return undefined;
    const words = this.#words, { capacity } = this;
    let index = -1;
    this.#lock.lock();
    const top = words[AVAILABLE] - 1;
    if (top >= 0) {
      const block = words[LOANS + capacity + top];
      index = ~words[LOANS + block] + capacity;
      if (index > MAX_INDEX) index = block + capacity;
      Atomics.store(words, LOANS + block, index);
      Atomics.store(words, AVAILABLE, top);
    }
    this.#lock.unlock();
    return index < 0 ? undefined : new Block(this, index);
  }

  /** Borrows a block, parking the thread until one is free. */
  acquireSync(options?: SyncWaitOptions): PoolBlock {
    return waitSync(this.#wait, options);
  }

  /** Resolves with a block once one is free, in the order of the calls. */
  acquire(options?: WaitOptions): Promise<PoolBlock> {
    return waitAsync(this.#wait, options, { waitList: this.#waitList });
  }

  /** The block that was lent as `index`. A `TypeError` if it was returned. */
  block(index: number): PoolBlock {
    const loan = this.#loanOf("get a block", index);
    if (Atomics.load(this.#words, loan) !== index) throw notLent("get", index);
    return new Block(this, index);
  }

  /**
   * Returns the block that was lent as `index`. If it was returned before, this
   * throws a `TypeError` and changes nothing, even if it is lent again by now.
   */
  release(index: number): void {
    const words = this.#words, loan = this.#loanOf("release a block", index);
    this.#lock.lock();
    const lent = words[loan] === index;
    if (lent) {
      Atomics.store(words, loan, ~index);
      words[LOANS + this.capacity + words[AVAILABLE]] = loan - LOANS;
      Atomics.add(words, AVAILABLE, 1);
    }
    this.#lock.unlock();
    if (!lent) throw notLent("release", index);
    this.#wait.points[0].wake();
  }

  #loanOf(action: string, index: number): number {
    checkInteger(action, "index", index, 0, MAX_INDEX);
    return LOANS + index % this.capacity;
  }
}

function notLent(verb: string, index: number): TypeError {
  return new TypeError(
    `Cannot ${verb} block ${index}: it was already returned, or never lent`,
  );
}
