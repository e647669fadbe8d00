/**
 * How a pool's idle workers hear of a task. Waking a parked worker costs more
 * than a small task, so none is woken while another is still spinning:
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
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import type { Mailbox } from "./_mailbox.ts";

const { POINT, SPINNING, END } = layout([
  { POINT: POINT_WORDS },
  // 1 while a worker spins. Only one does at a time.
  { SPINNING: 1 },
]);

/** Together they last as long as a parked pool takes to wake and read a parcel. */
const EXTRA_SPINS = 2;

/** Allocates the memory, for the pool and each worker to view. */
export function createIdleWorkers(): Handle {
  return Memory.allocate("IdleWorkers", { words: END, config: undefined })
    .handle;
}

/** One thread's view of a pool's idle workers. */
export class IdleWorkers {
  /** Where the workers wait. */
  readonly point: WaitPoint;
  readonly #words: Int32Array;

  constructor(handle: Handle) {
    const memory = Memory.of(handle);
    this.point = new WaitPoint(memory, POINT);
    this.#words = memory.words;
  }

  /** The pool calls this after it posts a task. */
  wakeUnlessSpinning(): void {
    // If SPINNING is 1, its worker clears it after this load, and so after the
    // post. It checks the mailbox after clearing, so the task is not missed.
    if (this.point.armed && Atomics.load(this.#words, SPINNING) === 0) {
      this.point.wake();
    }
  }

  /**
   * Spins for a task, unless another worker does. After `PENDING` the caller
   * must wait for `next`. `isSlowTurn` says that the pool has a parcel to read, and
   * so needs longer than usual before it can post the next task.
   */
  spinFor<T>(next: Wait<T>, tasks: Mailbox, isSlowTurn = false): T | Pending {
    if (Atomics.compareExchange(this.#words, SPINNING, 0, 1) !== 0) {
      return PENDING;
    }
    let result = spin(next);
    for (let i = 0; isSlowTurn && result === PENDING && i < EXTRA_SPINS; i++) {
      result = spin(next, new SpinBudget());
    }
    Atomics.store(this.#words, SPINNING, 0);
    // The pool woke nobody for the tasks that it posted during the spin, and
    // it may have posted several after the last attempt.
    if (tasks.store.length > 0) this.point.wake();
    return result;
  }
}
