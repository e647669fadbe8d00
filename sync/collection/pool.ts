/**
 * A stack of free blocks under a short lock. After the header come a loan word
 * for each block, the stack, and the blocks.
 *
 * An index is `block + capacity * n` for the block's nth loan. The loan word
 * holds the latest index: as it is while the block is lent, and with its bits
 * inverted while it is free. So a release is valid exactly if the loan word
 * equals its index. The lock also orders one holder's use of the bytes before
 * the next one's.
 *
 * @module
 */
import { checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  layout,
  LINE_WORDS,
  MAX_BYTES,
  roundUp,
} from "../../_internal/memory/layout.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";

const { LOCK, AVAILABLE, POINT, END: LOANS } = layout([{
  LOCK: SHORT_LOCK_WORDS,
  // The height of the stack.
  AVAILABLE: 1,
  // Woken at each release.
  POINT: POINT_WORDS,
}]);

/** Leaves each block 2,047 indices. */
const MAX_CAPACITY = 2 ** 20;
const MAX_INDEX = 2 ** 31 - 1;

interface PoolConfig {
  blockSize: number;
  capacity: number;
  /** The word indices of the stack and of the first block. */
  stack: number;
  blocks: number;
  /** The words from one block to the next. */
  stride: number;
}

const POOL = new SharedKind<"Pool", PoolConfig>("Pool");

/** A block on loan from a {@link Pool}. `using` releases it. */
export interface PoolBlock extends Disposable {
  /**
   * Names this loan in any thread. It fits `"i32"` and `"u32"`, and is not a
   * position: the block's next loan has another.
   */
  readonly index: number;
  /** The block's memory, as its last holder left it. */
  readonly bytes: Uint8Array<SharedArrayBuffer>;
  /**
   * Returns the block to its pool.
   *
   * @throws {TypeError} If any thread has returned it already.
   */
  release(): void;
}

class Block implements PoolBlock {
  readonly index: number;
  readonly bytes: Uint8Array<SharedArrayBuffer>;
  readonly #pool: Pool;
  #released = false;

  constructor(pool: Pool, memory: Memory<PoolConfig>, index: number) {
    const { blockSize, capacity, blocks, stride } = memory.config;
    const start = blocks + (index % capacity) * stride;
    this.index = index;
    this.bytes = memory.view(Uint8Array<SharedArrayBuffer>, start, blockSize);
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

function planPool(blockSize: number, capacity: number): Plan<PoolConfig> {
  checkInteger("create Pool", "blockSize", blockSize, 1, MAX_BYTES);
  checkInteger("create Pool", "capacity", capacity, 1, MAX_CAPACITY);
  const stack = LOANS + capacity;
  const blocks = roundUp(stack + capacity, LINE_WORDS);
  const stride = roundUp(blockSize / 4, LINE_WORDS);
  return {
    words: blocks + capacity * stride,
    config: { blockSize, capacity, stack, blocks, stride },
    exposed: true,
  };
}

/** Makes every block of a new pool free, with block 0 on top of the stack. */
function fillStack({ words, config }: Memory<PoolConfig>): void {
  const { capacity, stack } = config;
  for (let block = 0; block < capacity; block++) {
    words[LOANS + block] = ~block;
    words[stack + capacity - 1 - block] = block;
  }
  words[AVAILABLE] = capacity;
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
  readonly #memory: Memory<PoolConfig>;
  readonly #words: Int32Array;
  readonly #stack: number;
  readonly #lock: ShortLock;
  readonly #point: WaitPoint;
  readonly #wait: Wait<PoolBlock>;
  readonly #waitList = new WaitList();

  /**
   * Creates `capacity` zeroed blocks, each aligned to 128 bytes.
   *
   * @throws {TypeError | RangeError} If a size is not an integer in range, or
   * the pool needs over 2 GiB.
   */
  constructor(blockSize: number, capacity: number) {
    const memory = POOL.open(() => planPool(blockSize, capacity));
    if (memory.isNew) fillStack(memory);
    this.handle = memory.handle;
    this.blockSize = memory.config.blockSize;
    this.capacity = memory.config.capacity;
    this.#memory = memory;
    this.#words = memory.words;
    this.#stack = memory.config.stack;
    this.#lock = new ShortLock(memory, LOCK);
    this.#point = new WaitPoint(memory, POINT);
    this.#wait = {
      name: "Pool.acquire",
      points: [this.#point],
      attempt: () => this.tryAcquire() ?? PENDING,
      explain: () => `all ${this.capacity} blocks are lent`,
    };
  }

  /**
   * Attaches to a pool from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from(handle: Handle<"Pool">): Pool {
    return POOL.attach(handle, Pool);
  }

  /** The number of blocks that are not lent. */
  get available(): number {
    return Atomics.load(this.#words, AVAILABLE);
  }

  /** Borrows a block, or gives `undefined` if all are lent. */
  tryAcquire(): PoolBlock | undefined {
    if (this.available === 0) return undefined;
    const words = this.#words;
    const { capacity } = this;
    let index = -1;
    this.#lock.lock();
    const top = words[AVAILABLE]! - 1;
    if (top >= 0) {
      const block = words[this.#stack + top]!;
      // The block's next index. After the largest, they start again.
      index = ~words[LOANS + block]! + capacity;
      if (index > MAX_INDEX) index = block + capacity;
      // `block` and `available` load these two with no lock.
      Atomics.store(words, LOANS + block, index);
      Atomics.store(words, AVAILABLE, top);
    }
    this.#lock.unlock();
    return index < 0 ? undefined : new Block(this, this.#memory, index);
  }

  /**
   * Borrows a block, parking the thread until one is free.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   */
  acquireSync(options?: SyncWaitOptions): PoolBlock {
    return waitSync(this.#wait, options);
  }

  /**
   * Resolves with a block once one is free, in the order of the calls.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   */
  acquire(options?: WaitOptions): Promise<PoolBlock> {
    return waitAsync(this.#wait, options, { waitList: this.#waitList });
  }

  /** A case for `select` that borrows a block, if it is the one chosen. */
  acquireCase(): WaitCase<PoolBlock> {
    return waitCase(() => this.#wait);
  }

  /**
   * The block that was lent as `index`.
   *
   * @throws {TypeError} If it was returned, or never lent.
   * @throws {RangeError} If `index` is not an integer from 0 to 2³¹ - 1.
   */
  block(index: number): PoolBlock {
    const loan = this.#loanOf("get a block", index);
    if (Atomics.load(this.#words, loan) !== index) throw notLent("get", index);
    return new Block(this, this.#memory, index);
  }

  /**
   * Returns the block that was lent as `index`.
   *
   * @throws {TypeError} If it was returned before, even if it is lent again by
   * now. Nothing changes then.
   * @throws {RangeError} If `index` is not an integer from 0 to 2³¹ - 1.
   */
  release(index: number): void {
    const words = this.#words;
    const loan = this.#loanOf("release a block", index);
    this.#lock.lock();
    const lent = words[loan] === index;
    if (lent) {
      Atomics.store(words, loan, ~index);
      words[this.#stack + words[AVAILABLE]!] = index % this.capacity;
      Atomics.add(words, AVAILABLE, 1);
    }
    this.#lock.unlock();
    if (!lent) throw notLent("release", index);
    // After the rise of AVAILABLE: a waiter either sees that, or has armed the point.
    this.#point.wake();
  }

  /** Checks an index, and gives the place of its block's loan word. */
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
