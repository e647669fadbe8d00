/**
 * What a select can wait for. Anything that can be tried without waiting, and
 * that wakes a point when it may succeed, can be a case.
 *
 * @module
 */
import {
  abandon,
  type Parking,
  PENDING,
  type Pending,
  type SelfArmed,
  type Wait,
} from "./wait.ts";
import type { WaitPoint } from "./wait_point.ts";

/** What a case gives in place of a value when its object is closed. */
export const ENDED: unique symbol = Symbol("ended");

/** One case, during one select. */
export interface Case {
  readonly points: readonly WaitPoint[];
  /** As in a `Wait`. */
  readonly selfArmed?: SelfArmed | undefined;
  readonly retryAt?: number | undefined;
  /** Runs ahead of each round of attempts. It may settle this thread's promises. */
  prepare?(): void;
  /**
   * Takes effect if it can, and gives its value or {@link ENDED}. With `mayBlock`
   * no wake-up will follow, so it waits out a thread that is in mid-step.
   */
  attempt(mayBlock: boolean): unknown | Pending;
  /**
   * For a case that other threads may complete, as at a barrier: a new wait whose
   * attempt lets them, and whose `abandon` stops them or says that they have.
   */
  readonly arrival?: (() => Wait<unknown>) | undefined;
  /** Changes whenever another thread may have made it ready, or not ready. */
  version?(): number;
  /** Undoes what failed attempts left in shared memory. The select is over. */
  leave?(): void;
}

/** Lets the cases of one select that are on the same object work together. */
export interface Siblings {
  /** What the first case that asked for this `id` made. */
  share<T>(id: string, make: () => T): T;
}

/** Makes the case for one select, which waits as `parking` says. */
export type CaseMaker = (parking: Parking, siblings?: Siblings) => Case;

/** A constructor that returns an object makes it the subclass's `this`. */
class Adopter {
  constructor(target: object) {
    return target;
  }
}

/**
 * Marks the objects that a select accepts, by adding a private field to them.
 * That hides as well as a `WeakMap`, and is several times as fast.
 */
export class Selectable extends Adopter {
  readonly #make: CaseMaker;
  readonly #isChannel: boolean;

  private constructor(target: object, make: CaseMaker, isChannel: boolean) {
    super(target);
    this.#make = make;
    this.#isChannel = isChannel;
  }

  /** Lets a select accept `target`, and gives it back. */
  static mark<T extends object>(
    target: T,
    make: CaseMaker,
    isChannel = false,
  ): T {
    new Selectable(target, make, isChannel);
    return target;
  }

  /** Whether `value` is a receive or a send, whose failed attempt leaves nothing. */
  static isChannel(value: unknown): boolean {
    return typeof value === "object" && value !== null && #make in value &&
      value.#isChannel;
  }

  /** The case for one select, if `value` was marked. */
  static caseOf(
    value: unknown,
    parking: Parking,
    siblings?: Siblings,
  ): Case | undefined {
    const isMarked = typeof value === "object" && value !== null &&
      #make in value;
    return isMarked ? value.#make(parking, siblings) : undefined;
  }
}

/** The wait behind a case. */
export interface CaseWait<T> extends Wait<T> {
  /**
   * For a wait whose failed attempt holds other threads back: an attempt that
   * leaves no trace.
   */
  tryOnce?(): T | Pending;
}

/** A wait that takes effect only in an attempt of its own, as a case. */
class WaitingCase implements Case {
  readonly points: readonly WaitPoint[];
  readonly #wait: CaseWait<unknown>;
  #isWaiting = false;
  #isFirstAttempt = true;

  constructor(wait: CaseWait<unknown>) {
    this.points = wait.points;
    this.#wait = wait;
  }

  get retryAt(): number | undefined {
    return this.#wait.retryAt;
  }

  attempt(mayBlock: boolean): unknown {
    const wait = this.#wait;
    // A select may well end in its first pass, and a `trySelect` never waits.
    const isOnlyTrying = this.#isFirstAttempt || mayBlock;
    this.#isFirstAttempt = false;
    if (isOnlyTrying && wait.tryOnce) return wait.tryOnce();
    this.#isWaiting = false;
    const value = wait.attempt();
    this.#isWaiting = value === PENDING;
    return value;
  }

  leave(): void {
    if (this.#isWaiting) abandon(this.#wait);
    this.#isWaiting = false;
  }
}

/**
 * What a method such as `lockCase` gives. Each select calls `start` for a new
 * wait, which no other thread may be able to complete.
 */
export function waitCase<T>(
  start: (parking: Parking, siblings?: Siblings) => CaseWait<T>,
): { readonly kind: "wait"; readonly value?: T } {
  const token = { kind: "wait" } as const;
  return Selectable.mark(
    token,
    (parking, siblings) => new WaitingCase(start(parking, siblings)),
  );
}
