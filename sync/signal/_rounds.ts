/**
 * A count and the number of its round, in one 64-bit word.
 *
 * ```
 * line 1   COUNT ROUND (changed together)  POINT
 * ```
 *
 * A count that comes back to where it was looks unchanged, so waiters watch the
 * round instead. One compare-exchange changes both: a waiter can neither miss
 * the end of its round nor mistake an earlier end for it, and a thread that
 * dies leaves no half-made change. The round wraps after 2³² of them.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";

const COUNT = 0;
const ROUND = 1;
const POINT = LINE_WORDS + 2;

/** The size of the buffer. */
export const ROUNDS_BYTES = 2 * LINE_BYTES;

/** The highest count. */
export const MAX_COUNT = 2 ** 31 - 1;

/** One thread's view of the word. */
export class Rounds {
  /** Woken at the end of each round. */
  readonly points: readonly WaitPoint[];
  readonly #shared: BigInt64Array;
  readonly #sharedHalves: Int32Array;
  readonly #copy = new BigInt64Array(1);
  readonly #halves = new Int32Array(this.#copy.buffer);

  constructor(handle: Handle) {
    this.points = [new WaitPoint(Memory.of(handle), POINT)];
    this.#shared = new BigInt64Array(handle.buffer, LINE_BYTES, 1);
    this.#sharedHalves = new Int32Array(handle.buffer, LINE_BYTES, 2);
  }

  /** The count, as of the last {@link load}. */
  get count(): number {
    return this.#halves[COUNT];
  }

  /** The round, as of the last {@link load}. */
  get round(): number {
    return this.#halves[ROUND];
  }

  load(): this {
    this.#copy[0] = Atomics.load(this.#shared, 0);
    return this;
  }

  /**
   * The count, without allocating a bigint. Accesses of different sizes do not
   * synchronize, so confirm it with {@link load} before acting on it.
   */
  peek(): number {
    return Atomics.load(this.#sharedHalves, COUNT);
  }

  /**
   * Sets the count, and ends the round if asked to, unless the word has changed
   * since the last {@link load}.
   */
  commit(count: number, endRound: boolean): boolean {
    const old = this.#copy[0];
    this.#halves[COUNT] = count;
    if (endRound) this.#halves[ROUND]++;
    const found = Atomics.compareExchange(this.#shared, 0, old, this.#copy[0]);
    if (found === old && endRound) this.points[0].wake();
    return found === old;
  }
}
