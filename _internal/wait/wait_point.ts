/**
 * A wait point: one word in which threads ask to be woken, one bit a bell.
 *
 * ```
 * waiter                           waker
 * 1  read my bell                  a  change the state (with Atomics)
 * 2  set my bit in the point       b  take the point's bits
 * 3  look at the state             c  ring their bells
 * 4  park if my bell is unchanged
 * ```
 *
 * All of these are sequentially consistent. If 3 misses a, then 2 precedes b,
 * so b finds the bit (or an earlier waker took it, also after 1), and a ring
 * follows 1: then 4 either sees the change or is notified.
 *
 * A waker takes the bits, so only the first change after a park pays for a
 * notify, and a waiter that gave up or died costs one needless ring.
 *
 * @module
 */
import type { Memory } from "../memory/memory.ts";
import type { Hub } from "./hub.ts";
import { SpinBudget } from "./spin.ts";

/** The words that a {@link WaitPoint} and a {@link FinalWaitPoint} take. */
export const POINT_WORDS = 1;
export const FINAL_POINT_WORDS = 2;

/** One thread's view of a wait point. */
export class WaitPoint {
  readonly hub: Hub;
  readonly spin: SpinBudget = new SpinBudget();
  readonly #words: Int32Array;
  readonly #index: number;

  /** The point is the word at `index` of the memory. */
  constructor(memory: Memory, index: number) {
    this.hub = memory.hub;
    this.#words = memory.words;
    this.#index = index;
  }

  /** Whether anyone has asked to be woken. */
  get armed(): boolean {
    return Atomics.load(this.#words, this.#index) !== 0;
  }

  /** Wakes all who wait here. Call it after the atomic write they wait for. */
  wake(): void {
    if (this.armed) {
      this.hub.ring(Atomics.exchange(this.#words, this.#index, 0));
    }
  }

  /** Asks for the next {@link wake} to ring this thread's bell. */
  arm(): void {
    Atomics.or(this.#words, this.#index, this.hub.bit);
  }
}

/**
 * A wait point that also keeps, in the next word, every bit it was ever given.
 * A waker that dies after it has taken the bits leaves their threads parked and
 * unknown, and this lets a close or a cancel reach them all the same.
 */
export class FinalWaitPoint extends WaitPoint {
  readonly #words: Int32Array;
  readonly #ever: number;
  #known = false;

  constructor(memory: Memory, index: number) {
    super(memory, index);
    this.#words = memory.words;
    this.#ever = index + 1;
  }

  override arm(): void {
    if (!this.#known) Atomics.or(this.#words, this.#ever, this.hub.bit);
    this.#known = true;
    super.arm();
  }

  /** Wakes every thread that has ever waited here. */
  wakeEveryone(): void {
    this.hub.ring(Atomics.load(this.#words, this.#ever));
  }
}
