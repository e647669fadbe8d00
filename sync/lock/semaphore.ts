import { checkInteger } from "../../_internal/check.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { checkSync } from "../../_internal/wait/wait.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { newId } from "./_thread_holds.ts";
import {
  type AcquireMode,
  MAX_PERMITS,
  Permits,
  PERMITS_BYTES,
} from "./_permits.ts";
import type { SemaphoreGuard } from "./guards.ts";

class Hold implements SemaphoreGuard {
  readonly #permits: Permits;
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

const ACQUIRE: AcquireMode<Hold> = {
  verb: "acquire",
  guard: (permits, count) => new Hold(permits, count),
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

  /** Creates a semaphore with 1 to 2³¹ - 1 permits, all free. */
  constructor(permits: number) {
    this.handle = attached<Handle<"Semaphore">>(permits) ??
      createHandle("Semaphore", PERMITS_BYTES, {
        config: {
          id: newId(),
          permits: checkInteger(
            "create Semaphore",
            "permits",
            permits,
            1,
            MAX_PERMITS,
          ),
        },
      });
    const config = this.handle.config as { permits: number };
    this.#permits = Permits.of(this.handle, config.permits);
  }

  /** Attaches to a semaphore from any thread. */
  static from(handle: Handle<"Semaphore">): Semaphore {
    return new Semaphore(attach("Semaphore", handle));
  }

  /** How many permits there are. */
  get permits(): number {
    return this.#permits.total;
  }

  /** How many are not taken now. They may be kept for a waiter. */
  get available(): number {
    return this.#permits.total - this.#permits.used;
  }

  /** Takes `n` permits, unless too few are free or they are kept for a waiter. */
  tryAcquire(n = 1): SemaphoreGuard | undefined {
    return this.#permits.tryAcquire(ACQUIRE, this.#check(n));
  }

  /**
   * Blocks until it has `n` permits. With no timeout and no canceler, it is a
   * `TypeError` to ask for permits that only this thread could give back.
   */
  acquireSync(n = 1, options?: SyncWaitOptions): SemaphoreGuard {
    this.#check(n);
    checkSync(options);
    if ((options?.timeout ?? Infinity) === Infinity && !options?.cancel) {
      this.#permits.refuseDeadlock("acquire", n);
    }
    return this.#permits.acquireSync(ACQUIRE, n, options);
  }

  /** Resolves once it has `n` permits. One thread's calls go in call order. */
  acquire(n = 1, options?: WaitOptions): Promise<SemaphoreGuard> {
    try {
      return this.#permits.acquire(ACQUIRE, this.#check(n), options);
    } catch (error) {
      return rejected(error);
    }
  }

  #check(n: number): number {
    return checkInteger("acquire", "n", n, 1, this.#permits.total);
  }
}
