/**
 * Which worker runs each of a pool's tasks, and whether its caller has given up.
 * There is one word for each task id:
 *
 * ```
 * 0           not running
 * worker + 1  running in the worker of that number
 * negative    given up: the bitwise complement of what it was
 * ```
 *
 * Starting, finishing and giving up are each one compare-exchange, so the pool
 * and the worker always agree on which came first. The pool uses an id again
 * only after it has read the task's answer.
 *
 * @module
 */
import type { TypedHandle } from "../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";

/** The word of id 0. */
const STATES = LINE_WORDS;

const NOT_RUNNING = 0;

export type TaskStatesHandle = TypedHandle<{ capacity: number }>;

/** Allocates the states of `capacity` ids. */
export function createTaskStates(capacity: number): TaskStatesHandle {
  const plan = { words: STATES + capacity, config: { capacity } };
  return Memory.allocate("TaskStates", plan).handle;
}

/** The number of the worker that a state names, given up or not. */
function workerIn(state: number): number | undefined {
  const running = state < 0 ? ~state : state;
  return running === NOT_RUNNING ? undefined : running - 1;
}

/** One thread's view of the states. */
export class TaskStates {
  /** How many ids there are. */
  readonly capacity: number;
  readonly #states: Int32Array;

  constructor(handle: TaskStatesHandle) {
    this.capacity = handle.config.capacity;
    this.#states = Memory.of(handle).view(Int32Array, STATES, this.capacity);
  }

  /** Marks a task as running in `worker`. Gives false if it was given up. */
  tryStart(id: number, worker: number): boolean {
    return this.#replace(id, NOT_RUNNING, worker + 1);
  }

  /** Marks a task as no longer running. Gives false if it was given up. */
  tryFinish(id: number, worker: number): boolean {
    return this.#replace(id, worker + 1, NOT_RUNNING);
  }

  /** Marks a task as given up. Gives the worker that is running it, if any. */
  giveUp(id: number): number | undefined {
    for (;;) {
      const state = Atomics.load(this.#states, id);
      if (this.#replace(id, state, ~state)) return workerIn(state);
    }
  }

  /**
   * Takes a task that was given up away from its worker. The worker does so when
   * the task ends, and the pool when it tires of waiting. Only one succeeds.
   */
  tryRelease(id: number, worker: number): boolean {
    return this.#replace(id, ~(worker + 1), ~NOT_RUNNING);
  }

  /** The worker that has started the task and not finished it, if any. */
  workerOf(id: number): number | undefined {
    return workerIn(Atomics.load(this.#states, id));
  }

  /** Readies the id of a task that was given up, or whose worker died. */
  clear(id: number): void {
    Atomics.store(this.#states, id, NOT_RUNNING);
  }

  #replace(id: number, expected: number, state: number): boolean {
    return Atomics.compareExchange(this.#states, id, expected, state) ===
      expected;
  }
}
