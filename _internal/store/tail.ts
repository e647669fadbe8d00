/**
 * The senders' end of a channel, in one word: their lock, the number of the next
 * item, whether it is closed, and whether a receiver waits.
 *
 * ```
 * bits     31..5    4       3         2        1 and 0
 * free     ---- count ---   AWAITED   CLOSED   the lock
 * locked   holder   COPY    AWAITED   CLOSED   the lock
 * ```
 *
 * So a send makes two atomic calls. One locks. After the item is written, the
 * other publishes it, unlocks, and learns whether anyone must be woken. A send
 * is either published before a close, and will be received, or fails. A sender
 * that dies has published a whole item or nothing.
 *
 * The word has no room for both the count and the holder. So two more words keep
 * copies of the count, and while it is locked COPY says which is the present one.
 * A sender writes the next count in the other, before it publishes.
 *
 * A position is a count in those bits, with no flag set. It wraps at 2²⁸ items.
 *
 * @module
 */
import { loadAfterCopy } from "../memory/copy_then_check.ts";
import type { Memory } from "../memory/memory.ts";
import { LOCK_BITS, SHORT_LOCK_WORDS, ShortLock } from "../wait/short_lock.ts";
import type { WaitPoint } from "../wait/wait_point.ts";

const { LOCKED, WANTED, HOLDER_SHIFT } = LOCK_BITS;
const CLOSED = 4;
/** A receiver has armed its wait point. */
const AWAITED = 8;

const SHIFT = 4;
const FLAGS = (1 << SHIFT) - 1;

/** Where the two copies lie, from the word itself. */
const COPIES = SHORT_LOCK_WORDS;

/** After them: how often the lock was taken from a thread that had ended. */
const TAKEOVERS = COPIES + 2;

/** The words that a {@link Tail} takes. */
export const TAIL_WORDS: number = TAKEOVERS + 1;

/** The words that hold the first position, for tests that start near a wrap. */
export function tailPositions(index: number): number[] {
  return [index, index + COPIES];
}

/** Which copy a locked word names. */
function copyOf(word: number): number {
  return word >> SHIFT & 1;
}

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

/** One object's view of the word. */
export class Tail extends ShortLock {
  readonly #readable: WaitPoint;
  /** The last position that this object knows to have been published. */
  #position = 0;
  /** Under the lock: the word as this object wrote it. */
  #held = 0;

  /** Receivers wait at `readable`. */
  constructor(
    memory: Memory,
    index: number,
    readable: WaitPoint,
    repair?: () => void,
  ) {
    super(memory, index, repair);
    this.#readable = readable;
    readable.flagIn(index, AWAITED);
  }

  /** The position after the last item, and the flag for {@link isClosed}. */
  get state(): number {
    const word = Atomics.load(this.words, this.index);
    if (word & LOCKED) return this.#stateBehind(word);
    this.#position = positionOf(word);
    return word & (~FLAGS | CLOSED);
  }

  /** Under the lock: the position of the next item. */
  get next(): number {
    return this.#position;
  }

  override tryLock(): boolean {
    const free = this.#position, seen = this.#tryFrom(free);
    return seen === free || this.#tryAgain(seen);
  }

  override unlock(): void {
    for (let expected = this.#held;;) {
      const free = this.#position | expected & (CLOSED | AWAITED);
      const seen = Atomics.compareExchange(
        this.words,
        this.index,
        expected,
        free,
      );
      if (seen === expected) {
        if (seen & WANTED) this.point.wake();
        return;
      }
      expected = seen;
    }
  }

  /** Makes every later {@link publish} fail. It needs no lock. */
  close(): void {
    Atomics.or(this.words, this.index, CLOSED);
  }

  /**
   * Publishes `count` items written from {@link next} on, and unlocks. Gives
   * false, and only unlocks, if there are none or it is closed.
   */
  publish(count: number): boolean {
    const { words, index } = this, held = this.#held;
    if (count <= 0 || isClosed(held)) return this.#refuse();
    const next = advance(this.#position, count);
    words[index + COPIES + (copyOf(held) ^ 1)] = next;
    const seen = Atomics.compareExchange(words, index, held, next);
    if (seen !== held) {
      // A flag has been set meanwhile.
      this.#held = seen;
      return this.publish(count);
    }
    this.#position = next;
    if (seen & WANTED) this.point.wake();
    if (seen & AWAITED) this.#readable.wake();
    return true;
  }

  protected override onTakeOver(held: number): void {
    const { words, index } = this, copy = copyOf(held);
    this.#position = words[index + COPIES + copy]!;
    this.#held = held;
    // The other copy may have a count that will never be published. A reader
    // either comes too late to read it, or finds that TAKEOVERS has changed.
    words[index + COPIES + (copy ^ 1)] = this.#position;
    Atomics.add(words, index + TAKEOVERS, 1);
    super.onTakeOver(held);
  }

  /** Locks if the word is `free`, and gives what it was. */
  #tryFrom(free: number): number {
    const { words, index } = this;
    // A copy changes only once a later position is published, so if the
    // compare-exchange succeeds, this has named the right one.
    const copy = words[index + COPIES] === positionOf(free) ? 0 : 1 << SHIFT;
    const held = this.hub.thread << HOLDER_SHIFT | copy | free & FLAGS | LOCKED;
    const seen = Atomics.compareExchange(words, index, free, held);
    if (seen === free) this.#held = held;
    return seen;
  }

  #tryAgain(word: number): boolean {
    while ((word & LOCKED) === 0) {
      const seen = this.#tryFrom(word);
      if (seen === word) {
        this.#position = positionOf(word);
        return true;
      }
      word = seen;
    }
    return this.takeOver(word);
  }

  #refuse(): false {
    this.unlock();
    return false;
  }

  /** The {@link state}, given a word that was just loaded and is locked. */
  #stateBehind(word: number): number {
    const { words, index } = this;
    for (;;) {
      // The copy is no older than the word. It may be newer and not yet published,
      // unless it was known before, or is still the present one afterwards.
      const at = index + COPIES + copyOf(word), before = word;
      if (words[at] === this.#position) return this.#position | word & CLOSED;
      const takeovers = Atomics.load(words, index + TAKEOVERS);
      const position = words[at]!;
      word = loadAfterCopy(words, index);
      if ((word & LOCKED) === 0) {
        this.#position = positionOf(word);
        return this.#position | word & CLOSED;
      }
      if (
        copyOf(word) === copyOf(before) &&
        isClosed(word) === isClosed(before) &&
        Atomics.load(words, index + TAKEOVERS) === takeovers
      ) {
        this.#position = position;
        return position | word & CLOSED;
      }
    }
  }
}
