/**
 * A wait point: one word in which threads ask to be woken, one bit a bell.
 *
 * ```
 * waiter                           waker
 * 1  read my bell                  a  change the state (with Atomics)
 * 2  set my bit in the point       b  take the point's bits
 * 3  check the state               c  ring their bells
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
import { identityHash } from "../memory/handle.ts";
import type { Memory } from "../memory/memory.ts";
import { type Hub, KEY_MASK } from "./hub.ts";
import { SpinBudget } from "./spin.ts";

/** The words that a {@link WaitPoint} and a {@link FinalWaitPoint} take. */
export const POINT_WORDS = 1;
export const FINAL_POINT_WORDS = 2;

/** A pending promise, which is told of each point that its attempt arms. */
export interface Subscriber {
  subscribe(point: WaitPoint): void;
  expect(point: WaitPoint, time: number): void;
  passTurn(point: WaitPoint): void;
}

let subscriber: Subscriber | undefined;

/** Says whose attempt runs from now on, and gives whose it was. */
export function setSubscriber(
  next: Subscriber | undefined,
): Subscriber | undefined {
  const previous = subscriber;
  subscriber = next;
  return previous;
}

/**
 * One thread's view of a wait point.
 *
 * @internal
 */
export class WaitPoint {
  readonly hub: Hub;
  /**
   * Whether all who wait here want the same thing, such as any item of one
   * queue. Then there is no use in a second attempt after a first has failed.
   */
  isUniform = false;
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare protected readonly words: Int32Array;
  declare protected readonly index: number;
  readonly #memory: Memory;
  #spin: SpinBudget | undefined;
  #flagIndex = 0;
  #flag = 0;

  /** The point is the word at `index` of the memory. */
  constructor(memory: Memory, index: number) {
    this.hub = memory.hub;
    this.words = memory.words;
    this.index = index;
    this.#memory = memory;
  }

  /** How long it pays to spin before parking here. */
  get spin(): SpinBudget {
    return this.#spin ??= new SpinBudget();
  }

  /** Names it in the logs of the bells. Two points may have the same key. */
  get key(): number {
    const hash = Math.imul(identityHash(this.words) + this.index, 0x9e3779b1);
    return hash >>> 8 & KEY_MASK;
  }

  /** Whether anyone has asked to be woken. */
  get armed(): boolean {
    return Atomics.load(this.words, this.index) !== 0;
  }

  /** Whether `other` is a view of the same word. */
  equals(other: WaitPoint): boolean {
    return this === other ||
      this.index === other.index && this.#memory.id === other.#memory.id;
  }

  /**
   * Has each {@link arm} also set `flag` in the word at `index`. A waker that
   * changes that word then sees from the old value whether to call {@link wake},
   * and saves an atomic call. Whoever clears the flag must call it. Every view of
   * the point must say the same.
   */
  flagIn(index: number, flag: number): void {
    this.#flagIndex = index;
    this.#flag = flag;
  }

  /** Wakes all who wait here. Call it after the atomic write they wait for. */
  wake(): void {
    if (this.armed) this.#ring();
  }

  /** Asks for the next {@link wake} to ring this thread's bell. */
  arm(): void {
    // First, so that the subscriber's log starts before any ring that follows.
    subscriber?.subscribe(this);
    Atomics.or(this.words, this.index, this.hub.bit);
    // Last, so that a waker that finds the flag finds the bit.
    if (this.#flag !== 0) Atomics.or(this.words, this.#flagIndex, this.#flag);
  }

  /**
   * For an attempt that has failed here, but may succeed at `time` with no wake.
   * If it is a promise's, this thread's promises at this point are retried then.
   */
  expect(time: number): void {
    subscriber?.expect(this, time);
  }

  /**
   * For an attempt that got an answer here, and waits on all the same: the
   * promises that take turns with it must not be passed over.
   */
  passTurn(): void {
    subscriber?.passTurn(this);
  }

  #ring(): void {
    this.hub.ring(Atomics.exchange(this.words, this.index, 0), this.key);
  }
}

/**
 * A wait point that also keeps, in the next word, every bit it was ever given.
 * A waker that dies after it has taken the bits leaves their threads parked and
 * unknown, and this lets a close or a cancel reach them all the same.
 */
export class FinalWaitPoint extends WaitPoint {
  #isKnown = false;

  override arm(): void {
    if (!this.#isKnown) Atomics.or(this.words, this.index + 1, this.hub.bit);
    this.#isKnown = true;
    super.arm();
  }

  /** Wakes every thread that has ever waited here. */
  wakeEveryone(): void {
    this.hub.ring(Atomics.load(this.words, this.index + 1), this.key);
  }
}
