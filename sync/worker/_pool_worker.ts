/**
 * The worker's side of a `WorkerPool`.
 *
 * Workers take tasks from one queue (_task_queue.ts), one at a time. Each answers
 * in a ring of its own (_answer_ring.ts), under the task's id. A task's note is the
 * place of its name (_task_names.ts). To give up a running task, the pool marks it
 * in that ring, and then cancels the canceler of its worker.
 *
 * A worker holds no lock, so one that is stopped at any step holds up no other.
 * How workers wait for tasks is in _pool_points.ts.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { pendingYield, refProcess } from "../../_internal/wait/event_loop.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { type AnswerRingHandle, AnswerWriter } from "./_answer_ring.ts";
import { NO_PARCEL } from "./_mailbox.ts";
import type { Opener } from "./_message_coder.ts";
import { unwrap } from "./_outcome.ts";
import { markOf } from "./_parcel.ts";
import { isPushed, ParcelReceiver } from "./_pool_parcels.ts";
import { PoolPoints } from "./_pool_points.ts";
import {
  dispose,
  type Exports,
  exportsFunction,
  functionNamed,
  type Host,
  type Runner,
} from "./_runner.ts";
import { TaskNames } from "./_task_names.ts";
import { type TaskQueueHandle, TaskTaker } from "./_task_queue.ts";
import { TaskSignal } from "./_task_signal.ts";

/** What all workers of a pool share. */
export interface PoolParts {
  tasks: TaskQueueHandle;
  taskNames: Handle;
  points: Handle;
  lastPushed: Handle<"AtomicInt32">;
}

/** What one worker is given. */
export interface PoolSetup extends PoolParts {
  answers: AnswerRingHandle;
  cancel: Handle<"AtomicCanceler">;
}

// The ids of the messages that are about the worker, and not answers.
export const LOADED = -1;
/** Its value is the error. */
export const DIED = -2;
/** It has cleaned up after the pool was closed. Its value is the error, if any. */
export const FINISHED = -3;
/** Its value is the id of the task whose parcel it needs. */
export const WANTS_PARCEL = -4;

/** A worker spins only in `PoolPoints.spinFor`, and not again in its wait. */
const NO_SPIN = { noSpin: true };

type TaskFunction = (input: unknown, taskContext: object) => unknown;

export function poolRunner(setup: PoolSetup, host: Host): Runner {
  const answers = new AnswerWriter(setup.answers), { staged } = answers;
  const tasks = new TaskTaker(setup.tasks, answers.number);
  const taskNames = new TaskNames(setup.taskNames);
  const points = new PoolPoints(setup.points);
  const parcels = new ParcelReceiver(host.parcels, setup.lastPushed);
  const taskSignal = new TaskSignal(setup.cancel), { cancel } = taskSignal;
  /** The tasks' functions, by the place of their name. */
  const functions = new Map<number, TaskFunction>();
  let exports: Exports;
  let taskContext: object;

  /** Takes a task. The pool cannot use its slot again until it is opened. */
  const take: Wait<true> = {
    name: "take",
    points: [points.idle],
    attempt() {
      while (tasks.find()) {
        answers.begin(tasks.found);
        if (tasks.tryTake()) return true;
      }
      return PENDING;
    },
  };

  /**
   * Gives true once there is a task, and false if there will be none. It takes
   * none, since the module's timers may run for long before the wait resolves.
   */
  const anyTask: Wait<boolean> = {
    name: "take",
    points: [points.idle],
    attempt(parking) {
      if (host.dead || tasks.closed) return false;
      // Read before the queue is found empty: each key up to this one then
      // belongs to a task that has been taken.
      const pushed = parking && parcels.lastPushed;
      if (tasks.find()) return true;
      if (pushed !== undefined) parcels.pass(pushed);
      return PENDING;
    },
  };

  /** Posts what is staged, and blocks for room if it must. */
  function post(id: number, parcelKey: number = NO_PARCEL): void {
    if (!answers.tryPost(id, parcelKey)) postWhenRoom(id, parcelKey);
    points.pool.wake();
  }

  /**
   * Posts this worker's last message. Once the pool has read that, it makes up for
   * no wake-up that the worker is stopped in, so this one takes no waiter's bit.
   */
  function postLast(id: number): void {
    if (!answers.tryPost(id, NO_PARCEL)) postWhenRoom(id, NO_PARCEL);
    points.pool.wakeEveryone();
  }

  function postWhenRoom(id: number, parcelKey: number): void {
    waitSync({
      name: "post",
      points: [points.busy],
      brief: true,
      attempt: () =>
        answers.tryPost(id, parcelKey) || answers.closed || PENDING,
    });
  }

  function functionAt(place: number): TaskFunction {
    const known = functions.get(place);
    if (known !== undefined) return known;
    const name = taskNames.nameAt(place), found = functionNamed(exports, name);
    if (found === undefined) {
      throw new TypeError(
        `Cannot run ${name}: the module exports no function of that name`,
      );
    }
    // What was given to `expose` may have methods that use `this`.
    const bound = (found as TaskFunction).bind(exports);
    functions.set(place, bound);
    return bound;
  }

  /** The input of the task that was taken, or its opener if it has a parcel. */
  function openTask(parcelKey: number): unknown {
    try {
      return parcelKey === NO_PARCEL
        ? tasks.ring.open()
        : tasks.ring.openLater();
    } finally {
      if (tasks.markOpened()) points.pool.wake();
    }
  }

  /** The input of a task, once its parcel has come. */
  async function openWithParcel(
    id: number,
    parcelKey: number,
    open: Opener,
  ): Promise<unknown[]> {
    if (!isPushed(parcelKey)) {
      staged.encodeNumber(id);
      post(WANTS_PARCEL);
    }
    const parcel = await waitAsync({
      name: "parcel",
      points: [points.busy],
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
    staged.encode(result, markOf(result));
    const { parcel } = staged;
    if (parcel === undefined) return NO_PARCEL;
    host.parcels.send(id + 1, parcel, "return");
    return id + 1;
  }

  /** Posts what is staged. Gives false if the pool has replaced this worker. */
  function answer(id: number, parcelKey: number): boolean {
    const ending = answers.end();
    if (ending === "evicted") return false;
    // The pool's cancel may still be on the way. Wait for it before the reset, so
    // that it cannot hit the next task.
    if (ending === "given up") cancel.waitSync();
    post(id, parcelKey);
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
      if (host.dead) return false;
      if (
        take.attempt() === PENDING &&
        points.spinFor(take, tasks, parcelKey !== NO_PARCEL) === PENDING
      ) {
        // Waiting by promise lets the module's timers and I/O run meanwhile.
        if (await waitAsync(anyTask, undefined, NO_SPIN)) continue;
        return !host.dead;
      }
      const { id, note, parcelKey: inputKey } = tasks.ring;
      parcelKey = NO_PARCEL;
      try {
        let input = openTask(inputKey);
        if (inputKey !== NO_PARCEL) {
          [input] = await openWithParcel(id, inputKey, input as Opener);
        }
        const result = functionAt(note)(input, taskContext);
        parcelKey = stageResult(id, isThenable(result) ? await result : result);
      } catch (error) {
        staged.encodeError(error);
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
      staged.encode(undefined);
      post(LOADED);
      if (!await runTasks()) return;
      // Its error goes through the ring, so that it is heard before the close ends.
      try {
        await dispose(exports.default, exports);
        staged.encode(undefined);
      } catch (error) {
        staged.encodeError(error);
      }
      if (!host.dead) postLast(FINISHED);
    },
    onParcel() {
      parcels.dropPassed();
      points.busy.wake();
    },
    prepareDeath(error) {
      staged.encodeError(error);
      return () => postLast(DIED);
    },
  };
}
