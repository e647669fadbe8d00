/**
 * A count and the number of its round, in one 64-bit word.
 *
 * ```
 * line 1   STATE (COUNT and ROUND)  POINT
 * ```
 *
 * A count can return to its old value before a waiter reads it, so waiters
 * watch the round instead. One compare-exchange changes both: a waiter can
 * neither miss the end of its round nor mistake an earlier end for it, and a
 * thread that dies leaves no half-made change. The round wraps at 2³².
 *
 * @module
 */
import { layout, struct, wide } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";

const { STATE, POINT, END } = layout([{ STATE: wide(1), POINT: POINT_WORDS }]);

/** The 32-bit halves of STATE. */
const { COUNT, ROUND } = struct({ COUNT: 1, ROUND: 1 });

/** The size of the memory. */
export const ROUNDS_WORDS: number = END;

/** The highest count. */
export const MAX_COUNT = 2 ** 31 - 1;

/** One thread's view of the count and the round. */
export class Rounds {
  /** Woken at the end of each round. */
  readonly points: readonly [WaitPoint];
  readonly #shared: BigInt64Array;
  readonly #sharedHalves: Int32Array;
  /** STATE as it was last loaded. Its halves are read without bigint shifts. */
  readonly #copy = new BigInt64Array(1);
  readonly #copyHalves = new Int32Array(this.#copy.buffer);

  constructor(memory: Memory) {
    this.points = [new WaitPoint(memory, POINT)];
    this.#shared = memory.view(BigInt64Array);
    this.#sharedHalves = memory.view(Int32Array, 2 * STATE, 2);
  }

  /** The count, as of the last {@link load}. */
  get count(): number {
    return this.#copyHalves[COUNT]!;
  }

  /** The round, as of the last {@link load}. */
  get round(): number {
    return this.#copyHalves[ROUND]!;
  }

  /** Reads the count and the round in one step. */
  load(): this {
    this.#copy[0] = Atomics.load(this.#shared, STATE);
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
   * Sets the count, and ends the round if asked to. Gives false, and changes
   * nothing, if either has changed since the last {@link load}.
   */
  commit(count: number, endRound: boolean): boolean {
    const old = this.#copy[0]!;
    this.#copyHalves[COUNT] = count;
    if (endRound) this.#copyHalves[ROUND] = this.round + 1;
    const next = this.#copy[0]!;
    if (Atomics.compareExchange(this.#shared, STATE, old, next) !== old) {
      return false;
    }
    if (endRound) this.points[0].wake();
    return true;
  }
}
