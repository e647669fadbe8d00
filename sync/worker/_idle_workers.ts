/**
 * How a pool's idle workers hear of a task. Waking a parked worker costs more
 * than a small task, so none is woken while another is still spinning:
 *
 * ```
 * pool                        worker
 * post a task                 raise SEARCHING, spin, lower it
 * if SEARCHING is 0, wake     found one: wake the others, if tasks remain
 *                             found none: wait, which looks once more
 * ```
 *
 * If the pool wakes nobody, some worker has yet to lower SEARCHING, and after
 * that it sees the task.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import {
  PENDING,
  type Pending,
  spin,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import type { Mailbox } from "./_mailbox.ts";

const POINT = LINE_WORDS;
const SEARCHING = 2 * LINE_WORDS;

export function createIdleWorkers(): Handle {
  return createHandle("IdleWorkers", (SEARCHING + 1) * 4);
}

export class IdleWorkers {
  /** Where the workers wait. */
  readonly point: WaitPoint;
  readonly #words: Int32Array;

  constructor(handle: Handle) {
    this.point = new WaitPoint(Memory.of(handle), POINT);
    this.#words = new Int32Array(handle.buffer);
  }

  /** The pool calls this after it posts a task. */
  announce(): void {
    if (this.point.armed && Atomics.load(this.#words, SEARCHING) === 0) {
      this.point.wake();
    }
  }

  /** Spins for a task, unless another worker does. */
  search<T>(next: Wait<T>, tasks: Mailbox): T | Pending {
    if (Atomics.compareExchange(this.#words, SEARCHING, 0, 1) !== 0) {
      return PENDING;
    }
    const result = spin(next);
    Atomics.store(this.#words, SEARCHING, 0);
    if (result !== PENDING && tasks.store.length > 0) this.point.wake();
    return result;
  }
}
