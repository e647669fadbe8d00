import { checkInteger } from "../../_internal/check.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkSync } from "../../_internal/wait/wait.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import {
  type AcquireMode,
  MAX_PERMITS,
  Permits,
  PERMITS_WORDS,
} from "./_permits.ts";
import type { SemaphoreGuard } from "./guards.ts";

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

  [Symbol.dispose](): void {
    this.release();
  }
}

const ACQUIRE: AcquireMode<SemaphoreHold> = {
  verb: "acquire",
  guard: (permits, count) => new SemaphoreHold(permits, count),
};

/**
 * A fixed number of permits for all threads. A request gets all that it asks
 * for or nothing, and small requests do not starve a large one.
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
  readonly #permits: Permits;

  /**
   * Creates a semaphore with 1 to 2³¹ - 1 permits, all free.
   *
   * @throws {RangeError} If `permits` is any other number.
   * @throws {TypeError} If `permits` is not a number.
   */
  constructor(permits: number) {
    const memory = SEMAPHORE.open(() => {
      checkInteger("create Semaphore", "permits", permits, 1, MAX_PERMITS);
      return { words: PERMITS_WORDS, config: { permits } };
    });
    this.handle = memory.handle;
    this.#permits = Permits.of(memory, memory.config.permits);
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

  /** How many permits there are. */
  get permits(): number {
    return this.#permits.total;
  }

  /** How many are not taken now. They may be kept for a waiter. */
  get available(): number {
    return this.#permits.total - this.#permits.used;
  }

  /**
   * Takes `n` permits, unless too few are free or they are kept for a waiter.
   *
   * @throws {RangeError} If `n` is not an integer from 1 to `permits`.
   */
  tryAcquire(n = 1): SemaphoreGuard | undefined {
    return this.#permits.tryAcquire(ACQUIRE, this.#checkCount(n));
  }

  /**
   * Blocks until it has `n` permits.
   *
   * @throws {RangeError} If `n` is not an integer from 1 to `permits`.
   * @throws {TypeError} If there is no timeout and no canceler, and only this
   * thread could give back enough permits.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  acquireSync(n = 1, options?: SyncWaitOptions): SemaphoreGuard {
    this.#checkCount(n);
    checkSync(options);
    const unbounded = (options?.timeout ?? Infinity) === Infinity &&
      !options?.cancel;
    if (unbounded) this.#permits.refuseDeadlock("acquire", n);
    return this.#permits.acquireSync(ACQUIRE, n, options);
  }

  /**
   * Resolves once it has `n` permits. One thread's calls go in call order.
   *
   * @throws {RangeError} If `n` is not an integer from 1 to `permits`.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  acquire(n = 1, options?: WaitOptions): Promise<SemaphoreGuard> {
    try {
      return this.#permits.acquire(ACQUIRE, this.#checkCount(n), options);
    } catch (error) {
      return rejected(error);
    }
  }

  #checkCount(n: number): number {
    return checkInteger("acquire", "n", n, 1, this.#permits.total);
  }
}
