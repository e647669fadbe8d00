import {
  badArgument,
  checkFunction,
  checkPredicateResult,
} from "../../_internal/check.ts";
import { warnOfUnknownCallOptions } from "../../_internal/unknown_options.ts";
import { now } from "../../_internal/wait/clock.ts";
import { pendingYield } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkAsync, checkSync, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { MutexHold } from "./_mutex_core.ts";
import { Notifications, NOTIFICATIONS_WORDS } from "./_notifications.ts";
import { ValueHold } from "./_value_holds.ts";
import type { LockGuard } from "./guards.ts";

const CONDVAR = new SharedKind("Condvar");

/** The mutex's own guard behind `guard`. Throws unless it holds the lock. */
function checkHold(guard: LockGuard): MutexHold {
  const hold = guard instanceof ValueHold ? ValueHold.inner(guard) : guard;
  if (!(hold instanceof MutexHold)) {
    throw badArgument("wait", "guard", "that of a Mutex or a Monitor", guard);
  }
  if (!hold.held) throw new TypeError("Cannot wait: the guard holds no lock");
  return hold;
}

/** One call, which may wait many times within one timeout. */
class WaitCall {
  readonly #guard: LockGuard;
  readonly #options: WaitOptions | undefined;
  readonly #deadline: number;

  constructor(
    guard: LockGuard,
    options: WaitOptions | undefined,
    check: typeof checkSync,
  ) {
    this.#guard = guard;
    this.#options = options;
    warnOfUnknownCallOptions("Condvar.wait", options);
    checkHold(guard);
    try {
      check(options);
    } catch (error) {
      // A call that is cancelled or aborted from the start unlocks the guard, as
      // it would a moment later. An invalid option changes nothing.
      const stopped = error instanceof DOMException ||
        this.#isAbortReason(error);
      throw stopped ? this.giveUp(error) : error;
    }
    this.#deadline = now() + (options?.timeout ?? Infinity);
  }

  /** The options of the next wait, with the time that is left. */
  get options(): WaitOptions {
    const { cancel, signal } = this.#options ?? {};
    return { cancel, signal, timeout: Math.max(0, this.#deadline - now()) };
  }

  /** Unlocks the guard for good, and gives the error to throw. */
  giveUp(error: unknown): unknown {
    this.#guard.unlock();
    if (!(error instanceof DOMException) || this.#isAbortReason(error)) {
      return error;
    }
    const { name, message } = error;
    if (name !== "TimeoutError") return error;
    // The message names the timeout of the last wait. Name that of the call.
    const whole = `after ${this.#options?.timeout} ms`;
    return new DOMException(message.replace(/after \S+ ms/, whole), name);
  }

  #isAbortReason(error: unknown): boolean {
    const signal = this.#options?.signal;
    return signal?.aborted === true && error === signal.reason;
  }
}

/** A predicate that holds after one wait. */
function afterOneWait(): () => boolean {
  let calls = 0;
  return () => calls++ > 0;
}

/**
 * A condition variable: the holder of a `Mutex` or a `Monitor` frees it, waits
 * for a notification, and takes it again. Use each with one lock only.
 *
 * A wait may end with no notification meant for it, so prefer the forms with a
 * predicate. When a wait returns, the guard holds the lock. When it times out,
 * is cancelled or is aborted, the guard does **not**, and never will again.
 * So a dead holder cannot delay a timeout, and `using` has nothing left to do.
 *
 * The timeout covers taking the lock again. A thread that may not block loses
 * the lock as in a timeout, while a bad argument leaves it held. A notification
 * is not kept, so there is no try form. Nor is there a case for `select`: one
 * that lost would still have to wait for its mutex.
 *
 * @example
 * ```ts
 * import { Condvar, Monitor } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new Monitor("u32", 0), added = new Condvar();
 * using guard = await jobs.lock();
 * jobs.withLock((other) => {
 *   other.value += 2;
 *   added.notifyOne();
 * });
 * await added.waitUntil(guard, () => guard.value > 0);
 * assertEquals(guard.value, 2);
 * ```
 */
export class Condvar {
  /** Send this to another thread, for {@link Condvar.from}. */
  readonly handle: Handle<"Condvar">;
  readonly #notifications: Notifications;
  readonly #waitList = new WaitList();

  /** Creates a condition variable. */
  constructor() {
    const memory = CONDVAR.open(() => ({
      words: NOTIFICATIONS_WORDS,
      config: undefined,
    }));
    this.handle = memory.handle;
    this.#notifications = new Notifications(memory);
  }

  /**
   * Attaches to a condition variable from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of a `Condvar`.
   */
  static from(handle: Handle<"Condvar">): Condvar {
    return CONDVAR.attach(handle, Condvar);
  }

  /** Wakes at least one of those who wait now. If nobody does, it has no effect. */
  notifyOne(): void {
    this.#notifications.send(false);
  }

  /** Wakes all who wait now. */
  notifyAll(): void {
    this.#notifications.send(true);
  }

  /**
   * Frees the guard's lock, blocks until notified, and locks again.
   *
   * @throws {TypeError} If `guard` does not hold a `Mutex` or a `Monitor`.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  waitSync(guard: LockGuard, options?: SyncWaitOptions): void {
    this.waitUntilSync(guard, afterOneWait(), options);
  }

  /**
   * Frees the guard's lock, and resolves once notified and locked again.
   *
   * @throws {TypeError} If `guard` does not hold a `Mutex` or a `Monitor`.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  wait(guard: LockGuard, options?: WaitOptions): Promise<void> {
    return this.waitUntil(guard, afterOneWait(), options);
  }

  /**
   * Blocks until `predicate` holds. It is called under the lock, first and
   * after each wake-up. If it throws, the guard still holds the lock.
   *
   * @throws {TypeError} If `guard` does not hold a `Mutex` or a `Monitor`.
   * @throws {TypeError} If `predicate` is not a function, or returns a promise.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  waitUntilSync(
    guard: LockGuard,
    predicate: () => boolean,
    options?: SyncWaitOptions,
  ): void {
    checkFunction("wait", "predicate", predicate);
    const call = new WaitCall(guard, options, checkSync);
    while (!checkPredicateResult("wait", predicate())) {
      const wait = this.#suspend(guard);
      try {
        waitSync(wait, call.options);
      } catch (error) {
        throw call.giveUp(error);
      }
    }
  }

  /**
   * The promise form of {@link Condvar.waitUntilSync}.
   *
   * @throws {TypeError} If `guard` does not hold a `Mutex` or a `Monitor`.
   * @throws {TypeError} If `predicate` is not a function, or returns a promise.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  async waitUntil(
    guard: LockGuard,
    predicate: () => boolean,
    options?: WaitOptions,
  ): Promise<void> {
    checkFunction("wait", "predicate", predicate);
    const call = new WaitCall(guard, options, checkAsync);
    while (!checkPredicateResult("wait", predicate())) {
      const wait = this.#suspend(guard);
      try {
        await waitAsync(wait, call.options, { waitList: this.#waitList });
      } catch (error) {
        throw call.giveUp(error);
      }
    }
    // The predicate may have held at once, with no wait that could yield.
    return pendingYield();
  }

  #suspend(guard: LockGuard): Wait<void> {
    // The next holder of a monitor must see this one's changes.
    if (guard instanceof ValueHold) ValueHold.flush(guard);
    return this.#notifications.suspend(checkHold(guard));
  }
}
