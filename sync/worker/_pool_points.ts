/**
 * Where a pool and its workers wait for each other. Waking a parked worker costs
 * more than a small task, so none is woken while another is still spinning:
 *
 * ```
 * pool                       worker
 * post a task                set SPINNING, spin for a task, clear SPINNING
 * if SPINNING is 0, wake     wake the others, if there are tasks
 *                            got none: wait, which tries once more first
 * ```
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { SpinBudget } from "../../_internal/wait/spin.ts";
import {
  PENDING,
  type Pending,
  spin,
  type Wait,
} from "../../_internal/wait/wait.ts";
import {
  FINAL_POINT_WORDS,
  FinalWaitPoint,
} from "../../_internal/wait/wait_point.ts";

const { POOL, IDLE, BUSY, SPINNING, END } = layout([
  { POOL: FINAL_POINT_WORDS },
  { IDLE: FINAL_POINT_WORDS, BUSY: FINAL_POINT_WORDS },
  // 1 while a worker spins. Only one does at a time.
  { SPINNING: 1 },
]);

/** Together they last as long as a parked pool takes to wake and read a parcel. */
const EXTRA_SPINS = 2;

/** Allocates the memory, for the pool and each worker to view. */
export function createPoolPoints(): Handle {
  return Memory.allocate("PoolPoints", { words: END, config: undefined })
    .handle;
}

/** One thread's view of the points. */
export class PoolPoints {
  /** Where the pool waits, for an answer or for room in the backlog. */
  readonly pool: FinalWaitPoint;
  /** Where workers wait for a task. */
  readonly idle: FinalWaitPoint;
  /** Where workers wait for a parcel, or for room for an answer. */
  readonly busy: FinalWaitPoint;
  readonly #words: Int32Array;
  /** It falls when the pool needs this very core, and a spin only delays it. */
  readonly #extraSpin = new SpinBudget();

  constructor(handle: Handle) {
    const memory = Memory.of(handle);
    this.pool = new FinalWaitPoint(memory, POOL);
    this.idle = new FinalWaitPoint(memory, IDLE);
    this.busy = new FinalWaitPoint(memory, BUSY);
    this.#words = memory.words;
  }

  /** Makes up for a worker that was stopped while it spun, or woke others. */
  wakeAfterLoss(): void {
    // If it is another that spins, this costs only some needless wake-ups.
    Atomics.store(this.#words, SPINNING, 0);
    for (const point of [this.pool, this.idle, this.busy]) point.wakeEveryone();
  }

  /** The pool calls this after it posts a task. */
  wakeUnlessSpinning(): void {
    // If SPINNING is 1, its worker clears it after this load, and so after the
    // post. It checks the queue after clearing, so the task is not missed.
    if (this.idle.armed && Atomics.load(this.#words, SPINNING) === 0) {
      this.idle.wake();
    }
  }

  /**
   * Spins for a task, unless another worker does. After `PENDING` the caller
   * must wait for `next`. `isSlowTurn` says that the pool has a parcel to read, and
   * so needs longer than usual before it can post the next task.
   */
  spinFor<T>(
    next: Wait<T>,
    tasks: { find(): boolean },
    isSlowTurn = false,
  ): T | Pending {
    if (Atomics.compareExchange(this.#words, SPINNING, 0, 1) !== 0) {
      return PENDING;
    }
    let result = spin(next);
    for (let i = 0; isSlowTurn && result === PENDING && i < EXTRA_SPINS; i++) {
      result = spin(next, this.#extraSpin);
    }
    Atomics.store(this.#words, SPINNING, 0);
    // The pool woke nobody for the tasks that it posted during the spin, and
    // it may have posted several after the last attempt.
    if (this.idle.armed && tasks.find()) this.idle.wake();
    return result;
  }
}
