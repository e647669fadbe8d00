/**
 * The counting lock behind `Semaphore`, `RwLock`, `KeyedLock` and `RwMonitor`.
 * A reader takes one permit and a writer takes all, and an upgrade takes the
 * rest. Fairness is in _turn.ts.
 *
 * The state of a lock is a counter. Most locks have one, and a `KeyedLock` has
 * one for each key in use.
 *
 * USED rises by one compare-exchange, so a request gets all or nothing. What
 * can let a waiter in is a fall of USED or a dropped reservation, and each is
 * followed by a wake.
 *
 * A semaphore's permits are `total` plus ADDED. Adding some lowers USED, which
 * may thus be negative, so `total - USED` is always the number that are free.
 *
 * @module
 */
import { show } from "../../_internal/check.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import { layout, struct } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import {
  checkAsync,
  checkSync,
  type Options,
  PENDING,
  type Pending,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { type ThreadHolds, threadHoldsOf } from "./_thread_holds.ts";
import { isReserved, LOCK_HEADER, RESERVATION_WORDS, Turn } from "./_turn.ts";

/** The fields of a counter. */
const { USED, UPGRADING, RESERVATION, END: COUNTER_END } = struct({
  // The permits that are taken.
  USED: 1,
  // 1 while a reader is waiting to upgrade.
  UPGRADING: 1,
  RESERVATION: RESERVATION_WORDS,
});

/** The words that a counter takes. */
export const COUNTER_WORDS: number = COUNTER_END;

const { POINT, COUNTER, ADDED, END } = layout([
  { ...LOCK_HEADER, POINT: POINT_WORDS, COUNTER: COUNTER_WORDS },
  // For a semaphore: the permits that were added, less those that were forgotten.
  { ADDED: 1 },
]);

/** The size of the memory of a lock with one counter. */
export const PERMITS_WORDS: number = END;

/** The most permits, which is what a read-write lock has. */
export const MAX_PERMITS = 2 ** 31 - 1;

/** A counter that exists only while it is in use. */
export interface CounterLookup {
  readonly key: string;
  /**
   * Gives the counter's word index, which is valid until {@link close}. If it
   * does not exist, `create` says whether to create it or to give 0.
   */
  open(create: boolean): number;
  /** Ends an {@link open}, given what that returned. */
  close(counter: number): void;
}

/** Whether nobody holds the counter or has reserved it. */
export function isIdle(words: Int32Array, counter: number): boolean {
  return Atomics.load(words, counter + USED) === 0 &&
    !isReserved(words, counter + RESERVATION);
}

/** One way of taking permits, such as reading. */
export interface AcquireMode<G> {
  /** The name of the method that returns a promise. */
  readonly verb: string;
  /** Makes the guard of `count` permits that were just taken. */
  guard(permits: Permits, count: number): G;
}

/** One thread's view of a counter. */
export class Permits {
  readonly kind: string;
  readonly total: number;
  readonly point: WaitPoint;
  readonly #words: Int32Array;
  readonly #id: string | Memory;
  readonly #lookup: CounterLookup | undefined;
  #threadHolds: ThreadHolds | undefined;

  /**
   * @param words The whole buffer, whose layout begins with `LOCK_HEADER`.
   * @param id Tells this counter from all others. Given a memory, its `id` is
   * computed on first use.
   * @param lookup Finds the counter, for a lock that has many.
   */
  constructor(
    kind: string,
    total: number,
    id: string | Memory,
    words: Int32Array,
    point: WaitPoint,
    lookup?: CounterLookup,
  ) {
    this.kind = kind;
    this.total = total;
    this.point = point;
    this.#words = words;
    this.#id = id;
    this.#lookup = lookup;
  }

  /** The lock with one counter, in a memory of {@link PERMITS_WORDS}. */
  static of(memory: Memory, total: number): Permits {
    const point = new WaitPoint(memory, POINT);
    return new Permits(memory.handle.kind, total, memory, memory.words, point);
  }

  /** For a semaphore: how many permits there are now. */
  get count(): number {
    return this.total + Atomics.load(this.#words, ADDED);
  }

  /** The permits that are taken, less a semaphore's ADDED. */
  get used(): number {
    const used = this.#withCounter((words, counter) =>
      Atomics.load(words, counter + USED)
    );
    return used ?? 0;
  }

  get threadHolds(): ThreadHolds {
    if (this.#threadHolds === undefined || this.#threadHolds.stale) {
      this.#threadHolds = threadHoldsOf(this.#idText);
    }
    return this.#threadHolds;
  }

  get #idText(): string {
    return typeof this.#id === "string" ? this.#id : this.#id.id;
  }

  tryAcquire<G>(mode: AcquireMode<G>, count: number): G | undefined {
    return this.take(count) ? mode.guard(this, count) : undefined;
  }

  acquireSync<G>(mode: AcquireMode<G>, count: number, options?: Options): G {
    checkSync(options);
    if (!this.take(count)) {
      // Whoever has the reservation may be waiting for what this thread holds,
      // and yielding to it would then be a deadlock.
      const ahead = this.threadHolds.held > 0;
      waitSync(this.wait(mode.verb, count, ahead, () => true), options);
    }
    return mode.guard(this, count);
  }

  acquire<G>(
    mode: AcquireMode<G>,
    count: number,
    options?: Options,
  ): Promise<G> {
    try {
      checkAsync(options);
      const { waitList } = this.threadHolds;
      // Earlier calls from this thread go first.
      if (waitList.empty && this.take(count)) {
        return resolved(mode.guard(this, count));
      }
      const guard = () => mode.guard(this, count);
      const wait = this.wait(mode.verb, count, false, guard);
      return waitAsync(wait, options, { waitList });
    } catch (error) {
      return rejected(error);
    }
  }

  /** A case of a select that takes `count` permits. */
  acquireCase<G>(mode: AcquireMode<G>, count: number): WaitCase<G> {
    return waitCase((parking, siblings) => {
      // As in `acquireSync`.
      const ahead = parking === "thread" && this.threadHolds.held > 0;
      const guard = () => mode.guard(this, count);
      // A select is one waiter. With a turn for each case, the reservation of a
      // large request would hold back a small one beside it.
      const turn = siblings?.share(this.#idText, () => new Turn());
      return Object.assign(this.wait(mode.verb, count, ahead, guard, turn), {
        tryOnce: () => this.take(count, ahead) ? guard() : PENDING,
      });
    });
  }

  /** Throws if only this thread could free the permits it would block for. */
  refuseDeadlock(
    verb: string,
    count: number,
    total: number = this.total,
  ): void {
    if (count <= total - this.threadHolds.held) return;
    const key = this.#lookup ? `${show(this.#lookup.key)} in ` : "";
    throw new TypeError(
      `Cannot ${verb}: this thread already holds ${key}the ${this.kind}, and would wait for itself`,
    );
  }

  /**
   * Takes `count` permits if they are free, and says whether it did.
   *
   * @param ahead Whether to ignore any reservation.
   * @param wait The wait that this is an attempt of. A failure may reserve the
   * lock for it, and a success drops its reservation.
   */
  take(count: number, ahead = false, wait?: PermitWait<unknown>): boolean {
    const words = this.#words;
    const counter = this.#lookup?.open(true) ?? COUNTER;
    const reservation = counter + RESERVATION;
    // The request fits while no more than this many are taken.
    const maxUsed = this.total - count;
    let taken = false;
    let used = MAX_PERMITS;
    if (ahead || !isReserved(words, reservation, wait?.turn.ticket)) {
      // The plain read is only a guess, which saves an atomic load. Capping it
      // makes sure that a refusal rests on what a compare-exchange saw.
      used = Math.min(words[counter + USED]!, maxUsed);
      do {
        const seen = Atomics.compareExchange(
          words,
          counter + USED,
          used,
          used + count,
        );
        taken = seen === used;
        used = seen;
      } while (!taken && used <= maxUsed);
    }
    let droppedReservation = false;
    if (wait !== undefined) {
      if (taken) {
        droppedReservation = wait.turn.leave(words, reservation);
      } else {
        // A large request that is kept out by smaller ones reserves at once.
        // Their holds can overlap for ever, so waiting for a gap is of no use.
        const urgent = count > 1 && used !== MAX_PERMITS;
        wait.retryAt = wait.turn.queue(words, reservation, urgent);
      }
    }
    this.#lookup?.close(counter);
    // The waiters that the reservation held back may fit beside this one.
    if (droppedReservation) this.point.wake();
    if (taken) this.threadHolds.held += count;
    return taken;
  }

  release(count: number): void {
    const counter = this.#lookup?.open(false) ?? COUNTER;
    Atomics.sub(this.#words, counter + USED, count);
    this.#lookup?.close(counter);
    this.threadHolds.held -= count;
    // After the fall of USED: a waiter either sees that, or has armed the point.
    this.point.wake();
  }

  /** For a semaphore: adds free permits, unless that would make too many. */
  add(count: number): boolean {
    const words = this.#words;
    for (;;) {
      const added = Atomics.load(words, ADDED);
      if (this.total + added + count > MAX_PERMITS) return false;
      const seen = Atomics.compareExchange(words, ADDED, added, added + count);
      if (seen === added) break;
    }
    // After ADDED has risen, so that no more are ever free than there are.
    Atomics.sub(words, COUNTER + USED, count);
    this.point.wake();
    return true;
  }

  /** For a semaphore: removes permits that this thread holds. */
  forget(count: number): void {
    Atomics.sub(this.#words, ADDED, count);
    this.threadHolds.held -= count;
  }

  /** For a reader: raises or lowers UPGRADING, and says whether it changed. */
  setUpgrading(value: 0 | 1): boolean {
    const previous = this.#withCounter((words, counter) =>
      Atomics.exchange(words, counter + UPGRADING, value)
    );
    return previous !== value;
  }

  /** One call's wait for permits. `makeResult` is called once it has them. */
  wait<T>(
    verb: string,
    count: number,
    ahead: boolean,
    makeResult: () => T,
    turn: Turn = new Turn(),
  ): PermitWait<T> {
    const wait: PermitWait<T> = {
      name: `${this.kind}.${verb}`,
      points: [this.point],
      backOff: true,
      retryAt: undefined,
      turn,
      attempt: () => this.take(count, ahead, wait) ? makeResult() : PENDING,
      abandon: () => {
        const droppedReservation = this.#withCounter((words, counter) =>
          turn.leave(words, counter + RESERVATION)
        );
        if (droppedReservation) this.point.wake();
        return PENDING;
      },
      explain: () => {
        const key = this.#lookup ? `${show(this.#lookup.key)} is ` : "";
        return key + this.#describe();
      },
    };
    return wait;
  }

  /** Says why the permits cannot be taken, for an error message. */
  #describe(): string {
    const { used, total } = this;
    if (this.kind === "Semaphore") {
      const { count } = this;
      return `${count - (total - used)} of ${count} permits are taken`;
    }
    if (used === MAX_PERMITS) return "held by a writer";
    return used === 0
      ? "kept for an earlier waiter"
      : `held by ${used} reader${used === 1 ? "" : "s"}`;
  }

  /** Calls `fn` on the counter, unless it is that of a key that is not in use. */
  #withCounter<R>(
    fn: (words: Int32Array, counter: number) => R,
  ): R | undefined {
    const counter = this.#lookup?.open(false) ?? COUNTER;
    const result = counter === 0 ? undefined : fn(this.#words, counter);
    this.#lookup?.close(counter);
    return result;
  }
}

/** What {@link Permits.wait} gives. */
export interface PermitWait<T> extends Wait<T> {
  readonly turn: Turn;
  abandon(): Pending;
}
