/**
 * What a select can wait for. Anything that can be tried without waiting, and
 * that wakes a point when it may succeed, can be a case.
 *
 * @module
 */
import type { Hub } from "./hub.ts";
import {
  abandon,
  type Parking,
  PENDING,
  type Pending,
  type Wait,
} from "./wait.ts";
import type { WaitPoint } from "./wait_point.ts";

/** What a case gives in place of a value when its object is closed. */
export const ENDED: unique symbol = Symbol("ended");

/** One case, during one select. */
export interface Case {
  readonly points: readonly WaitPoint[];
  /** As in a `Wait`. */
  readonly hubs?: readonly Hub[] | undefined;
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

/** Makes the case for one select, which waits as `parking` says. */
export type CaseMaker = (parking: Parking) => Case;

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
  static caseOf(value: unknown, parking: Parking): Case | undefined {
    const isMarked = typeof value === "object" && value !== null &&
      #make in value;
    return isMarked ? value.#make(parking) : undefined;
  }
}

/** A wait that takes effect only in an attempt of its own, as a case. */
class WaitingCase implements Case {
  readonly points: readonly WaitPoint[];
  readonly #wait: Wait<unknown>;
  #isWaiting = false;

  constructor(wait: Wait<unknown>) {
    this.points = wait.points;
    this.#wait = wait;
  }

  get retryAt(): number | undefined {
    return this.#wait.retryAt;
  }

  attempt(): unknown {
    this.#isWaiting = false;
    const value = this.#wait.attempt();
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
  start: (parking: Parking) => Wait<T>,
): { readonly kind: "wait"; readonly value?: T } {
  const token = { kind: "wait" } as const;
  return Selectable.mark(token, (parking) => new WaitingCase(start(parking)));
}
