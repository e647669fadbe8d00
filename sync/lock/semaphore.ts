import { badArgument, badNumber, checkInteger } from "../../_internal/check.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkSync } from "../../_internal/wait/wait.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { type AcquireMode, Permits } from "./_permits.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import type { SemaphoreGuard } from "./guards.ts";
import { MAX_PERMITS } from "./_counter.ts";
import { Ledger, LEDGER_WORDS } from "./_ledger.ts";

const SEMAPHORE = new SharedKind<"Semaphore", { permits: number }>("Semaphore");

/** The guard of some permits. */
class SemaphoreHold implements SemaphoreGuard {
  readonly #permits: Permits;
  /** How many it holds, which is 0 once they are released. */
  #count: number;

  constructor(permits: Permits, count: number) {
    this.#permits = permits;
    this.#count = count;
  }

  get held(): boolean {
    return this.#count !== 0;
  }

  release(): void {
    const count = this.#count;
    this.#count = 0;
    if (count !== 0) this.#permits.release(count);
  }

  /** Ends `guard`, which must be of the same semaphore, and gives what it held. */
  static empty(guard: SemaphoreGuard, permits: Permits): number {
    const isOwn = guard instanceof SemaphoreHold &&
      guard.#permits.point.equals(permits.point);
    if (!isOwn) {
      throw badArgument("forget", "guard", "from this Semaphore", guard);
    }
    const count = guard.#count;
    guard.#count = 0;
    permits.threadHolds.held -= count;
    return count;
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

const ACQUIRE: AcquireMode<SemaphoreHold> = {
  verb: "acquire",
  guard: (permits, count) => new SemaphoreHold(permits, count),
};

/**
 * A number of permits for all threads. A request gets all that it asks for or
 * nothing, and small requests do not starve a large one.
 *
 * On a semaphore that was created with no permits, any request waits for them
 * to be added. On any other, a request is too large if it is for more permits
 * than there are, and than there were at first.
 *
 * @example
 * ```ts
 * import { Semaphore } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const connections = new Semaphore(3);
 * {
 *   using _two = await connections.acquire(2);
 *   assertEquals(connections.tryAcquire(2), undefined);
 *   assertEquals(connections.available, 1);
 * }
 * assertEquals(connections.available, 3);
 * ```
 */
export class Semaphore {
  /** Send this to another thread, for {@link Semaphore.from}. */
  readonly handle: Handle<"Semaphore">;
  readonly #ledger: Ledger;
  readonly #permits: Permits;

  /**
   * Creates a semaphore with 0 to 2³¹ - 1 permits, all free.
   *
   * @throws {RangeError} If `permits` is any other number.
   * @throws {TypeError} If `permits` is not a number.
   */
  constructor(permits: number) {
    const memory = SEMAPHORE.open(() => {
      checkInteger("create Semaphore", "permits", permits, 0, MAX_PERMITS);
      return { words: LEDGER_WORDS, config: { permits } };
    });
    this.handle = memory.handle;
    const total = memory.config.permits;
    this.#ledger = new Ledger(memory, total, false);
    this.#permits = Permits.of(memory, total, this.#ledger);
  }

  /**
   * Attaches to a semaphore from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of a
   * `Semaphore`.
   */
  static from(handle: Handle<"Semaphore">): Semaphore {
    return SEMAPHORE.attach(handle, Semaphore);
  }

  /** How many permits there are, taken or not. */
  get permits(): number {
    return this.#ledger.count;
  }

  /** How many are not taken now. They may be kept for a waiter. */
  get available(): number {
    return this.#permits.free;
  }

  /**
   * Takes `n` permits, unless too few are free or they are kept for a waiter.
   *
   * @throws {RangeError} If `n` is not a positive integer, or is too large.
   */
  tryAcquire(n = 1): SemaphoreGuard | undefined {
    return this.#permits.tryAcquire(ACQUIRE, this.#checkCount(n));
  }

  /**
   * Blocks until it has `n` permits.
   *
   * A request for several permits reserves them at once. A thread that already
   * holds some goes ahead of reservations, so one that always blocks for its
   * next permit before it gives back the last can keep a large request out.
   *
   * @throws {RangeError} If `n` is not a positive integer, or is too large.
   * @throws {TypeError} If there is no timeout and no canceler, the semaphore
   * was created with permits, and only this thread could give back enough.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  acquireSync(n = 1, options?: SyncWaitOptions): SemaphoreGuard {
    this.#checkCount(n);
    checkSync(options);
    const unbounded = (options?.timeout ?? Infinity) === Infinity &&
      !options?.cancel;
    const { total, threadHolds } = this.#permits;
    if (unbounded && total > 0 && n > total - threadHolds.held) {
      this.#permits.refuseDeadlock("acquire", n, Math.max(total, this.permits));
    }
    return this.#permits.acquireSync(ACQUIRE, n, options);
  }

  /**
   * Resolves once it has `n` permits. One thread's calls go in call order.
   *
   * @throws {RangeError} If `n` is not a positive integer, or is too large.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  acquire(n = 1, options?: WaitOptions): Promise<SemaphoreGuard> {
    try {
      return this.#permits.acquire(ACQUIRE, this.#checkCount(n), options);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * A case for `select` that takes `n` permits, if it is the one chosen.
   *
   * @throws {RangeError} If `n` is out of range, as for {@link Semaphore.acquire}.
   */
  acquireCase(n = 1): WaitCase<SemaphoreGuard> {
    return this.#permits.acquireCase(ACQUIRE, this.#checkCount(n));
  }

  /**
   * Blocks for `n` permits, calls `fn`, and gives them back, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws Whatever `fn` or {@link Semaphore.acquireSync} throws.
   */
  withPermitsSync<R>(
    n: number,
    fn: (guard: SemaphoreGuard) => R,
    options?: SyncWaitOptions,
  ): R {
    return scopedSync(fn, () => this.acquireSync(this.#checkCount(n), options));
  }

  /**
   * Waits for `n` permits, awaits `fn`, and gives them back, also on a throw.
   *
   * @example
   * ```ts
   * import { Semaphore } from "@hotloop/hotloop/sync";
   * import { assertEquals } from "@std/assert";
   *
   * const uploads = new Semaphore(3);
   * assertEquals(await uploads.withPermits(1, () => uploads.available), 2);
   * ```
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws Whatever `fn` or {@link Semaphore.acquire} throws.
   */
  withPermits<R>(
    n: number,
    fn: (guard: SemaphoreGuard) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.acquire(this.#checkCount(n), options));
  }

  /**
   * Adds `n` free permits, from any thread, and wakes those who wait.
   *
   * @example
   * ```ts
   * import { Semaphore } from "@hotloop/hotloop/sync";
   * import { assertEquals } from "@std/assert";
   *
   * const credits = new Semaphore(0);
   * const waiting = credits.acquire(2);
   * Semaphore.from(credits.handle).addPermits(3);
   * credits.forget(await waiting);
   * assertEquals(credits.permits, 1);
   * ```
   *
   * @throws {RangeError} If `n` is not a whole number, or there would be over
   * 2³¹ - 1 permits.
   */
  addPermits(n = 1): void {
    checkInteger("add permits", "n", n, 0, MAX_PERMITS);
    if (this.#ledger.add(n)) return;
    const room = MAX_PERMITS - this.permits;
    throw badNumber("add permits", "n", `at most ${room}`, n);
  }

  /**
   * Uses up a guard's permits instead of giving them back, so that there are
   * that many fewer. A guard that no longer holds any changes nothing.
   *
   * @throws {TypeError} If `guard` is not from this semaphore.
   */
  forget(guard: SemaphoreGuard): void {
    this.#ledger.forget(SemaphoreHold.empty(guard, this.#permits));
  }

  #checkCount(n: number): number {
    // Only a request for more than the first permits reads the shared count.
    const first = this.#permits.total || MAX_PERMITS;
    const fits = Number.isInteger(n) && n <= first;
    const max = fits ? first : Math.max(first, this.permits);
    return checkInteger("acquire", "n", n, 1, max);
  }
}
