/**
 * A lock for the library's own critical sections, which copy a few bytes and
 * never run a user's code. It takes two words: the state and a wait point.
 *
 * ```
 * bits   31..5                      4..2              1        0
 *        the holder, while LOCKED   for a subclass    WANTED   LOCKED
 * ```
 *
 * A thread that finds the holder ended (roster.ts) takes its place, and first
 * runs the owner's `repair`. A runtime stops a thread only at a call or at the end
 * of a loop, so a section needs no repair for neighbouring plain writes.
 *
 * @module
 */
import type { Memory } from "../memory/memory.ts";
import { BACK_OFF_STEPS, backOff } from "./spin.ts";
import { PENDING, type Wait } from "./wait.ts";
import { WaitPoint } from "./wait_point.ts";
import { waitOnLiving } from "./wait_sync.ts";
import type { Hub } from "./hub.ts";

/** No living holder takes this long, in milliseconds of running time. */
const DEAD_AFTER = 10_000;

/** The words that a {@link ShortLock} takes. */
export const SHORT_LOCK_WORDS = 2;

const LOCKED = 1;
/** A thread has armed the wait point. Whoever clears this wakes that point. */
const WANTED = 2;

const HOLDER_SHIFT = 5;
const BELOW_HOLDER = (1 << HOLDER_SHIFT) - 1;

// V8 compiles a constant to an immediate only if it is not exported itself.
export const LOCK_BITS = { LOCKED, WANTED, HOLDER_SHIFT } as const;

/** One thread's view of the lock. */
export class ShortLock {
  /** Woken at each unlock. */
  readonly point: WaitPoint;
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare protected readonly words: Int32Array;
  declare protected readonly index: number;
  declare protected readonly hub: Hub;
  readonly #kind: string;
  readonly #repair: (() => void) | undefined;
  #wait: Wait<true> | undefined;

  /**
   * The lock is the words at `index` and `index + 1` of the buffer.
   *
   * @param repair Finishes or undoes whatever a holder may have left half done. It
   * runs under the lock, and runs again if its own thread ends meanwhile.
   */
  constructor(memory: Memory, index: number, repair?: () => void) {
    this.point = new WaitPoint(memory, index + 1);
    this.words = memory.words;
    this.index = index;
    this.hub = memory.hub;
    this.#repair = repair;
    this.point.flagIn(index, WANTED);
    this.#kind = memory.handle.kind;
  }

  tryLock(): boolean {
    const held = this.hub.thread << HOLDER_SHIFT | LOCKED;
    const seen = Atomics.compareExchange(this.words, this.index, 0, held);
    return seen === 0 || this.#tryPastFlag(seen, held);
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

  /** Takes the lock. Throws rather than hangs if its holder has died unseen. */
  lock(): void {
    if (this.lockWithin(DEAD_AFTER)) return;
    throw new Error(
      `Cannot use ${this.#kind}: a thread stopped in the middle of changing it`,
    );
  }

  unlock(): void {
    if (Atomics.exchange(this.words, this.index, 0) & WANTED) this.point.wake();
  }

  /** For a reader that takes no lock: has a dead holder's work repaired. */
  repairIfAbandoned(): void {
    if (this.takeOver(Atomics.load(this.words, this.index))) this.unlock();
  }

  /** Takes the lock if its holder has ended. `state` is a recent value. */
  protected takeOver(state: number): boolean {
    while (this.#isAbandoned(state)) {
      const held = this.hub.thread << HOLDER_SHIFT | state & BELOW_HOLDER;
      const seen = Atomics.compareExchange(this.words, this.index, state, held);
      if (seen === state) {
        this.onTakeOver(held);
        return true;
      }
      state = seen;
    }
    return false;
  }

  protected onTakeOver(_state: number): void {
    this.#repair?.();
  }

  /** WANTED may be set while it is free. */
  #tryPastFlag(state: number, held: number): boolean {
    const { words, index } = this;
    while ((state & LOCKED) === 0) {
      const seen = Atomics.compareExchange(words, index, state, held | state);
      if (seen === state) return true;
      state = seen;
    }
    return this.takeOver(state);
  }

  #isAbandoned(state: number): boolean {
    return (state & LOCKED) !== 0 && this.hub.hasEnded(state >>> HOLDER_SHIFT);
  }

  #isFree(): boolean {
    const state = Atomics.load(this.words, this.index);
    return (state & LOCKED) === 0 || this.#isAbandoned(state);
  }
}
