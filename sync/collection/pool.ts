/**
 * A stack of free blocks under a short lock. After the header come a loan word
 * and a link for each block, and the blocks.
 *
 * An index is `block + capacity * n` for the block's nth loan. The loan word
 * holds the latest index: as it is while the block is lent, and with its bits
 * inverted while it is free. So a release is valid exactly if the loan word
 * equals its index. The lock also orders one holder's use of the bytes before
 * the next one's.
 *
 * A free block's link is the next in the stack. A lent one's is its holder's
 * thread, until that reads the index: from then on anyone may have been sent it.
 * After any thread's end the stack is built anew from these words.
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

const { LOCK, AVAILABLE, TOP, CLEAN_AT, POINT, END: LOANS } = layout([{
  LOCK: SHORT_LOCK_WORDS,
  // The height of the stack, and the block on top.
  AVAILABLE: 1,
  TOP: 1,
  // The hub's `ends` as of the last time that the stack was built.
  CLEAN_AT: 1,
  // Woken at each release.
  POINT: POINT_WORDS,
}]);

/** Leaves each block 2,047 indices. */
const MAX_CAPACITY = 2 ** 20;
const MAX_INDEX = 2 ** 31 - 1;

interface PoolConfig {
  blockSize: number;
  capacity: number;
  /** The word indices of the links and of the first block. */
  links: number;
  blocks: number;
  /** The words from one block to the next. */
  stride: number;
}

const POOL = new SharedKind<"Pool", PoolConfig>("Pool");

/** A block on loan from a {@link Pool}. `using` releases it. */
export interface PoolBlock extends Disposable {
  /**
   * Names this loan in any thread. It fits `"i32"` and `"u32"`, and is not a
   * position: the block's next loan has another. Reading it counts as passing
   * the block on, which then stays lent even if this thread ends.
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
  declare readonly index: number;
  declare readonly bytes: Uint8Array<SharedArrayBuffer>;
  declare private __defineGetter__: (key: string, get: () => unknown) => void;
  readonly #index: number;
  readonly #pool: Pool;
  #onPassOn: ((index: number) => void) | undefined;
  #released = false;

  static #readIndex(this: Block): number {
    this.#onPassOn?.(this.#index);
    this.#onPassOn = undefined;
    return this.#index;
  }

  /** `onPassOn` is called when the index is first read, unless it is released. */
  constructor(
    pool: Pool,
    memory: Memory<PoolConfig>,
    index: number,
    onPassOn?: (index: number) => void,
  ) {
    const { blockSize, capacity, blocks, stride } = memory.config;
    const start = blocks + (index % capacity) * stride;
    // The getter is an own property too, so that a copy of the block has it. This
    // way of defining one takes under half the time of `Object.defineProperty`.
    if (onPassOn === undefined) this.index = index;
    else this.__defineGetter__("index", Block.#readIndex);
    this.bytes = memory.view(Uint8Array<SharedArrayBuffer>, start, blockSize);
    this.#index = index;
    this.#pool = pool;
    this.#onPassOn = onPassOn;
  }

  release(): void {
    this.#released = true;
    this.#onPassOn = undefined;
    this.#pool.release(this.#index);
  }

  [Symbol.dispose](): void {
    if (!this.#released) this.release();
  }
}

function planPool(blockSize: number, capacity: number): Plan<PoolConfig> {
  checkInteger("create Pool", "blockSize", blockSize, 1, MAX_BYTES);
  checkInteger("create Pool", "capacity", capacity, 1, MAX_CAPACITY);
  const links = LOANS + capacity;
  const blocks = roundUp(links + capacity, LINE_WORDS);
  const stride = roundUp(blockSize / 4, LINE_WORDS);
  return {
    words: blocks + capacity * stride,
    config: { blockSize, capacity, links, blocks, stride },
    exposed: true,
  };
}

/** Makes every block of a new pool free, with block 0 on top of the stack. */
function fillStack({ words, config }: Memory<PoolConfig>): void {
  const { capacity, links } = config;
  for (let block = 0; block < capacity; block++) {
    words[LOANS + block] = ~block;
    words[links + block] = block + 1;
  }
  words[AVAILABLE] = capacity;
}

/**
 * Lends blocks of shared memory, all of one size, to any thread. A large
 * payload then travels as the index of its block, with no copy, and whichever
 * thread is last to use the block returns it.
 *
 * A block's indices repeat after about 2³¹ / `capacity` loans of that block.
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
  readonly #links: number;
  readonly #lock: ShortLock;
  readonly #point: WaitPoint;
  readonly #wait: Wait<PoolBlock>;
  readonly #waitList = new WaitList();
  /** It needs no lock, since no other thread can know the index to release it. */
  readonly #disown = (index: number): void => {
    this.#words[this.#links + index % this.capacity] = 0;
  };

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
    this.#links = memory.config.links;
    this.#lock = new ShortLock(memory, LOCK, () => this.#rebuild());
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
    this.#reclaim();
    return Atomics.load(this.#words, AVAILABLE);
  }

  /** Borrows a block, or gives `undefined` if all are lent. */
  tryAcquire(): PoolBlock | undefined {
    const words = this.#words;
    // The plain read only saves time. A refusal rests on the atomic one.
    if (words[AVAILABLE] === 0 && this.available === 0) return undefined;
    const { capacity } = this, { thread } = this.#memory.hub;
    let index = -1;
    this.#lock.lock();
    const available = words[AVAILABLE]!;
    if (available > 0) {
      const block = words[TOP]!;
      // The block's next index. After the largest, they start again.
      index = ~words[LOANS + block]! + capacity;
      if (index > MAX_INDEX) index = block + capacity;
      words[TOP] = words[this.#links + block]!;
      words[this.#links + block] = thread;
      // `block` and `available` load these two with no lock.
      Atomics.store(words, LOANS + block, index);
      Atomics.store(words, AVAILABLE, available - 1);
    }
    this.#lock.unlock();
    if (index < 0) return this.available > 0 ? this.tryAcquire() : undefined;
    const onPassOn = thread & 1 ? this.#disown : undefined;
    return new Block(this, this.#memory, index, onPassOn);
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
   * As {@link Pool.block}, and makes this thread its holder. If the thread ends
   * before it has read the block's `index`, the block goes back to the pool.
   *
   * @throws What {@link Pool.block} does.
   */
  adopt(index: number): PoolBlock {
    if (!this.#setHolder(index, this.#memory.hub.thread)) {
      throw notLent("adopt", index);
    }
    return new Block(
      this,
      this.#memory,
      index,
      () => this.#setHolder(index, 0),
    );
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
      words[this.#links + loan - LOANS] = words[TOP]!;
      words[TOP] = loan - LOANS;
      Atomics.add(words, AVAILABLE, 1);
    }
    this.#lock.unlock();
    if (!lent) throw notLent("release", index);
    // After the rise of AVAILABLE: a waiter either sees that, or has armed the point.
    this.#point.wake();
  }

  /** Gives false, and changes nothing, if the block is not lent as `index`. */
  #setHolder(index: number, thread: number): boolean {
    const loan = this.#loanOf("adopt a block", index);
    this.#lock.lock();
    const lent = Atomics.load(this.#words, loan) === index;
    if (lent) this.#words[this.#links + loan - LOANS] = thread;
    this.#lock.unlock();
    return lent;
  }

  /** Takes back the blocks of the threads that have ended. */
  #reclaim(): void {
    if (this.#memory.hub.ends === Atomics.load(this.#words, CLEAN_AT)) return;
    this.#lock.lock();
    this.#rebuild();
    this.#lock.unlock();
  }

  /** Under the lock: stacks every block that is free, or whose holder has ended. */
  #rebuild(): void {
    const words = this.#words, { hub } = this.#memory, { ends } = hub;
    let available = 0;
    for (let block = this.capacity - 1; block >= 0; block--) {
      const link = this.#links + block,
        loan = Atomics.load(words, LOANS + block);
      if (loan >= 0) {
        // It may have passed the block on, and ended since the first read.
        if (!hub.hasEnded(words[link]!) || words[link] === 0) continue;
        Atomics.store(words, LOANS + block, ~loan);
      }
      words[link] = words[TOP]!;
      words[TOP] = block;
      available++;
    }
    Atomics.store(words, AVAILABLE, available);
    Atomics.store(words, CLEAN_AT, ends);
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
