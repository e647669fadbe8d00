/**
 * The worker's side of a `WorkerPool`.
 *
 * Workers take tasks from one mailbox, one at a time, and answer each in
 * another. A task's id is its place on a board of words, which the pool uses
 * again only after the answer:
 *
 * ```
 * 0           not running
 * worker + 1  running there
 * negative    given up: the complement of what it was
 * ```
 *
 * The pool gives a task up by one compare-and-swap, and cancels the worker's
 * canceler if it was running. A worker that finds its word changed waits for
 * that cancel before it resets the canceler, so none can hit a later task.
 *
 * How workers wait for tasks is in _idle_workers.ts.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { breather } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { Idlers } from "./_idle_workers.ts";
import type { Life, Role } from "./_role.ts";
import { DIED, Mailbox, NOT_LOADED, postSync, taking } from "./_mailbox.ts";

/** What all workers of a pool share. */
export interface PoolMemory {
  input: ElementType;
  output: ElementType;
  tasks: Handle;
  answers: Handle;
  board: Int32Array;
  idlers: Handle;
}

/** What one worker is given. */
export interface PoolSetup extends PoolMemory {
  index: number;
  cancel: Handle<"AtomicCanceler">;
}

/** The worker has spun already. */
const PARKED = { noSpin: true };

export function poolRole(setup: PoolSetup, context: unknown, life: Life): Role {
  const { board, index } = setup, mine = index + 1;
  const tasks = new Mailbox(setup.tasks, setup.input, "run");
  const answers = new Mailbox(setup.answers, setup.output, "return");
  const cancel = AtomicCanceler.from(setup.cancel);
  const extras = Object.freeze({ cancel, context });
  const take = taking(tasks, () => life.dead);
  const idlers = new Idlers(setup.idlers);
  let wanted = false;
  // One step takes and marks a task: the worker may die before the next.
  const next: Wait<boolean> = {
    name: take.name,
    points: [idlers.point],
    attempt() {
      const taken = take.attempt();
      wanted = taken === true &&
        Atomics.compareExchange(board, tasks.id, 0, mine) === 0;
      if (taken === true && !wanted) {
        answers.stage(undefined);
        postSync(answers, tasks.id);
      }
      return taken;
    },
  };
  let main: (input: unknown, extras: object) => unknown;

  return {
    adopt(exported) {
      checkFunction("run it", "the default export", exported);
      main = exported as typeof main;
    },
    async run() {
      for (;;) {
        let taken = next.attempt();
        if (taken === PENDING) taken = idlers.search(next, tasks);
        // Waiting by promise lets the module's timers and I/O run meanwhile.
        if (taken === PENDING) taken = await waitAsync(next, undefined, PARKED);
        if (!taken || life.dead) return;
        if (!wanted) continue;
        const { id } = tasks;
        try {
          const result = main(tasks.open(), extras);
          answers.stageResult(isThenable(result) ? await result : result);
        } catch (error) {
          answers.stageError(error);
        }
        if (life.dead) return;
        if (Atomics.compareExchange(board, id, mine, 0) !== mine) {
          cancel.waitSync();
        }
        if (cancel.done()) cancel.reset();
        postSync(answers, id);
        const turn = breather();
        if (turn !== undefined) await turn;
      }
    },
    mourn(error, loaded) {
      answers.stageError(error, loaded ? DIED : NOT_LOADED);
      postSync(answers, index);
    },
  };
}
