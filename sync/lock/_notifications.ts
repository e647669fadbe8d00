/**
 * The notifications of a `Condvar`, numbered from 1 in 64 bits.
 *
 * A waiter remembers SENT from before it frees the mutex, as its `start`, and
 * may take any later notification. Nothing is handed to it: all waiters wake,
 * and the one that gets the mutex takes the notification, in the step that ends
 * its wait. So a waiter that is dead or blocked, or gives up, uses up nothing.
 *
 * Notifications are taken in order, which TAKEN records. A waiter that came late
 * skips those sent before its start, which may be owed to older waiters. So it
 * raises FLOOR, and every waiter whose start is below FLOOR may end its wait
 * without a notification. `notifyAll` raises FLOOR too.
 *
 * @module
 */
import { layout, wide } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { MutexHold, MutexWait } from "./_mutex_core.ts";
import { MUTEX_LAYOUT } from "./_mutex_layout.ts";

const { SENT, TAKEN, FLOOR, POINT, END } = layout([
  { SENT: wide(1), TAKEN: wide(1), FLOOR: wide(1), POINT: POINT_WORDS },
]);

/** The size of a `Condvar`'s memory. */
export const NOTIFICATIONS_WORDS: number = END;

/**
 * A mutex's wait point that is armed only once the waiter is notified, so that
 * other traffic on the mutex leaves it parked. A notification that comes just
 * after `arm` wakes the condition variable's own point, and the waiter then
 * arms both again.
 */
class GatedPoint extends WaitPoint {
  readonly #isNotified: () => boolean;

  constructor(mutex: Memory, isNotified: () => boolean) {
    super(mutex, MUTEX_LAYOUT.POINT);
    this.#isNotified = isNotified;
  }

  override arm(): void {
    if (this.#isNotified()) super.arm();
  }
}

/** One thread's view of the notifications. */
export class Notifications {
  readonly #counts: BigInt64Array;
  readonly #point: WaitPoint;

  constructor(memory: Memory) {
    this.#counts = memory.view(BigInt64Array);
    this.#point = new WaitPoint(memory, POINT);
  }

  send(toAll: boolean): void {
    const notification = Atomics.add(this.#counts, SENT, 1n) + 1n;
    if (toAll) this.#raise(FLOOR, notification);
    this.#point.wake();
  }

  /** Frees the mutex, and gives the wait for a notification and for the mutex. */
  suspend(hold: MutexHold): Wait<void> {
    // Read while the mutex is held. Whoever changes the condition under the
    // mutex and then notifies thus sends a number above `start`.
    const start = Atomics.load(this.#counts, SENT);
    const core = MutexHold.suspend(hold);
    const onRelock = (abandoned: boolean) => {
      // An unlock would hide that the mutex was abandoned, so then the wait ends.
      if (this.#take(start) || abandoned) {
        return MutexHold.resume(hold, abandoned);
      }
      // Another waiter took the notification just before this one got the mutex.
      core.release();
      return PENDING;
    };
    const relock = new MutexWait(
      core,
      MutexHold.recovers(hold),
      onRelock,
      false,
    );
    const isNotified = () => this.#isNotified(start);
    const wait: Wait<void> = {
      name: "Condvar.wait",
      points: [this.#point, new GatedPoint(core.memory, isNotified)],
      backOff: true,
      attempt() {
        const suspended = MutexHold.isSuspended(hold);
        // A holder that has ended may have owed the notification.
        if (suspended && (isNotified() || core.abandonedState() !== 0)) {
          const result = relock.attempt();
          wait.retryAt = relock.retryAt;
          return result;
        }
        // An earlier attempt may have reserved the mutex, for a notification
        // that another waiter has taken since.
        relock.leave();
        wait.retryAt = undefined;
        if (suspended) return PENDING;
        throw new TypeError("Cannot wait: the guard was unlocked meanwhile");
      },
      abandon: () => relock.abandon(),
      explain: () => isNotified() ? `notified, but ${relock.explain()}` : "",
    };
    return wait;
  }

  /** Whether the waiter that began at `start` may end its wait. */
  #isNotified(start: bigint): boolean {
    const counts = this.#counts;
    const sent = Atomics.load(counts, SENT);
    if (sent <= start) return false;
    // TAKEN is read before FLOOR, and `#take` writes them in the other order.
    // So a waiter that finds its notification skipped also finds FLOOR raised.
    if (sent > Atomics.load(counts, TAKEN)) return true;
    return Atomics.load(counts, FLOOR) > start;
  }

  /**
   * Under the mutex: takes a notification for the waiter that began at `start`,
   * and says whether that waiter may end its wait.
   */
  #take(start: bigint): boolean {
    const counts = this.#counts;
    const taken = Atomics.load(counts, TAKEN);
    // A waiter below the floor needs none.
    if (Atomics.load(counts, FLOOR) > start) return true;
    const next = (start > taken ? start : taken) + 1n;
    if (next > Atomics.load(counts, SENT)) return false;
    // This take skips the notifications up to `start`. Raising FLOOR releases the
    // earlier waiters that those were meant for.
    if (start > taken) this.#raise(FLOOR, start);
    this.#raise(TAKEN, next);
    return true;
  }

  /** Raises a count to `target`, unless it is that high already. */
  #raise(index: number, target: bigint): void {
    let count = Atomics.load(this.#counts, index);
    while (count < target) {
      const seen = Atomics.compareExchange(this.#counts, index, count, target);
      if (seen === count) return;
      count = seen;
    }
  }
}
