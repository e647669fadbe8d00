import {
  badArgument,
  checkFunction,
  checkPredicateResult,
} from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { checkAsync, checkSync, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync, WaitList } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { MutexHold } from "./_mutex_core.ts";
import { Notifications, NOTIFICATIONS_BYTES } from "./_notifications.ts";
import { ValueHold } from "./_value_holds.ts";
import type { LockGuard } from "./guards.ts";

/** The mutex's own guard, which must hold it. */
function holdIn(guard: LockGuard): MutexHold {
  const hold = guard instanceof ValueHold ? ValueHold.inner(guard) : guard;
  if (!(hold instanceof MutexHold)) {
    throw badArgument("wait", "guard", "that of a Mutex or a Monitor", guard);
  }
  if (!hold.held) throw new TypeError("Cannot wait: the guard holds no lock");
  return hold;
}

/** One call, which may wait many times within one timeout. */
class Call {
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
    holdIn(guard);
    try {
      check(options);
    } catch (error) {
      // Cancelled already: it ends as it would have a moment later.
      const stopped = error instanceof DOMException || this.#aborted(error);
      throw stopped ? this.giveUp(error) : error;
    }
    this.#deadline = now() + (options?.timeout ?? Infinity);
  }

  /** The options of the next wait. */
  get options(): WaitOptions {
    const { cancel, signal } = this.#options ?? {};
    return { cancel, signal, timeout: Math.max(0, this.#deadline - now()) };
  }

  /** Spends the guard, and gives the error to throw. */
  giveUp(error: unknown): unknown {
    this.#guard.unlock();
    if (!(error instanceof DOMException) || this.#aborted(error)) return error;
    const { name, message } = error;
    if (name !== "TimeoutError") return error;
    const whole = `after ${this.#options?.timeout} ms`;
    return new DOMException(message.replace(/after \S+ ms/, whole), name);
  }

  #aborted(error: unknown): boolean {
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
 * is cancelled or is aborted, the guard does **not**, and is spent: so a dead
 * holder cannot delay it, and `using` has nothing left to do.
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
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached<Handle<"Condvar">>(attachment) ??
      createHandle("Condvar", NOTIFICATIONS_BYTES);
    this.#notifications = new Notifications(this.handle);
  }

  /** Attaches to a condition variable from any thread. */
  static from(handle: Handle<"Condvar">): Condvar {
    return Reflect.construct(Condvar, [attach("Condvar", handle)]);
  }

  /** Wakes at least one of those who wait now. It is not kept for later. */
  notifyOne(): void {
    this.#notifications.send(false);
  }

  /** Wakes all who wait now. */
  notifyAll(): void {
    this.#notifications.send(true);
  }

  /** Frees the guard's lock, blocks until notified, and locks again. */
  waitSync(guard: LockGuard, options?: SyncWaitOptions): void {
    this.waitUntilSync(guard, afterOneWait(), options);
  }

  /** Frees the guard's lock, and resolves once notified and locked again. */
  wait(guard: LockGuard, options?: WaitOptions): Promise<void> {
    return this.waitUntil(guard, afterOneWait(), options);
  }

  /**
   * Blocks until `predicate` holds. It is called under the lock, first and
   * after each wake-up. If it throws, the guard still holds the lock.
   */
  waitUntilSync(
    guard: LockGuard,
    predicate: () => boolean,
    options?: SyncWaitOptions,
  ): void {
    checkFunction("wait", "predicate", predicate);
    const call = new Call(guard, options, checkSync);
    while (!checkPredicateResult("wait", predicate())) {
      const wait = this.#suspend(guard);
      try {
        waitSync(wait, call.options);
      } catch (error) {
        throw call.giveUp(error);
      }
    }
  }

  /** The promise form of {@link Condvar.waitUntilSync}. */
  async waitUntil(
    guard: LockGuard,
    predicate: () => boolean,
    options?: WaitOptions,
  ): Promise<void> {
    checkFunction("wait", "predicate", predicate);
    const call = new Call(guard, options, checkAsync);
    while (!checkPredicateResult("wait", predicate())) {
      const wait = this.#suspend(guard);
      try {
        await waitAsync(wait, call.options, { waitList: this.#waitList });
      } catch (error) {
        throw call.giveUp(error);
      }
    }
  }

  #suspend(guard: LockGuard): Wait<void> {
    if (guard instanceof ValueHold) ValueHold.flush(guard);
    return this.#notifications.suspend(holdIn(guard));
  }
}
