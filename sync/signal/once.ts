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
 * The thread that changes STATE from IDLE holds the claim: it runs the function,
 * and only it may change STATE again. STATE names that thread so that a thread
 * which would wait for itself gets an error instead, and so that the claim of one
 * that has ended counts as IDLE.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { now } from "../../_internal/wait/clock.ts";
import { pendingYield, resolved } from "../../_internal/wait/event_loop.ts";
import { checkAsync, PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { Hub } from "../../_internal/wait/hub.ts";

const { STATE, POINT, END } = layout([{ STATE: 1, POINT: POINT_WORDS }]);

const IDLE = 0;
/** Above every thread's number. */
const DONE = 2 ** 31 - 1;

const ONCE = new SharedKind("Once");

function asyncFunctionError(): TypeError {
  return new TypeError(
    "Cannot run an async function in a call that cannot await it: use Once.run",
  );
}

function checkSynchronous(fn: () => unknown): void {
  checkFunction("run Once", "fn", fn);
  if (Reflect.get(fn, Symbol.toStringTag) === "AsyncFunction") {
    throw asyncFunctionError();
  }
}

function selfWaitError(): TypeError {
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
  readonly #hub: Hub;

  /** Creates one that has not run. */
  constructor() {
    const memory = ONCE.open(() => ({ words: END, config: undefined }));
    this.handle = memory.handle;
    this.#words = memory.words;
    this.#point = new WaitPoint(memory, POINT);
    this.#hub = memory.hub;
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Once`.
   */
  static from(handle: Handle<"Once">): Once {
    return ONCE.attach(handle, Once);
  }

  /** Whether a function has finished. */
  get done(): boolean {
    return Atomics.load(this.#words, STATE) === DONE;
  }

  /**
   * As {@link Once.runSync}, but gives `undefined` while a function runs.
   *
   * @throws {TypeError} If `fn` is async or returns a promise.
   * @throws What `fn` throws. The next caller then runs its own function.
   */
  tryRun(fn: () => unknown): boolean | undefined {
    checkSynchronous(fn);
    const state = this.#claim();
    if (state === IDLE) return this.#callSync(fn);
    return state === DONE ? false : undefined;
  }

  /**
   * Runs `fn`, and awaits it, unless a function has finished. Waits while
   * another runs; the options limit only that wait.
   *
   * @returns Whether this call ran its function.
   * @throws {TypeError} If called from within the running function. After an
   * `await` there this cannot be detected, and the call waits for itself.
   * @throws What `fn` throws or rejects with. The next caller then runs its own
   * function.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  async run(fn: () => unknown, options?: WaitOptions): Promise<boolean> {
    checkFunction("run Once", "fn", fn);
    checkAsync(options);
    const deadline = options?.timeout && options.timeout + now();
    // Claim here and not within the wait, so that the function starts at once.
    // A wait's result arrives a microtask later, and if this thread blocked in
    // between, it would hold the claim with no function running.
    for (;;) {
      const state = this.#claim();
      if (state === DONE) return resolved(false);
      if (state === this.#hub.thread) throw selfWaitError();
      if (state === IDLE) {
        try {
          await this.#call(fn);
          return true;
        } finally {
          // A loop that retries a failing function must let timers run too.
          await pendingYield();
        }
      }
      const ended = this.#wait(() => this.#running() ? PENDING : undefined);
      await waitAsync(ended, options);
      // If that function failed, this call may wait again, for the time left.
      if (deadline) {
        options = { ...options, timeout: Math.max(0, deadline - now()) };
      }
    }
  }

  /**
   * Runs `fn` unless a function has finished, and blocks while another runs.
   *
   * If a plain function returns a promise, the call throws although the work
   * has begun. That run counts if the promise resolves, and a rejection is
   * dropped.
   *
   * @returns Whether this call ran its function.
   * @throws {TypeError} If `fn` is async or returns a promise, if the running
   * function is in this thread, or if it must wait in a thread that may not
   * block.
   * @throws What `fn` throws. The next caller then runs its own function.
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   */
  runSync(fn: () => unknown, options?: SyncWaitOptions): boolean {
    checkSynchronous(fn);
    const claimedOrDone = this.#wait(() => {
      const state = this.#claim();
      if (Math.abs(state) === this.#hub.thread) throw selfWaitError();
      return state === IDLE || state === DONE ? state : PENDING;
    });
    if (waitSync(claimedOrDone, options) === DONE) return false;
    return this.#callSync(fn);
  }

  #wait<T>(attempt: Wait<T>["attempt"]): Wait<T> {
    return { name: "Once.run", points: [this.#point], attempt };
  }

  #running(): boolean {
    const state = Atomics.load(this.#words, STATE);
    return state !== DONE && !this.#isUnclaimed(state);
  }

  #isUnclaimed(state: number): boolean {
    return state === IDLE ||
      state !== DONE && this.#hub.hasEnded(Math.abs(state));
  }

  /**
   * Tries to take the claim, and gives the state before. If that is IDLE, this
   * thread holds the claim and must call its function.
   */
  #claim(): number {
    // Load first, so that calls after the first do not write to shared memory.
    const words = this.#words, { thread } = this.#hub;
    let state = Atomics.load(words, STATE);
    while (this.#isUnclaimed(state)) {
      const seen = Atomics.compareExchange(words, STATE, state, thread);
      if (seen === state) return IDLE;
      state = seen;
    }
    return state;
  }

  /**
   * Calls `fn`, and releases the claim when it has ended. If it returns a
   * promise, the claim is held until that settles, and this gives a promise too.
   */
  #call(fn: () => unknown): Promise<void> | undefined {
    const fail = (error: unknown): never => {
      this.#finish(IDLE);
      throw error;
    };
    try {
      const result = fn();
      if (isThenable(result)) {
        // From here on, this thread's other calls of `run` may wait for it.
        Atomics.store(this.#words, STATE, -this.#hub.thread);
        return Promise.resolve(result).then(() => this.#finish(DONE), fail);
      }
    } catch (error) {
      fail(error);
    }
    this.#finish(DONE);
    return undefined;
  }

  #callSync(fn: () => unknown): true {
    const unfinished = this.#call(fn);
    if (unfinished === undefined) return true;
    // The work has begun, so it keeps the claim until it settles: otherwise it
    // could run twice at once. The caller gets the error below and never sees
    // this promise, so its rejection must not be left unhandled.
    unfinished.catch(() => {});
    throw asyncFunctionError();
  }

  #finish(state: number): void {
    Atomics.store(this.#words, STATE, state);
    this.#point.wake();
  }
}
