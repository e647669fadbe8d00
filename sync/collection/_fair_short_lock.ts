/**
 * A short lock that a busy thread cannot keep to itself. A waiter that has run
 * out of patience raises a flag, and newcomers stand back until it is served.
 *
 * ```
 * a short lock (2 words)  STARVING  a wait point
 * ```
 *
 * The flag has no part in mutual exclusion, so a plain read of it will do. It
 * is a lease: a newcomer lowers it after a moment, and a waiter that is still
 * alive raises it again.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { tryWaitSync } from "../../_internal/wait/wait_sync.ts";

/** Milliseconds until a waiter raises the flag, and that the flag then holds. */
const STARVING_AFTER = 0.1;
const LEASE = 1;

/** After this many leases the short lock decides whether its holder is dead. */
const MAX_LEASES = 1000;

/** One thread's view of the lock. */
export class FairShortLock {
  readonly #lock: ShortLock;
  readonly #words: Int32Array;
  readonly #starving: number;
  readonly #served: Wait<true>;

  /** The lock is the four words from `index` of the buffer. */
  constructor(handle: Handle, index: number) {
    this.#lock = new ShortLock(Memory.of(handle), index);
    this.#words = new Int32Array(handle.buffer);
    this.#starving = index + 2;
    this.#served = {
      name: handle.kind,
      points: [new WaitPoint(Memory.of(handle), index + 3)],
      attempt: () => Atomics.load(this.#words, this.#starving) === 0 || PENDING,
      brief: true,
    };
  }

  lock(): void {
    if (this.#words[this.#starving] !== 0) this.#yieldToStarving();
    if (!this.#lock.lockWithin(STARVING_AFTER)) this.#lockWhileStarving();
  }

  unlock(): void {
    this.#lock.unlock();
  }

  #yieldToStarving(): void {
    if (tryWaitSync(this.#served, LEASE) === PENDING) this.#clearStarving();
  }

  #lockWhileStarving(): void {
    for (let i = 0; i < MAX_LEASES; i++) {
      Atomics.store(this.#words, this.#starving, 1);
      if (this.#lock.lockWithin(LEASE)) return this.#clearStarving();
    }
    this.#clearStarving();
    this.#lock.lock();
  }

  #clearStarving(): void {
    Atomics.store(this.#words, this.#starving, 0);
    this.#served.points[0].wake();
  }
}
