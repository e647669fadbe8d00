/**
 * The worker's side of a `WorkerPool`.
 *
 * Workers take tasks from one mailbox, one at a time, and answer each in
 * another. A task's id is its place on a taskStates of words, which the pool uses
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
import { pendingYield } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { IdleWorkers } from "./_idle_workers.ts";
import type { Role, WorkerStatus } from "./_role.ts";
import { DIED, Mailbox, NOT_LOADED, postSync, taking } from "./_mailbox.ts";

/** What all workers of a pool share. */
export interface PoolMemory {
  input: ElementType;
  output: ElementType;
  tasks: Handle;
  answers: Handle;
  taskStates: Int32Array;
  idleWorkers: Handle;
}

/** What one worker is given. */
export interface PoolSetup extends PoolMemory {
  index: number;
  cancel: Handle<"AtomicCanceler">;
}

/** The worker has spun already. */
const PARKED = { noSpin: true };

export function poolRole(
  setup: PoolSetup,
  context: unknown,
  status: WorkerStatus,
): Role {
  const { taskStates, index } = setup, mine = index + 1;
  const tasks = new Mailbox(setup.tasks, setup.input, "run");
  const answers = new Mailbox(setup.answers, setup.output, "return");
  const cancel = AtomicCanceler.from(setup.cancel);
  const extras = Object.freeze({ cancel, context });
  const take = taking(tasks, () => status.dead);
  const idleWorkers = new IdleWorkers(setup.idleWorkers);
  let wanted = false;
  // One step takes and marks a task: the worker may die before the next.
  const next: Wait<boolean> = {
    name: take.name,
    points: [idleWorkers.point],
    attempt() {
      const taken = take.attempt();
      wanted = taken === true &&
        Atomics.compareExchange(taskStates, tasks.id, 0, mine) === 0;
      if (taken === true && !wanted) {
        answers.stage(undefined);
        postSync(answers, tasks.id);
      }
      return taken;
    },
  };
  let main: (input: unknown, extras: object) => unknown;

  return {
    prepare(exported) {
      checkFunction("run it", "the default export", exported);
      main = exported as typeof main;
    },
    async run() {
      for (;;) {
        let taken = next.attempt();
        if (taken === PENDING) taken = idleWorkers.search(next, tasks);
        // Waiting by promise lets the module's timers and I/O run meanwhile.
        if (taken === PENDING) taken = await waitAsync(next, undefined, PARKED);
        if (!taken || status.dead) return;
        if (!wanted) continue;
        const { id } = tasks;
        try {
          const result = main(tasks.open(), extras);
          answers.stageResult(isThenable(result) ? await result : result);
        } catch (error) {
          answers.stageError(error);
        }
        if (status.dead) return;
        if (Atomics.compareExchange(taskStates, id, mine, 0) !== mine) {
          cancel.waitSync();
        }
        if (cancel.done()) cancel.reset();
        postSync(answers, id);
        const turn = pendingYield();
        if (turn !== undefined) await turn;
      }
    },
    reportDeath(error, loaded) {
      answers.stageError(error, loaded ? DIED : NOT_LOADED);
      postSync(answers, index);
    },
  };
}
