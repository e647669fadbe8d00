/**
 * The counting lock behind `Semaphore`, `RwLock`, `KeyedLock` and `RwMonitor`.
 * A reader takes one permit and a writer takes all, and an upgrade takes the
 * rest. Fairness is in _turn.ts.
 *
 * ```
 * a counter   USED  UPGRADING  reservation (2)
 * line 1   NEXT_TICKET  POINT  the counter, unless a table has one for each key
 * ```
 *
 * USED rises by one compare-exchange, so a request gets all or nothing. What
 * can let a waiter in is a fall of USED or a dropped reservation, and each is
 * followed by a wake.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { show } from "../../_internal/check.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import {
  checkAsync,
  checkSync,
  type Options,
  PENDING,
  type Pending,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import {
  type Identity,
  type ThreadHolds,
  threadHoldsOf,
} from "./_thread_holds.ts";
import { isReserved, Turn } from "./_turn.ts";

const POINT = LINE_WORDS + 1;
const COUNTER = LINE_WORDS + 2;

const UPGRADING = 1;
const RESERVATION = 2;

export const COUNTER_WORDS = 4;

/** Where a lock with one counter ends. */
export const PERMITS_BYTES = 2 * LINE_BYTES;

/** The most permits, which is what a read-write lock has. */
export const MAX_PERMITS = 2 ** 31 - 1;

/** A counter that exists only while it is in use. */
export interface CounterLookup {
  readonly key: string;
  /** Gives its word index, which is good until {@link close}, or 0 for none. */
  open(create: boolean): number;
  close(counter: number): void;
}

/** Whether nobody holds the counter or has reserved it. */
export function isIdle(words: Int32Array, counter: number): boolean {
  return Atomics.load(words, counter) === 0 &&
    !isReserved(words, counter + RESERVATION);
}

/** One way of taking permits, such as reading. */
export interface AcquireMode<G> {
  /** The name of the method that returns a promise. */
  readonly verb: string;
  guard(permits: Permits, count: number): G;
}

/** One thread's view of a counter. */
export class Permits {
  readonly kind: string;
  readonly total: number;
  readonly point: WaitPoint;
  readonly #words: Int32Array;
  readonly #id: string;
  readonly #lookup: CounterLookup | undefined;
  #threadHolds: ThreadHolds | undefined;

  constructor(
    kind: string,
    total: number,
    id: string,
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

  /** The lock in the first {@link PERMITS_BYTES} of a buffer. */
  static of(handle: Handle, total: number): Permits {
    const { id } = handle.config as Identity;
    const words = new Int32Array(handle.buffer);
    const point = new WaitPoint(Memory.of(handle), POINT);
    return new Permits(handle.kind, total, id, words, point);
  }

  /** The permits that are out. */
  get used(): number {
    return this.#visit((words, counter) => Atomics.load(words, counter)) ?? 0;
  }

  get threadHolds(): ThreadHolds {
    if (this.#threadHolds?.stale !== false) {
      this.#threadHolds = threadHoldsOf(this.#id);
    }
    return this.#threadHolds;
  }

  tryAcquire<G>(mode: AcquireMode<G>, count: number): G | undefined {
    return this.take(count) ? mode.guard(this, count) : undefined;
  }

  acquireSync<G>(mode: AcquireMode<G>, count: number, options?: Options): G {
    checkSync(options);
    if (!this.take(count)) {
      // Whoever has the reservation may be waiting for what this thread holds.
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

  /** Throws if only this thread could free the permits it would block for. */
  refuseDeadlock(verb: string, count: number): void {
    if (count <= this.total - this.threadHolds.held) return;
    throw new TypeError(
      `Cannot ${verb}: this thread already holds ${
        this.#lookup ? show(this.#lookup.key) + " in " : ""
      }the ${this.kind}, and would wait for itself`,
    );
  }

  /**
   * Takes permits if they are free. With a `wait`, a failure joins the queue
   * and a success leaves it. One who goes `ahead` passes any reservation.
   */
  take(count: number, ahead = false, wait?: PermitWait<unknown>): boolean {
    const words = this.#words, room = this.total - count;
    const counter = this.#lookup?.open(true) ?? COUNTER,
      at = counter + RESERVATION;
    let taken = false, used = MAX_PERMITS;
    if (ahead || !isReserved(words, at, wait?.turn.ticket)) {
      // Only a guess, which saves a load.
      used = Math.min(words[counter], room);
      do {
        const seen = Atomics.compareExchange(
          words,
          counter,
          used,
          used + count,
        );
        taken = seen === used;
        used = seen;
      } while (!taken && used <= room);
    }
    if (!taken && wait !== undefined) {
      // Smaller requests can overlap for ever, so there is no gap to hope for.
      wait.retryAt = wait.turn.queue(
        words,
        at,
        count > 1 && used !== MAX_PERMITS,
      );
    }
    const left = taken && wait?.turn.leave(words, at);
    this.#lookup?.close(counter);
    if (left) this.point.wake();
    if (taken) this.threadHolds.held += count;
    return taken;
  }

  release(count: number): void {
    const counter = this.#lookup?.open(false) ?? COUNTER;
    Atomics.sub(this.#words, counter, count);
    this.#lookup?.close(counter);
    this.threadHolds.held -= count;
    this.point.wake();
  }

  /** For a reader: raises or lowers UPGRADING, and says whether it changed. */
  setUpgrading(value: 0 | 1): boolean {
    return this.#visit((words, counter) =>
      Atomics.exchange(words, counter + UPGRADING, value)
    ) !== value;
  }

  /** One call's wait for permits. `taken` makes its result. */
  wait<T>(
    verb: string,
    count: number,
    ahead: boolean,
    taken: () => T,
  ): PermitWait<T> {
    const turn = new Turn();
    const wait: PermitWait<T> = {
      name: `${this.kind}.${verb}`,
      points: [this.point],
      backOff: true,
      retryAt: undefined,
      turn,
      attempt: () => this.take(count, ahead, wait) ? taken() : PENDING,
      abandon: () => {
        if (this.#visit((words, at) => turn.leave(words, at + RESERVATION))) {
          this.point.wake();
        }
        return PENDING;
      },
      explain: () =>
        (this.#lookup ? `${show(this.#lookup.key)} is ` : "") +
        this.#describe(),
    };
    return wait;
  }

  #describe(): string {
    const { used, total } = this;
    if (total !== MAX_PERMITS) return `${used} of ${total} permits are taken`;
    if (used === MAX_PERMITS) return "held by a writer";
    return used === 0
      ? "kept for an earlier waiter"
      : `held by ${used} reader${used === 1 ? "" : "s"}`;
  }

  #visit<R>(fn: (words: Int32Array, counter: number) => R): R | undefined {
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
