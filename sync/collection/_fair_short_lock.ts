/**
 * A short lock that a busy thread cannot keep to itself. A waiter that has waited
 * too long raises a flag, and newcomers stand back until it has the lock.
 *
 * The flag has no part in mutual exclusion, so a plain read of it will do. It
 * is a lease: a newcomer lowers it after a moment, and a waiter that is still
 * alive raises it again.
 *
 * @module
 */
import { struct } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { tryWaitSync } from "../../_internal/wait/wait_sync.ts";

const { LOCK, STARVING, POINT, END } = struct({
  LOCK: SHORT_LOCK_WORDS,
  // The flag, and the point that is woken when it is lowered.
  STARVING: 1,
  POINT: POINT_WORDS,
});

/** The words that a {@link FairShortLock} takes. */
export const FAIR_LOCK_WORDS: number = END;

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

  /** The lock starts at the word `index` of the memory. */
  constructor(memory: Memory, index: number, repair?: () => void) {
    this.#lock = new ShortLock(memory, index + LOCK, repair);
    this.#words = memory.words;
    this.#starving = index + STARVING;
    this.#served = {
      name: memory.handle.kind,
      points: [new WaitPoint(memory, index + POINT)],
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
    this.#served.points[0]!.wake();
  }
}
