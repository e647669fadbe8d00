/**
 * The worker's side of a `WorkerPool`.
 *
 * Workers take tasks from one mailbox, one at a time, and answer each in
 * another, under the task's id. A task's note is the place of its name
 * (_task_names.ts), and an answer's is the number of its worker. To give up a
 * running task, the pool marks it (_task_states.ts) and then cancels the canceler
 * of that task's worker.
 *
 * How workers wait for tasks is in _idle_workers.ts.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { pendingYield, refProcess } from "../../_internal/wait/event_loop.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { IdleWorkers } from "./_idle_workers.ts";
import {
  Mailbox,
  type MailboxHandle,
  NO_PARCEL,
  postSync,
  takeWait,
} from "./_mailbox.ts";
import { unwrap } from "./_outcome.ts";
import { isPushed, ParcelReceiver } from "./_pool_parcels.ts";
import {
  type Exports,
  exportsFunction,
  type Host,
  type Runner,
} from "./_runner.ts";
import { TaskNames } from "./_task_names.ts";
import { TaskSignal } from "./_task_signal.ts";
import { TaskStates, type TaskStatesHandle } from "./_task_states.ts";

/** What all workers of a pool share. */
export interface PoolParts {
  input: ElementType;
  output: ElementType;
  tasks: MailboxHandle;
  answers: MailboxHandle;
  taskStates: TaskStatesHandle;
  taskNames: Handle;
  idleWorkers: Handle;
  lastPushed: Handle<"AtomicInt32">;
}

/** What one worker is given. */
export interface PoolSetup extends PoolParts {
  /** Tells it from every other worker that the pool has had. */
  number: number;
  cancel: Handle<"AtomicCanceler">;
}

// The ids of the messages that are about the worker, and not answers.
export const LOADED = -1;
/** Its value is the error. */
export const DIED = -2;
/** It has cleaned up after the pool was closed. */
export const FINISHED = -3;
/** Its value is the id of the task whose parcel it needs. */
export const WANTS_PARCEL = -4;

/** A worker spins only in `IdleWorkers.spinFor`, and not again in its wait. */
const NO_SPIN = { noSpin: true };

type TaskFunction = (input: unknown, taskContext: object) => unknown;

export function poolRunner(setup: PoolSetup, host: Host): Runner {
  const { number } = setup;
  const taskStates = new TaskStates(setup.taskStates);
  const taskNames = new TaskNames(setup.taskNames);
  const tasks = new Mailbox(setup.tasks, setup.input, "run");
  const answers = new Mailbox(setup.answers, setup.output, "return");
  const parcels = new ParcelReceiver(host.parcels, setup.lastPushed);
  const taskSignal = new TaskSignal(setup.cancel), { cancel } = taskSignal;
  const take = takeWait(tasks, () => host.dead);
  const idleWorkers = new IdleWorkers(setup.idleWorkers);
  /** The tasks' functions, by the place of their name. */
  const functions = new Map<number, TaskFunction>();
  let exports: Exports;
  let taskContext: object;
  /** Whether the task last taken is to run: it is not if it was given up. */
  let started = false;

  const next: Wait<boolean> = {
    name: take.name,
    points: [idleWorkers.point],
    attempt(parking) {
      // Read before the mailbox is found empty: each key up to this one then
      // belongs to a task that has been taken.
      const pushed = parking && parcels.lastPushed;
      const taken = take.attempt();
      if (taken === PENDING && pushed !== undefined) parcels.pass(pushed);
      if (taken !== true) return taken;
      // Mark it here, in the step that takes it. The worker could die before
      // the wait resolves, and the pool must then know which task to fail.
      started = taskStates.tryStart(tasks.id, number);
      if (!started) {
        // The pool frees the id only when it gets an answer.
        tasks.drop();
        postEmpty(tasks.id);
      }
      return true;
    },
  };

  function postEmpty(id: number): void {
    answers.stage(undefined);
    postSync(answers, id, number);
  }

  function functionAt(place: number): TaskFunction {
    const known = functions.get(place);
    if (known !== undefined) return known;
    const name = taskNames.nameAt(place), found = exports[name];
    if (typeof found !== "function" || !Object.hasOwn(exports, name)) {
      throw new TypeError(
        `Cannot run ${name}: the module exports no function of that name`,
      );
    }
    // What was given to `expose` may have methods that use `this`.
    const bound: TaskFunction = found.bind(exports);
    functions.set(place, bound);
    return bound;
  }

  /** The input of the task that was taken, once its parcel has come. */
  async function openWithParcel(): Promise<unknown[]> {
    const { id, parcelKey } = tasks, open = tasks.openLater();
    if (!isPushed(parcelKey)) {
      answers.staged.encodeNumber(id);
      postSync(answers, WANTS_PARCEL, number);
    }
    const parcel = await waitAsync({
      name: "parcel",
      points: [tasks.store.readable],
      attempt() {
        const parcel = parcels.take(parcelKey);
        return parcel === undefined ? PENDING : parcel;
      },
    });
    if (parcel === null) {
      throw new TypeError(
        "Cannot run: its input had been moved to a worker that died",
      );
    }
    // In an array, since an input could be taken for a promise.
    return [unwrap(open(parcel))];
  }

  /** Stages a result and sends its parcel. Gives the key of that parcel. */
  function stageResult(id: number, result: unknown): number {
    answers.stage(result);
    const { parcel } = answers.staged;
    if (parcel === undefined) return NO_PARCEL;
    host.parcels.send(id + 1, parcel, "return");
    return id + 1;
  }

  /** Posts what is staged. Gives false if the pool has replaced this worker. */
  function answer(id: number, parcelKey: number): boolean {
    if (!taskStates.tryFinish(id, number)) {
      if (!taskStates.tryRelease(id, number)) return false;
      // The pool has given the task up, and its cancel may still be on the way.
      // Wait for it before the reset, so that it cannot hit the next task.
      cancel.waitSync();
    }
    postSync(answers, id, number, parcelKey);
    // After the post, since this may run the task's listeners.
    taskSignal.endTask();
    if (cancel.done()) cancel.reset();
    return true;
  }

  /** Runs tasks until the pool is closed, and says whether that is why it ends. */
  async function runTasks(): Promise<boolean> {
    /** That of the last answer. */
    let parcelKey = NO_PARCEL;
    for (;;) {
      const turn = pendingYield();
      if (turn !== undefined) await turn;
      let taken = next.attempt();
      if (taken === PENDING) {
        taken = idleWorkers.spinFor(next, tasks, parcelKey !== NO_PARCEL);
      }
      // Waiting by promise lets the module's timers and I/O run meanwhile.
      if (taken === PENDING) taken = await waitAsync(next, undefined, NO_SPIN);
      if (host.dead) return false;
      if (!taken) return true;
      if (!started) continue;
      const { id, note } = tasks;
      parcelKey = NO_PARCEL;
      try {
        const input = tasks.parcelKey === NO_PARCEL
          ? tasks.open()
          : (await openWithParcel())[0];
        const result = functionAt(note)(input, taskContext);
        parcelKey = stageResult(id, isThenable(result) ? await result : result);
      } catch (error) {
        answers.stageError(error);
      }
      if (host.dead || !answer(id, parcelKey)) return false;
    }
  }

  return {
    prepare(loaded, context) {
      if (!exportsFunction(loaded)) {
        checkFunction("run it", "the default export", loaded.default);
      }
      exports = loaded;
      taskContext = Object.freeze({ cancel, context });
    },
    async run() {
      // Node would end a worker whose task awaits something that never comes.
      refProcess();
      postEmpty(LOADED);
      if (!await runTasks()) return;
      await host.cleanUp(exports.default);
      if (!host.dead) postEmpty(FINISHED);
    },
    onParcel() {
      parcels.dropPassed();
      tasks.store.readable.wake();
    },
    reportDeath(error) {
      answers.stageError(error);
      postSync(answers, DIED, number);
    },
  };
}
