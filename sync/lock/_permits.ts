/**
 * The counting lock behind `Semaphore`, `RwLock`, `KeyedLock` and `RwMonitor`.
 * A reader takes one permit and a writer takes all, and an upgrade takes the
 * rest. Fairness is in _turn.ts.
 *
 * ```
 * a cell   USED  UPGRADING  reservation (2)
 * line 1   TICKETS  POINT  the cell, unless a table has one for each key
 * ```
 *
 * USED rises by one compare-exchange, so a request gets all or nothing. What
 * can let a waiter in is a fall of USED or a dropped reservation, and each is
 * followed by a wake.
 *
 * @module
 */
import { show } from "../../_internal/check.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE, LINE_BYTES } from "../../_internal/memory/layout.ts";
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
import { type Identity, type Local, localOf } from "./_thread_holds.ts";
import { isReserved, Turn } from "./_turn.ts";

const POINT = LINE + 1;
const CELL = LINE + 2;

const UPGRADING = 1;
const RESERVATION = 2;

export const CELL_WORDS = 4;

/** Where a lock with one cell ends. */
export const PERMITS_BYTES = 2 * LINE_BYTES;

/** The most permits, which is what a read-write lock has. */
export const ALL = 2 ** 31 - 1;

/** A cell that exists only while it is in use. */
export interface Site {
  readonly key: string;
  /** Gives its word index, which is good until {@link close}, or 0 for none. */
  open(create: boolean): number;
  close(cell: number): void;
}

/** Whether nobody holds the cell or has reserved it. */
export function isIdle(words: Int32Array, cell: number): boolean {
  return Atomics.load(words, cell) === 0 &&
    !isReserved(words, cell + RESERVATION);
}

/** One way of taking permits, such as reading. */
export interface Mode<G> {
  /** The name of the method that returns a promise. */
  readonly verb: string;
  guard(permits: Permits, count: number): G;
}

/** One thread's view of a cell. */
export class Permits {
  readonly kind: string;
  readonly total: number;
  readonly point: WaitPoint;
  readonly #words: Int32Array;
  readonly #id: string;
  readonly #site: Site | undefined;
  #local: Local | undefined;

  constructor(
    kind: string,
    total: number,
    id: string,
    words: Int32Array,
    point: WaitPoint,
    site?: Site,
  ) {
    this.kind = kind;
    this.total = total;
    this.point = point;
    this.#words = words;
    this.#id = id;
    this.#site = site;
  }

  /** The lock in the first {@link PERMITS_BYTES} of a buffer. */
  static of(handle: Handle, total: number): Permits {
    const { id } = handle.config as Identity;
    const words = new Int32Array(handle.buffer);
    const point = new WaitPoint(handle, POINT);
    return new Permits(handle.kind, total, id, words, point);
  }

  /** The permits that are out. */
  get used(): number {
    return this.#visit((words, cell) => Atomics.load(words, cell)) ?? 0;
  }

  get local(): Local {
    if (this.#local?.stale !== false) this.#local = localOf(this.#id);
    return this.#local;
  }

  tryAcquire<G>(mode: Mode<G>, count: number): G | undefined {
    return this.take(count) ? mode.guard(this, count) : undefined;
  }

  acquireSync<G>(mode: Mode<G>, count: number, options?: Options): G {
    checkSync(options);
    if (!this.take(count)) {
      // Whoever has the reservation may be waiting for what this thread holds.
      const ahead = this.local.held > 0;
      waitSync(this.wait(mode.verb, count, ahead, () => true), options);
    }
    return mode.guard(this, count);
  }

  acquire<G>(mode: Mode<G>, count: number, options?: Options): Promise<G> {
    try {
      checkAsync(options);
      const { line } = this.local;
      if (line.empty && this.take(count)) {
        return resolved(mode.guard(this, count));
      }
      const guard = () => mode.guard(this, count);
      const wait = this.wait(mode.verb, count, false, guard);
      return waitAsync(wait, options, { line });
    } catch (error) {
      return rejected(error);
    }
  }

  /** Throws if only this thread could free the permits it would block for. */
  refuseDeadlock(verb: string, count: number): void {
    if (count <= this.total - this.local.held) return;
    throw new TypeError(
      `Cannot ${verb}: this thread already holds ${
        this.#site ? show(this.#site.key) + " in " : ""
      }the ${this.kind}, and would wait for itself`,
    );
  }

  /**
   * Takes permits if they are free. With a `wait`, a failure joins the queue
   * and a success leaves it. One who goes `ahead` passes any reservation.
   */
  take(count: number, ahead = false, wait?: PermitWait<unknown>): boolean {
    const words = this.#words, room = this.total - count;
    const cell = this.#site?.open(true) ?? CELL, at = cell + RESERVATION;
    let taken = false, used = ALL;
    if (ahead || !isReserved(words, at, wait?.turn.ticket)) {
      // Only a guess, which saves a load.
      used = Math.min(words[cell], room);
      do {
        const seen = Atomics.compareExchange(words, cell, used, used + count);
        taken = seen === used;
        used = seen;
      } while (!taken && used <= room);
    }
    if (!taken && wait !== undefined) {
      // Smaller requests can overlap for ever, so there is no gap to hope for.
      wait.retryAt = wait.turn.queue(words, at, count > 1 && used !== ALL);
    }
    const left = taken && wait?.turn.leave(words, at);
    this.#site?.close(cell);
    if (left) this.point.wake();
    if (taken) this.local.held += count;
    return taken;
  }

  release(count: number): void {
    const cell = this.#site?.open(false) ?? CELL;
    Atomics.sub(this.#words, cell, count);
    this.#site?.close(cell);
    this.local.held -= count;
    this.point.wake();
  }

  /** For a reader: raises or lowers UPGRADING, and says whether it changed. */
  setUpgrading(value: 0 | 1): boolean {
    return this.#visit((words, cell) =>
      Atomics.exchange(words, cell + UPGRADING, value)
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
        (this.#site ? `${show(this.#site.key)} is ` : "") + this.#describe(),
    };
    return wait;
  }

  #describe(): string {
    const { used, total } = this;
    if (total !== ALL) return `${used} of ${total} permits are taken`;
    if (used === ALL) return "held by a writer";
    return used === 0
      ? "kept for an earlier waiter"
      : `held by ${used} reader${used === 1 ? "" : "s"}`;
  }

  #visit<R>(fn: (words: Int32Array, cell: number) => R): R | undefined {
    const cell = this.#site?.open(false) ?? CELL;
    const result = cell === 0 ? undefined : fn(this.#words, cell);
    this.#site?.close(cell);
    return result;
  }
}

/** What {@link Permits.wait} gives. */
export interface PermitWait<T> extends Wait<T> {
  readonly turn: Turn;
  abandon(): Pending;
}
