/**
 * The worker's side of a `WorkerPool`.
 *
 * Workers take tasks from one mailbox, one at a time, and answer each in
 * another, under the task's id. To give up a running task, the pool marks it
 * (_task_states.ts) and then cancels the canceler of that task's worker.
 *
 * How workers wait for tasks is in _idle_workers.ts.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { pendingYield } from "../../_internal/wait/event_loop.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { IdleWorkers } from "./_idle_workers.ts";
import {
  DIED,
  Mailbox,
  type MailboxHandle,
  NOT_LOADED,
  postSync,
  takeWait,
} from "./_mailbox.ts";
import type { Runner, WorkerStatus } from "./_runner.ts";
import { TaskStates, type TaskStatesHandle } from "./_task_states.ts";

/** What all workers of a pool share. */
export interface PoolParts {
  input: ElementType;
  output: ElementType;
  tasks: MailboxHandle;
  answers: MailboxHandle;
  taskStates: TaskStatesHandle;
  idleWorkers: Handle;
}

/** What one worker is given. */
export interface PoolSetup extends PoolParts {
  /** Its number in the pool, which a replacement takes over. */
  index: number;
  cancel: Handle<"AtomicCanceler">;
}

/** A worker spins only in `IdleWorkers.spinFor`, and not again in its wait. */
const NO_SPIN = { noSpin: true };

export function poolRunner(
  setup: PoolSetup,
  context: unknown,
  status: WorkerStatus,
): Runner {
  const { index } = setup;
  const taskStates = new TaskStates(setup.taskStates);
  const tasks = new Mailbox(setup.tasks, setup.input, "run");
  const answers = new Mailbox(setup.answers, setup.output, "return");
  const cancel = AtomicCanceler.from(setup.cancel);
  const taskContext = Object.freeze({ cancel, context });
  const take = takeWait(tasks, () => status.dead);
  const idleWorkers = new IdleWorkers(setup.idleWorkers);
  /** Whether the task last taken is to run: it is not if it was given up. */
  let started = false;
  const next: Wait<boolean> = {
    name: take.name,
    points: [idleWorkers.point],
    attempt() {
      const taken = take.attempt();
      if (taken !== true) return taken;
      // Mark it here, in the step that takes it. The worker could die before
      // the wait resolves, and the pool must then know which task to fail.
      started = taskStates.tryStart(tasks.id, index);
      if (!started) {
        // The pool frees the id only when it gets an answer.
        answers.stage(undefined);
        postSync(answers, tasks.id);
      }
      return true;
    },
  };
  let main: (input: unknown, taskContext: object) => unknown;

  return {
    prepare(exported) {
      checkFunction("run it", "the default export", exported);
      main = exported as typeof main;
    },
    async run() {
      for (;;) {
        const turn = pendingYield();
        if (turn !== undefined) await turn;
        let taken = next.attempt();
        if (taken === PENDING) taken = idleWorkers.spinFor(next, tasks);
        // Waiting by promise lets the module's timers and I/O run meanwhile.
        if (taken === PENDING) {
          taken = await waitAsync(next, undefined, NO_SPIN);
        }
        if (!taken || status.dead) return;
        if (!started) continue;
        const { id } = tasks;
        try {
          const result = main(tasks.open(), taskContext);
          answers.stageResult(isThenable(result) ? await result : result);
        } catch (error) {
          answers.stageError(error);
        }
        if (status.dead) return;
        // If the pool has given the task up, its cancel may still be on the way.
        // Wait for it before the reset, so that it cannot hit the next task.
        if (!taskStates.tryFinish(id, index)) cancel.waitSync();
        if (cancel.done()) cancel.reset();
        postSync(answers, id);
      }
    },
    reportDeath(error, loaded) {
      answers.stageError(error, loaded ? DIED : NOT_LOADED);
      // A death is posted under the worker's index, not under a task's id.
      postSync(answers, index);
    },
  };
}
