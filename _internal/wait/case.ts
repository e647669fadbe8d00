/**
 * What a select can wait for. Anything that can be tried without waiting, and
 * that wakes a point when it may succeed, can be a case.
 *
 * @module
 */
import type { Hub } from "./hub.ts";
import type { Pending } from "./wait.ts";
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
  /** Changes whenever another thread may have made it ready, or not ready. */
  version?(): number;
  /** Undoes what failed attempts left in shared memory. The select is over. */
  leave?(): void;
}

/** For what a method such as `sendCase` has given: makes its case for one select. */
export const selectCases: WeakMap<object, () => Case> = new WeakMap();
