/**
 * Which of a service's reply mailboxes are in use.
 *
 * Shared memory cannot be handed to a running thread without its event loop, so
 * the mailboxes are made in advance, and a caller leases one for as long as it
 * has calls outstanding.
 *
 * ```
 * line 1     RELEASED, a wait point
 * line 2..   for each mailbox: LEASED  LAST_CALL
 * ```
 *
 * LEASED is the caller's thread, or 0. A lease ends with its thread.
 *
 * @module
 */
import { layout, LINE_WORDS, struct } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";

const { RELEASED, END: FIRST_LEASE } = layout([{ RELEASED: POINT_WORDS }]);
const { LEASED, LAST_CALL } = struct({ LEASED: 1, LAST_CALL: 1 });

function lineOf(index: number): number {
  return FIRST_LEASE + index * LINE_WORDS;
}

/** The size of the memory for `count` leases. */
export function leaseWords(count: number): number {
  return lineOf(count);
}

/** One object's view of the leases. `index` is that of a mailbox. */
export class Leases {
  /** Woken when a lease ends. */
  readonly released: WaitPoint;
  readonly #words: Int32Array;

  constructor(memory: Memory) {
    this.released = new WaitPoint(memory, RELEASED);
    this.#words = memory.words;
  }

  isLeased(index: number): boolean {
    return this.#isLiving(Atomics.load(this.#words, lineOf(index) + LEASED));
  }

  tryLease(index: number): boolean {
    const leased = lineOf(index) + LEASED, { thread } = this.released.hub;
    for (let free = 0;;) {
      const seen = Atomics.compareExchange(this.#words, leased, free, thread);
      if (seen === free) return true;
      if (this.#isLiving(seen)) return false;
      free = seen;
    }
  }

  release(index: number): void {
    Atomics.store(this.#words, lineOf(index) + LEASED, 0);
    this.released.wake();
  }

  /**
   * The number of the last call that used this mailbox, under any lease. Only
   * the holder touches it, so the atomic steps on LEASED order these accesses.
   */
  lastCall(index: number): number {
    return this.#words[lineOf(index) + LAST_CALL]!;
  }

  setLastCall(index: number, number: number): void {
    this.#words[lineOf(index) + LAST_CALL] = number;
  }

  #isLiving(thread: number): boolean {
    return thread !== 0 && !this.released.hub.hasEnded(thread);
  }
}
