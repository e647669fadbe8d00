/**
 * A lock for the library's own critical sections, which copy a few bytes and
 * never run a user's code. It takes two words: the state and a wait point. It
 * uses only the two lowest bits of the state, and a subclass may use the rest.
 *
 * @module
 */
import type { Memory } from "../memory/memory.ts";
import { BACK_OFF_STEPS, backOff } from "./spin.ts";
import { PENDING, type Wait } from "./wait.ts";
import { WaitPoint } from "./wait_point.ts";
import { waitOnLiving } from "./wait_sync.ts";

/** No living holder takes this long, in milliseconds of running time. */
const DEAD_AFTER = 10_000;

/** The words that a {@link ShortLock} takes. */
export const SHORT_LOCK_WORDS = 2;

const LOCKED = 1;
/** A thread has armed the wait point. Whoever clears this wakes that point. */
const WANTED = 2;

// V8 compiles a constant to an immediate only if it is not exported itself.
export const LOCK_BITS = { LOCKED, WANTED } as const;

/** One thread's view of the lock. */
export class ShortLock {
  /** Woken at each unlock. */
  readonly point: WaitPoint;
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare protected readonly words: Int32Array;
  declare protected readonly index: number;
  readonly #kind: string;
  #wait: Wait<true> | undefined;

  /** The lock is the words at `index` and `index + 1` of the buffer. */
  constructor(memory: Memory, index: number) {
    this.point = new WaitPoint(memory, index + 1);
    this.words = memory.words;
    this.index = index;
    this.point.flagIn(index, WANTED);
    this.#kind = memory.handle.kind;
  }

  tryLock(): boolean {
    return (Atomics.or(this.words, this.index, LOCKED) & LOCKED) === 0;
  }

  /**
   * Takes the lock from within a wait's attempt, where blocking would delay the
   * wait's own limits. If it gives false, the next unlock wakes that wait.
   */
  tryLockOrArm(): boolean {
    if (this.tryLock()) return true;
    for (let step = 0; step < BACK_OFF_STEPS && backOff(step) > 0; step++) {
      if (this.tryLock()) return true;
    }
    this.point.arm();
    // An unlock just before the arming woke nobody, so it must be caught here.
    return this.tryLock();
  }

  /** Whether it is free. If not, the next unlock wakes this thread's waits. */
  isFreeOrArm(): boolean {
    if (this.#isFree()) return true;
    this.point.arm();
    return this.#isFree();
  }

  /** Takes the lock, unless that needs over `timeout` ms of running time. */
  lockWithin(timeout: number): boolean {
    if (this.tryLock()) return true;
    this.#wait ??= {
      name: this.#kind,
      points: [this.point],
      attempt: () => this.tryLock() || PENDING,
      backOff: true,
      brief: true,
    };
    return waitOnLiving(this.#wait, timeout) !== PENDING;
  }

  /** Takes the lock. Throws rather than hangs if its holder has died. */
  lock(): void {
    if (this.lockWithin(DEAD_AFTER)) return;
    throw new Error(
      `Cannot use ${this.#kind}: a thread stopped in the middle of changing it`,
    );
  }

  unlock(): void {
    const state = Atomics.and(this.words, this.index, ~(LOCKED | WANTED));
    if (state & WANTED) this.point.wake();
  }

  #isFree(): boolean {
    return (Atomics.load(this.words, this.index) & LOCKED) === 0;
  }
}
