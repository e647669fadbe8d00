/**
 * The counting lock behind `Semaphore`, `RwLock`, `KeyedLock` and `RwMonitor`.
 * A reader takes one permit and a writer takes all, and an upgrade takes the
 * rest. Fairness is in _turn.ts.
 *
 * A request gets all of its permits or none. What can let a waiter in is a release
 * or a dropped reservation, each of which is followed by a wake, or the end of a
 * holder, which wakes every wait.
 *
 * @module
 */
import { show } from "../../_internal/check.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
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
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { type ThreadHolds, threadHoldsOf } from "./_thread_holds.ts";
import { isReserved, Turn } from "./_turn.ts";
import {
  COUNTER,
  type Counter,
  LATER,
  MAX_PERMITS,
  NOTHING,
  RETRY,
} from "./_counter.ts";
import { Ledger } from "./_ledger.ts";
import { abandonedError } from "./_abandoned.ts";
import { now } from "../../_internal/wait/clock.ts";

const { UPGRADER, RESERVATION } = COUNTER;

/** Milliseconds until the next attempt, after a reclaim has given `LATER`. */
const RECLAIM_AGAIN = 2;

/** How a take ended. It is `RECOVERED` if the lock had been abandoned. */
export const REFUSED = 0, TAKEN = 1, RECOVERED = 2;

/** One way of taking permits, such as reading. */
export interface AcquireMode<G> {
  /** The name of the method that returns a promise. */
  readonly verb: string;
  /** For a writer: whether it takes a lock that is abandoned. */
  readonly recover?: boolean;
  /** Makes the guard of `count` permits that were just taken. */
  guard(permits: Permits, count: number, abandoned: boolean): G;
}

/** One thread's view of a counter. */
export class Permits {
  readonly kind: string;
  readonly total: number;
  readonly point: WaitPoint;
  // Why these two are `declare`d: see _internal/constant_field.ts.
  declare private readonly words: Int32Array;
  declare private readonly counter: Counter;
  readonly #id: string | Memory;
  #threadHolds: ThreadHolds | undefined;

  /**
   * @param words The whole buffer, whose layout begins with `LOCK_HEADER`.
   * @param id Tells this counter from all others. Given a memory, its `id` is
   * computed on first use.
   */
  constructor(
    kind: string,
    total: number,
    id: string | Memory,
    words: Int32Array,
    point: WaitPoint,
    counter: Counter,
  ) {
    this.kind = kind;
    this.total = total;
    this.point = point;
    this.words = words;
    this.#id = id;
    this.counter = counter;
  }

  /** The lock with one counter, which is in `memory`. */
  static of(memory: Memory, total: number, ledger: Ledger): Permits {
    const { handle, words } = memory;
    return new Permits(handle.kind, total, memory, words, ledger.point, ledger);
  }

  /** A read-write lock, in a memory of `LEDGER_WORDS`. */
  static readWrite(memory: Memory, canBeAbandoned: boolean): Permits {
    const ledger = new Ledger(memory, MAX_PERMITS, canBeAbandoned);
    return Permits.of(memory, MAX_PERMITS, ledger);
  }

  /** The permits that are free, once those of ended threads are back. */
  get free(): number {
    return this.#free(true);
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
    if (this.#takeAtOnce(count)) return mode.guard(this, count, false);
    const outcome = this.take(count, false, mode.recover);
    if (outcome === REFUSED) return undefined;
    return mode.guard(this, count, outcome === RECOVERED);
  }

  acquireSync<G>(mode: AcquireMode<G>, count: number, options?: Options): G {
    checkSync(options);
    if (this.#takeAtOnce(count)) return mode.guard(this, count, false);
    // Whoever has the reservation may be waiting for what this thread holds, and
    // yielding to it would then be a deadlock.
    return waitSync(this.wait(mode, count, this.threadHolds.held > 0), options);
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
      if (waitList.empty && this.#takeAtOnce(count)) {
        return resolved(mode.guard(this, count, false));
      }
      return waitAsync(this.wait(mode, count, false), options, { waitList });
    } catch (error) {
      return rejected(error);
    }
  }

  /** A case of a select that takes `count` permits. */
  acquireCase<G>(mode: AcquireMode<G>, count: number): WaitCase<G> {
    return waitCase((parking, siblings) => {
      // As in `acquireSync`.
      const ahead = parking === "thread" && this.threadHolds.held > 0;
      // A select is one waiter. With a turn for each case, the reservation of a
      // large request would hold back a small one beside it.
      const turn = siblings?.share(this.#idText, () => new Turn());
      return Object.assign(this.wait(mode, count, ahead, turn), {
        tryOnce: () => {
          const outcome = this.take(count, ahead, mode.recover);
          if (outcome === REFUSED) return PENDING;
          return mode.guard(this, count, outcome === RECOVERED);
        },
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
    throw new TypeError(
      `Cannot ${verb}: this thread already holds ${this.#name}, and would wait for itself`,
    );
  }

  /**
   * Takes `count` permits if they are free, and says how that ended.
   *
   * @param ahead Whether to ignore any reservation.
   * @param recover Whether to take the lock if it is abandoned.
   * @param wait The wait that this is an attempt of. A failure may reserve the
   * lock for it, and a success drops its reservation. If the lock is abandoned
   * and not to be recovered, a wait throws.
   */
  take(
    count: number,
    ahead: boolean,
    recover = false,
    wait?: PermitWait<unknown>,
  ): number {
    const words = this.words, counter = this.counter;
    const at = counter.open(true), reservation = at + RESERVATION;
    let outcome = REFUSED, free = 0, found = RETRY, isUrgent = false;
    while (outcome === REFUSED && found === RETRY) {
      if (ahead || !isReserved(words, reservation, wait?.turn.ticket)) {
        free = counter.take(at, count);
        // A large request that is kept out by smaller ones reserves at once.
        // Their holds can overlap for ever, so waiting for a gap is of no use.
        isUrgent = count > 1 && this.total - free !== MAX_PERMITS;
      }
      if (free >= count) outcome = TAKEN;
      else found = counter.reclaim(at, wait === undefined);
      if (found <= NOTHING || !recover) continue;
      if (counter.takeOver(at, found)) outcome = RECOVERED;
      else found = RETRY;
    }
    const abandoner = outcome === REFUSED && found > NOTHING ? found : 0;
    let droppedReservation = false;
    if (wait !== undefined) {
      if (outcome !== REFUSED || abandoner !== 0) {
        droppedReservation = wait.turn.leave(words, reservation);
      } else {
        const due = wait.turn.queue(words, reservation, isUrgent);
        wait.retryAt = found === LATER ? now() + RECLAIM_AGAIN : due;
      }
    }
    counter.close(at);
    // The waiters that the reservation held back may fit beside this one.
    if (droppedReservation) this.point.wake();
    if (outcome !== REFUSED) this.threadHolds.held += count;
    if (abandoner === 0 || wait === undefined) return outcome;
    throw abandonedError(this.#name, "write", this.point.hub, abandoner);
  }

  release(count: number): void {
    const counter = this.counter, at = counter.open(false);
    counter.give(at, count);
    counter.close(at);
    this.threadHolds.held -= count;
    // After the permits are back: a waiter either sees that, or has armed the point.
    this.point.wake();
  }

  /** For a reader: becomes the one that waits to upgrade, unless there is one. */
  beginUpgrade(): boolean {
    const { hub } = this.point;
    return this.#withCounter((words, at) => {
      const other = Atomics.load(words, at + UPGRADER);
      return (other === 0 || hub.hasEnded(other)) &&
        Atomics.compareExchange(words, at + UPGRADER, other, hub.thread) ===
          other;
    })!;
  }

  endUpgrade(): void {
    this.#withCounter((words, at) => Atomics.store(words, at + UPGRADER, 0));
  }

  /** One call's wait for permits. */
  wait<G>(
    mode: AcquireMode<G>,
    count: number,
    ahead: boolean,
    turn: Turn = new Turn(),
  ): PermitWait<G> {
    const wait: PermitWait<G> = {
      name: `${this.kind}.${mode.verb}`,
      points: [this.point],
      backOff: true,
      retryAt: undefined,
      turn,
      attempt: () => {
        const outcome = this.take(count, ahead, mode.recover, wait);
        if (outcome === REFUSED) return PENDING;
        return mode.guard(this, count, outcome === RECOVERED);
      },
      abandon: () => {
        const droppedReservation = this.#withCounter((words, at) =>
          turn.leave(words, at + RESERVATION)
        );
        if (droppedReservation) this.point.wake();
        return PENDING;
      },
      explain: () => {
        const { key } = this.counter;
        return (key === undefined ? "" : `${show(key)} is `) + this.#describe();
      },
    };
    return wait;
  }

  /** The lock, in a message. */
  get #name(): string {
    const { key } = this.counter;
    return `${key === undefined ? "" : `${show(key)} in `}the ${this.kind}`;
  }

  /** The fast path of a call that goes on to wait if this fails. */
  #takeAtOnce(count: number): boolean {
    const counter = this.counter, at = counter.open(true);
    // A plain read will do. A waiter tries the counter again after it reserves, and
    // the next take or release orders this read after that.
    const taken = this.words[at + RESERVATION] === 0 &&
      counter.take(at, count) >= count;
    counter.close(at);
    if (taken) this.threadHolds.held += count;
    return taken;
  }

  #free(mayBlock: boolean): number {
    const counter = this.counter;
    return this.#withCounter((_, at) => {
      counter.reclaim(at, mayBlock);
      return counter.free(at);
    }) ?? this.total;
  }

  /** Says why the permits cannot be taken, for an error message. */
  #describe(): string {
    const free = this.#free(false), counter = this.counter;
    if (this.kind === "Semaphore" && counter instanceof Ledger) {
      const { count } = counter;
      return `${count - free} of ${count} permits are taken`;
    }
    const readers = MAX_PERMITS - free;
    if (free === 0) return "held by a writer";
    return readers === 0
      ? "kept for an earlier waiter"
      : `held by ${readers} reader${readers === 1 ? "" : "s"}`;
  }

  /** Calls `fn` on the counter, unless it is that of a key that is not in use. */
  #withCounter<R>(fn: (words: Int32Array, at: number) => R): R | undefined {
    const at = this.counter.open(false);
    const result = at === 0 ? undefined : fn(this.words, at);
    this.counter.close(at);
    return result;
  }
}

/** What {@link Permits.wait} gives. */
export interface PermitWait<T> extends Wait<T> {
  readonly turn: Turn;
  abandon(): Pending;
}
