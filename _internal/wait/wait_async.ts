/**
 * Waiting by promise.
 *
 * @module
 */
import { rejected, resolved } from "./event_loop.ts";
import { hasNews } from "./listener.ts";
import { SpinBudget } from "./spin.ts";
import {
  abandon,
  checkAsync,
  type Options,
  PENDING,
  type Pending,
  spin,
  type Wait,
} from "./wait.ts";
import {
  foregroundWaiters,
  type Placement,
  Waiter,
  type WaitList,
} from "./waiter.ts";

/** The budget of a wait that is not the thread's only one. */
let besideOthers: SpinBudget | undefined;

/** Whether the last such spin failed, and its promise has yet to be awaited. */
let hasJustMissed = false;

/**
 * Spinning holds up the event loop. Beside other waits it is done only while it
 * pays, not while one of those is due, and once for a burst of new waits.
 */
function spinIfFair<T>(wait: Wait<T>): T | Pending {
  if (foregroundWaiters() === 0) return spin(wait);
  const hub = wait.points[0]?.hub;
  if (hasJustMissed || hub === undefined || hasNews(hub)) {
    return PENDING;
  }
  const result = spin(wait, besideOthers ??= new SpinBudget());
  if (result === PENDING) {
    hasJustMissed = true;
    Promise.resolve().then(() => hasJustMissed = false);
  }
  return result;
}

/** Resolves when the attempt succeeds, or rejects. It never throws. */
export function waitAsync<T>(
  wait: Wait<T>,
  options?: Options,
  placement: Placement = {},
): Promise<T> {
  try {
    const { waitList, background, noSpin, checked } = placement;
    if (!checked) checkAsync(options);
    if (waitList === undefined || waitList.drain()) {
      let result: T | Pending = wait.attempt();
      const maySpin = !background && !noSpin && options?.timeout !== 0;
      if (result === PENDING && maySpin) result = spinIfFair(wait);
      if (result !== PENDING) return resolved(result);
    }
  } catch (error) {
    return rejected(error);
  }
  const waiter = new Waiter(wait, options, placement);
  waiter.advance();
  return waiter.promise as Promise<T>;
}

/**
 * Makes a blocking wait let the pending promises of `waitList` go first, and keep
 * those of `opposite` going, since they may be what it waits for.
 */
export function behind<T>(
  waitList: WaitList,
  opposite: WaitList | undefined,
  wait: Wait<T>,
): Wait<T> {
  if (waitList.empty && opposite?.empty !== false) return wait;
  return {
    name: wait.name,
    points: wait.points,
    get retryAt() {
      const own = wait.retryAt ?? Infinity;
      return Math.min(own, waitList.wakeAt, opposite?.wakeAt ?? Infinity);
    },
    attempt(parking) {
      opposite?.drain();
      return waitList.drain() ? wait.attempt(parking) : PENDING;
    },
    abandon: () => abandon(wait),
    explain: () => wait.explain?.() ?? "",
  };
}
