/**
 * The senders' end of a channel, in one word: their lock, the number of the next
 * item, whether it is closed, and whether a receiver waits.
 *
 * ```
 * bits   31..4    3         2        1 and 0
 *        count    AWAITED   CLOSED   the lock
 * ```
 *
 * So a send makes two atomic calls. One locks. After the item is written, the
 * other publishes it, unlocks, and learns whether anyone must be woken. A send
 * is either published before a close, and will be received, or fails. A sender
 * that dies has published a whole item or nothing.
 *
 * A position is a count in those bits, with no flag set. It wraps at 2²⁸ items.
 *
 * @module
 */
import type { Memory } from "../memory/memory.ts";
import { LOCK_BITS, ShortLock } from "../wait/short_lock.ts";
import type { WaitPoint } from "../wait/wait_point.ts";

const { LOCKED, WANTED } = LOCK_BITS;
const CLOSED = 4;
/** A receiver has armed its wait point. */
const AWAITED = 8;

const SHIFT = 4;
const FLAGS = (1 << SHIFT) - 1;

/** The position in a word that also has flags. */
export function positionOf(word: number): number {
  return word & ~FLAGS;
}

/** The number of the item at a position, modulo 2²⁸. */
export function itemAt(position: number): number {
  return position >> SHIFT;
}

/** The position `count` items after `position`. */
export function advance(position: number, count: number): number {
  return position + (count << SHIFT) | 0;
}

/** How many items lie from one position to another. It may be negative. */
export function distance(from: number, to: number): number {
  return (to - from | 0) >> SHIFT;
}

/** Whether a value of {@link Tail.state} says closed. */
export function isClosed(state: number): boolean {
  return (state & CLOSED) !== 0;
}

/** One object's view of the word. It takes the words of a {@link ShortLock}. */
export class Tail extends ShortLock {
  readonly #readable: WaitPoint;

  /** Receivers wait at `readable`. */
  constructor(memory: Memory, index: number, readable: WaitPoint) {
    super(memory, index);
    this.#readable = readable;
    readable.flagIn(index, AWAITED);
  }

  /** The position after the last item, and the flag for {@link isClosed}. */
  get state(): number {
    return Atomics.load(this.words, this.index) & (~FLAGS | CLOSED);
  }

  /** Under the lock: the position of the next item. */
  get next(): number {
    // Other threads may be setting flags, but only the holder changes the count.
    return positionOf(this.words[this.index]!);
  }

  /** Makes every later {@link publish} fail. It needs no lock. */
  close(): void {
    Atomics.or(this.words, this.index, CLOSED);
  }

  /**
   * Publishes `count` items written from `position` on, and unlocks. Gives
   * false, and only unlocks, if there are none or it is closed.
   */
  publish(position: number, count: number): boolean {
    const { words, index } = this, next = advance(position, count);
    let expected = position | LOCKED;
    while (count > 0 && !isClosed(expected)) {
      const seen = Atomics.compareExchange(words, index, expected, next);
      if (seen === expected) {
        if (seen & WANTED) this.point.wake();
        if (seen & AWAITED) this.#readable.wake();
        return true;
      }
      expected = seen;
    }
    this.unlock();
    return false;
  }
}
