/**
 * Keeps a pool at its size. It starts workers, tries again after one has failed
 * to load, and times those that are overdue: stuck in a task that was given up,
 * or slow to end after a close.
 *
 * @module
 */
import { now } from "../../_internal/wait/clock.ts";
import { CHECK_EVERY, RunningTime } from "../../_internal/wait/running_time.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import {
  AnswerReader,
  type AnswerSettings,
  createAnswerRing,
} from "./_answer_ring.ts";
import { report } from "./_errors.ts";
import { WorkerThread } from "./_launch.ts";
import type { ParcelPort } from "./_parcel_port.ts";
import type { PoolSettings } from "./_pool_options.ts";
import type { PoolParts } from "./_pool_worker.ts";

/** In milliseconds: what a close allows a worker, if the pool has no `grace`. */
const CLOSE_GRACE = 5000;

/** The delay after a failed load, in milliseconds. It doubles at each failure. */
const FIRST_DELAY = 100;
const MAX_DELAY = 3200;

/** With no worker left, the waiting tasks fail after this many attempts. */
const MAX_ATTEMPTS = 4;

export interface PoolWorker {
  /** From 1 to the size of the pool. Its replacement may have the same. */
  readonly number: number;
  readonly answers: AnswerReader;
  readonly thread: WorkerThread;
  /** The `cancel` that its tasks are given. */
  readonly cancel: AtomicCanceler;
  loaded: boolean;
  /** The id of the task that it runs although that was given up. */
  stuckOn: number | undefined;
}

/** How long a worker may take. A pause of the process does not count. */
interface TimeLimit {
  readonly allowed: number;
  readonly time: RunningTime;
}

/** What the pool is told. */
export interface WorkerHooks {
  onStart(worker: PoolWorker): void;
  /** The runtime has seen it stop. It may have left its own account. */
  onStop(worker: PoolWorker, error: Error): void;
  onParcel(): void;
}

/** What follows from a failure to load. */
export type LoadVerdict = "go on" | "fail the tasks" | "fail the pool";

export class PoolWorkers {
  /** By number. */
  readonly live = new Map<number, PoolWorker>();
  readonly #settings: PoolSettings;
  readonly #parts: PoolParts;
  readonly #answers: AnswerSettings;
  readonly #hooks: WorkerHooks;
  readonly #limits = new Map<PoolWorker, TimeLimit>();
  /** Whether any worker has ever loaded. Until then, none is replaced. */
  #hasLoaded = false;
  /** The failures to load until then, which matter only if one does. */
  readonly #earlyFailures: Error[] = [];
  /** How many attempts in a row have failed, and when the next may be made. */
  #failedAttempts = 0;
  #retryAt = 0;
  /** What a stuck task is allowed, in milliseconds, if there is a limit. */
  #grace: number | undefined;
  #closing = false;

  constructor(
    settings: PoolSettings,
    parts: PoolParts,
    answers: AnswerSettings,
    hooks: WorkerHooks,
  ) {
    this.#settings = settings;
    this.#parts = parts;
    this.#answers = answers;
    this.#hooks = hooks;
    this.#grace = settings.grace;
  }

  /** Whether all is well, so that nothing need be started or timed. */
  get isHealthy(): boolean {
    return this.live.size === this.#settings.size && this.#limits.size === 0;
  }

  isLive(worker: PoolWorker): boolean {
    return this.live.get(worker.number) === worker;
  }

  *ports(): Generator<ParcelPort> {
    for (const { thread } of this.live.values()) yield thread.parcels;
  }

  /** When to call {@link replace} and {@link overdue} again. */
  wakeAt(hasWork: boolean): number {
    let at = hasWork && this.#isShort ? this.#retryAt : Infinity;
    for (const { allowed } of this.#limits.values()) {
      at = Math.min(at, now() + Math.min(allowed, CHECK_EVERY));
    }
    return at;
  }

  /** Starts the missing workers. Throws if one cannot be started. */
  fill(): void {
    for (let number = 1; number <= this.#settings.size; number++) {
      if (!this.live.has(number)) this.#start(number);
    }
  }

  /** As {@link fill}, if it is time to. */
  replace(): void {
    if (this.#isShort && now() >= this.#retryAt) this.fill();
  }

  markLoaded(worker: PoolWorker): void {
    worker.loaded = true;
    this.#hasLoaded = true;
    this.#failedAttempts = 0;
    for (const error of this.#earlyFailures.splice(0)) this.report(error);
  }

  /** Takes note that a worker, now removed, could not start or load. */
  noteLoadFailure(error: Error): LoadVerdict {
    if (!this.#hasLoaded) {
      this.#earlyFailures.push(error);
      return this.live.size === 0 ? "fail the pool" : "go on";
    }
    this.report(error);
    // Workers that were started together fail together, as one attempt.
    if (now() >= this.#retryAt) {
      const delay = FIRST_DELAY * 2 ** this.#failedAttempts++;
      this.#retryAt = now() + Math.min(delay, MAX_DELAY);
    }
    return this.live.size === 0 && this.#failedAttempts >= MAX_ATTEMPTS
      ? "fail the tasks"
      : "go on";
  }

  /** Notes which task that was given up a worker runs, or that it runs none. */
  setStuck(worker: PoolWorker, id: number | undefined): void {
    worker.stuckOn = id;
    this.#restartLimit(worker);
  }

  /** Gives stuck tasks the limit of a close. Says whether they had none before. */
  limitStuck(): boolean {
    if (this.#grace !== undefined) return false;
    this.#grace = CLOSE_GRACE;
    for (const worker of this.live.values()) this.#restartLimit(worker);
    return true;
  }

  /** From now on no worker is replaced, and each has a time in which to end. */
  beginClose(): void {
    this.#closing = true;
    for (const worker of this.live.values()) {
      if (!this.#limits.has(worker)) this.#restartLimit(worker);
    }
  }

  /** The workers whose time is up, with the milliseconds that each had. */
  *overdue(): Generator<[PoolWorker, number]> {
    for (const [worker, { allowed, time }] of this.#limits) {
      if (time.exceeds(allowed)) yield [worker, allowed];
    }
  }

  /** Forgets a worker. `force` stops one that is not ending by itself. */
  remove(worker: PoolWorker, force: boolean): void {
    this.live.delete(worker.number);
    this.#limits.delete(worker);
    worker.answers.close();
    worker.thread.end(force);
    worker.thread.parcels.close();
  }

  /** Stops every worker, for good. */
  stop(): void {
    this.#closing = true;
    for (const worker of this.live.values()) this.remove(worker, true);
  }

  report(error: Error): void {
    report(this.#settings.launch.onError, error);
  }

  get #isShort(): boolean {
    return this.#hasLoaded && !this.#closing &&
      this.live.size < this.#settings.size;
  }

  #restartLimit(worker: PoolWorker): void {
    let allowed: number | undefined;
    if (worker.stuckOn !== undefined) allowed = this.#grace;
    else if (this.#closing) {
      // A short grace is meant for tasks, and must not cut the clean-up short.
      allowed = Math.max(this.#grace ?? 0, CLOSE_GRACE);
    }
    if (allowed === undefined || allowed === Infinity) {
      this.#limits.delete(worker);
    } else this.#limits.set(worker, { allowed, time: new RunningTime() });
  }

  #start(number: number): void {
    const cancel = new AtomicCanceler();
    const answers = createAnswerRing(this.#answers, number);
    const setup = { ...this.#parts, answers, cancel: cancel.handle };
    const hooks = this.#hooks;
    const thread = new WorkerThread(
      this.#settings.launch,
      { kind: "pool", setup },
      {
        onStop: (error) => hooks.onStop(worker, error),
        onParcel: hooks.onParcel,
      },
    );
    const worker = {
      number,
      answers: new AnswerReader(answers),
      thread,
      cancel,
      loaded: false,
      stuckOn: undefined,
    };
    this.live.set(number, worker);
    hooks.onStart(worker);
  }
}
