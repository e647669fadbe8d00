/**
 * How a task's parcel reaches the worker that takes the task. The pool cannot
 * know which worker that will be, so there are two ways:
 *
 * - A parcel of shared memory is pushed to every worker, and the others drop it.
 *   The task then starts whatever the pool's thread is doing. Its key is odd, and
 *   such keys rise in the order of the tasks.
 * - Any other parcel can have only one receiver, or is costly to copy. The worker
 *   that takes the task asks for it. Its key is even. Only an idle pool of one
 *   worker does know the receiver, and pushes such a parcel too.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { AtomicInt32 } from "../atomic/atomic_int32.ts";
import type { Parcel } from "./_parcel.ts";
import type { ParcelPort } from "./_parcel_port.ts";
import type { Task } from "./_pool_task.ts";

/** Comes just before the first key that is pushed. */
const NONE_PUSHED = -1;

/** Allocates the word that holds the last key pushed. */
export function createLastPushed(): Handle<"AtomicInt32"> {
  return new AtomicInt32(NONE_PUSHED).handle;
}

export function isPushed(key: number): boolean {
  return (key & 1) === 1;
}

/** The pool's side. */
export class ParcelSender {
  readonly #lastPushed: AtomicInt32;
  /** The tasks whose parcels were pushed, in order, until they are answered. */
  readonly #pushed = new Set<Task>();
  #sentAhead: Parcel | undefined;

  constructor(lastPushed: Handle<"AtomicInt32">) {
    this.#lastPushed = AtomicInt32.from(lastPushed);
  }

  /** The key for the parcel of the next task to be posted, under `id`. */
  keyFor(parcel: Parcel, id: number): number {
    return parcel.isShared || parcel === this.#sentAhead
      ? this.#nextPushedKey
      : 2 * (id + 1);
  }

  /**
   * Pushes the parcel of the task that is about to be posted, to the only worker.
   * That saves a snapshot. Throws if the runtime refuses it.
   */
  sendAhead(parcel: Parcel, [port]: Iterable<ParcelPort>): Parcel {
    port!.send(this.#nextPushedKey, parcel, "run");
    this.#sentAhead = parcel;
    return parcel;
  }

  /** Pushes the parcel of a task that has just been posted. */
  push(task: Task, ports: Iterable<ParcelPort>): void {
    this.#pushed.add(task);
    if (task.parcel !== this.#sentAhead) {
      for (const port of ports) this.send(task, port);
    }
    this.#sentAhead = undefined;
    this.#lastPushed.store(task.parcelKey);
  }

  /** Gives a new worker the parcels that were pushed before it started. */
  catchUp(port: ParcelPort): void {
    for (const task of this.#pushed) {
      // What was sent ahead has moved to a worker that died before it took the
      // task. Node 20 would send those buffers again, empty.
      const isLost = task.parcel!.transfer.length > 0;
      if (isLost) port.send(task.parcelKey, null, "run");
      else this.send(task, port);
    }
  }

  send({ parcelKey, parcel, ended }: Task, port: ParcelPort): void {
    try {
      // Without its parcel, a task that has been given up does not start.
      port.send(parcelKey, ended ? null : parcel!, "run");
    } catch {
      // It was cloned once when the task was accepted, so this is unlikely.
      port.send(parcelKey, null, "run");
    }
  }

  forget(task: Task): void {
    this.#pushed.delete(task);
    task.parcel = undefined;
  }

  get #nextPushedKey(): number {
    return this.#lastPushed.load() + 2 | 0;
  }
}

/** A worker's side. */
export class ParcelReceiver {
  readonly #port: ParcelPort;
  readonly #lastPushed: AtomicInt32;
  /** The tasks of this key and of all before it have been taken, if any. */
  #passed: number | undefined;

  constructor(port: ParcelPort, lastPushed: Handle<"AtomicInt32">) {
    this.#port = port;
    this.#lastPushed = AtomicInt32.from(lastPushed);
  }

  get lastPushed(): number {
    return this.#lastPushed.load();
  }

  /** As {@link ParcelPort.take}, for the task that this worker has taken. */
  take(key: number): Parcel | null | undefined {
    const parcel = this.#port.take(key);
    if (parcel !== undefined && isPushed(key)) this.pass(key);
    return parcel;
  }

  /** Notes that the tasks up to the pushed `key` have all been taken. */
  pass(key: number): void {
    if (key === (this.#passed ?? NONE_PUSHED)) return;
    this.#passed = key;
    this.dropPassed();
  }

  /** Drops the parcels of tasks that other workers have taken. */
  dropPassed(): void {
    const passed = this.#passed;
    if (passed === undefined) return;
    this.#port.discard((key) => isPushed(key) && (key - passed | 0) <= 0);
  }
}
