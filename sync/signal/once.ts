/**
 * Once is one word, and a wait point:
 *
 * ```
 * line 1   STATE  POINT
 *
 * STATE    IDLE, DONE, or the thread that runs the function: positive while
 *          it is in the call, negative while the call's promise is pending
 * ```
 *
 * The thread that moves it from IDLE runs the function, and is the only one to
 * move it on. Knowing the thread turns a wait for oneself into an error.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { checkFunction } from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import { resolved } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { checkAsync, PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";

const STATE = LINE_WORDS;
const POINT = LINE_WORDS + 1;

const IDLE = 0;
/** Above every thread's number. */
const DONE = 2 ** 31 - 1;

function needsRun(): TypeError {
  return new TypeError(
    "Cannot run an async function in a call that cannot await it: use Once.run",
  );
}

function checkSynchronous(fn: () => unknown): void {
  checkFunction("run Once", "fn", fn);
  if (Reflect.get(fn, Symbol.toStringTag) === "AsyncFunction") throw needsRun();
}

function waitsForItself(): TypeError {
  return new TypeError(
    "Cannot wait for Once: this thread is the one running its function",
  );
}

/**
 * Runs a function once among all threads, and has later callers wait until it
 * has finished. A function that fails does not count: its caller gets the
 * error, and the next caller runs its own.
 *
 * @example
 * ```ts
 * import { Once } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const setUp = new Once();
 * let runs = 0;
 * const init = async () => void (runs += await Promise.resolve(1));
 * assertEquals(await Promise.all([setUp.run(init), setUp.run(init)]), [true, false]);
 * assertEquals(runs, 1);
 * ```
 */
export class Once {
  /** Send this to another thread, for {@link Once.from}. */
  readonly handle: Handle<"Once">;
  readonly #words: Int32Array;
  readonly #point: WaitPoint;
  readonly #thread: number;

  /** Creates one that has not run. */
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached(attachment) ?? createHandle("Once", 2 * LINE_BYTES);
    this.#words = new Int32Array(this.handle.buffer);
    this.#point = new WaitPoint(Memory.of(this.handle), POINT);
    this.#thread = this.#point.hub.thread;
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"Once">): Once {
    return Reflect.construct(Once, [attach("Once", handle)]);
  }

  /** Whether a function has finished. */
  get done(): boolean {
    return Atomics.load(this.#words, STATE) === DONE;
  }

  /** As {@link Once.runSync}, but gives `undefined` while a function runs. */
  tryRun(fn: () => unknown): boolean | undefined {
    checkSynchronous(fn);
    const state = this.#claim();
    if (state === IDLE) return this.#callSync(fn);
    return state === DONE ? false : undefined;
  }

  /**
   * Runs `fn`, and awaits it, unless a function has finished. Waits while
   * another runs; the options limit only that wait. Called from within the
   * function it rejects, but after an `await` there it waits for itself.
   *
   * @returns Whether this call ran its function.
   */
  async run(fn: () => unknown, options?: WaitOptions): Promise<boolean> {
    checkFunction("run Once", "fn", fn);
    checkAsync(options);
    const deadline = options?.timeout && options.timeout + now();
    // The claim is outside the wait, so that the function starts in the same
    // step: a thread that blocks before its promise is seen holds nothing.
    for (;;) {
      const state = this.#claim();
      if (state === DONE) return resolved(false);
      if (state === this.#thread) throw waitsForItself();
      if (state === IDLE) {
        await this.#call(fn);
        return true;
      }
      await waitAsync(this.#wait(() => this.#running() ? PENDING : 0), options);
      if (deadline) {
        options = { ...options, timeout: Math.max(0, deadline - now()) };
      }
    }
  }

  /**
   * Runs `fn` unless a function has finished, and blocks while another runs.
   * Throws if that is in this thread, or if `fn` is async.
   *
   * @returns Whether this call ran its function.
   */
  runSync(fn: () => unknown, options?: SyncWaitOptions): boolean {
    checkSynchronous(fn);
    const turn = this.#wait(() => {
      const state = this.#claim();
      if (Math.abs(state) === this.#thread) throw waitsForItself();
      return state === IDLE || state === DONE ? state : PENDING;
    });
    return waitSync(turn, options) === IDLE && this.#callSync(fn);
  }

  #wait(attempt: Wait<number>["attempt"]): Wait<number> {
    return { name: "Once.run", points: [this.#point], attempt };
  }

  #running(): boolean {
    const state = Atomics.load(this.#words, STATE);
    return state !== IDLE && state !== DONE;
  }

  /** The state before. If that is IDLE, this thread must now call. */
  #claim(): number {
    return Atomics.load(this.#words, STATE) ||
      Atomics.compareExchange(this.#words, STATE, IDLE, this.#thread);
  }

  /** Calls `fn`, and gives up the claim when it, or its promise, has ended. */
  #call(fn: () => unknown): Promise<void> | undefined {
    const fail = (error: unknown): never => {
      this.#finish(IDLE);
      throw error;
    };
    try {
      const result = fn();
      if (isThenable(result)) {
        Atomics.store(this.#words, STATE, -this.#thread);
        return Promise.resolve(result).then(() => this.#finish(DONE), fail);
      }
    } catch (error) {
      fail(error);
    }
    this.#finish(DONE);
    return undefined;
  }

  #callSync(fn: () => unknown): true {
    // Work that has begun keeps the claim, or it could run twice at once.
    if (this.#call(fn) !== undefined) throw needsRun();
    return true;
  }

  #finish(state: number): void {
    Atomics.store(this.#words, STATE, state);
    this.#point.wake();
  }
}
