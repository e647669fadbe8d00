/**
 * The notifications of a `Condvar`, numbered from 1 in 64 bits.
 *
 * ```
 * line 1   SENT  TAKEN  FLOOR (64 bits each)  POINT
 * ```
 *
 * A waiter remembers SENT from before it frees the mutex, and may take any
 * later notification. Nothing is handed to it: all waiters wake, and the one that
 * gets the mutex takes the notification, in the step that ends its wait. So one that
 * is dead or blocked, or gives up, uses up nothing.
 *
 * Notifications are taken in order, which TAKEN records. A waiter that came late
 * skips those before its time, which may be owed to older waiters. So it raises
 * FLOOR, and all who began below FLOOR go free. `notifyAll` raises it too.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { MutexHold, MutexWait } from "./_mutex_core.ts";
import { POINT as MUTEX_POINT } from "./_mutex_diagnostics.ts";

const SENT = 0;
const TAKEN = 1;
const FLOOR = 2;
const POINT = LINE_WORDS + 6;

export const NOTIFICATIONS_BYTES = 2 * LINE_BYTES;

/**
 * A mutex's point, armed only once there is a notification to take, so that traffic
 * on the mutex leaves a waiter parked. If the notification comes between the arming
 * and the attempt, its own wake brings another round.
 */
class GatedPoint extends WaitPoint {
  readonly #open: () => boolean;

  constructor(mutex: Handle, open: () => boolean) {
    super(Memory.of(mutex), MUTEX_POINT);
    this.#open = open;
  }

  override arm(): void {
    if (this.#open()) super.arm();
  }
}

/** One thread's view of the notifications. */
export class Notifications {
  readonly #counts: BigInt64Array;
  readonly #point: WaitPoint;

  constructor(handle: Handle) {
    this.#counts = new BigInt64Array(handle.buffer, LINE_BYTES, 3);
    this.#point = new WaitPoint(Memory.of(handle), POINT);
  }

  send(toAll: boolean): void {
    const notification = Atomics.add(this.#counts, SENT, 1n) + 1n;
    if (toAll) this.#raise(FLOOR, notification);
    this.#point.wake();
  }

  /** Frees the mutex, and gives the wait for a notification and for the mutex. */
  suspend(hold: MutexHold): Wait<void> {
    const start = Atomics.load(this.#counts, SENT);
    const core = MutexHold.suspend(hold);
    const relock = new MutexWait(core, () => {
      this.#take(start);
      MutexHold.resume(hold);
    }, false);
    const due = () => this.#due(start);
    const wait: Wait<void> = {
      name: "Condvar.wait",
      points: [this.#point, new GatedPoint(core.handle, due)],
      backOff: true,
      attempt() {
        const wanted = MutexHold.isSuspended(hold);
        if (wanted && due()) {
          const result = relock.attempt();
          wait.retryAt = relock.retryAt;
          return result;
        }
        relock.leave();
        wait.retryAt = undefined;
        if (wanted) return PENDING;
        throw new TypeError("Cannot wait: the guard was unlocked meanwhile");
      },
      abandon: () => relock.abandon(),
      explain: () => due() ? `notified, but ${relock.explain()}` : "",
    };
    return wait;
  }

  /** Reads TAKEN before FLOOR, which {@link #take} writes the other way. */
  #due(start: bigint): boolean {
    const counts = this.#counts, sent = Atomics.load(counts, SENT);
    return sent > start &&
      (sent > Atomics.load(counts, TAKEN) ||
        Atomics.load(counts, FLOOR) > start);
  }

  /** If another waiter was quicker, this takes nothing: a spurious wake-up. */
  #take(start: bigint): void {
    const counts = this.#counts, taken = Atomics.load(counts, TAKEN);
    if (Atomics.load(counts, FLOOR) > start) return;
    if (start > taken) this.#raise(FLOOR, start);
    const next = (start > taken ? start : taken) + 1n;
    if (next <= Atomics.load(counts, SENT)) this.#raise(TAKEN, next);
  }

  #raise(index: number, to: bigint): void {
    for (let seen = Atomics.load(this.#counts, index); seen < to;) {
      const found = Atomics.compareExchange(this.#counts, index, seen, to);
      seen = found === seen ? to : found;
    }
  }
}
