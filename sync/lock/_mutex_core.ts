/**
 * The exclusive lock behind `Mutex`, `Monitor` and `Condvar`: one word, taken
 * by a compare-exchange and freed by an exchange. The layout is in
 * _mutex_diagnostics.ts, and fairness in _turn.ts.
 *
 * No wake-up is lost. A waiter arms the point, and then either takes the word,
 * or sets WAITING in it, or yields to a reservation. The exchange that ends the
 * hold sees WAITING and wakes the point, and so does a waiter that drops its
 * reservation. All who wake try again, and set WAITING anew if they fail.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { badArgument, checkOptions } from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { canSpin, relax } from "../../_internal/wait/spin.ts";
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
import * as layout from "./_mutex_diagnostics.ts";
import { isReserved, Turn } from "./_turn.ts";
import type { OwnerOptions } from "./diagnostics.ts";
import type { LockGuard } from "./guards.ts";

/** An imported binding is loaded at each use; these are constants. */
const { STATE, RESERVATION, RECENT, WAITING, RECORDED } = layout;

/** Thread numbers and RECENT stay small integers on every engine. */
const SMALL = 2 ** 28 - 1;

/** In milliseconds: a few times the longest stand-off. */
const SOON = 0.06;

/** In pauses: some 20 µs, which is what it takes to park and be woken. */
const MAX_BACK_OFF = 768;

function ownerIn(options: OwnerOptions | undefined): string | undefined {
  const owner = options?.owner;
  if (owner === undefined || typeof owner === "string") return owner;
  throw badArgument("lock", "owner", "a string", owner);
}

/** One thread's view of the lock. */
export class MutexCore {
  readonly handle: Handle;
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare readonly words: Int32Array;
  readonly points: readonly WaitPoint[];
  readonly diagnostics: layout.MutexDiagnostics;
  /** STATE while this thread holds it. */
  declare private readonly mine: number;
  #threadHolds: ThreadHolds | undefined;
  #wonAt = -Infinity;
  #pauses = 0;

  constructor(handle: Handle) {
    this.handle = handle;
    this.words = new Int32Array(handle.buffer);
    this.points = [new WaitPoint(Memory.of(handle), layout.POINT)];
    this.diagnostics = new layout.MutexDiagnostics(handle);
    this.mine = (this.points[0].hub.thread % SMALL + 1) << 2;
  }

  get locked(): boolean {
    return Atomics.load(this.words, STATE) !== 0;
  }

  tryLock(options: OwnerOptions | undefined): MutexHold | undefined {
    checkOptions("lock", options);
    const owner = ownerIn(options);
    if (isReserved(this.words, RESERVATION) || this.take() !== 0) return;
    return this.#hold(owner);
  }

  lockSync(options: Options & OwnerOptions | undefined): MutexHold {
    let owner: string | undefined;
    if (options !== undefined) {
      checkSync(options);
      owner = ownerIn(options);
    }
    if (!this.#takeAtOnce()) this.#block(options);
    return this.#hold(owner);
  }

  lock(options: Options & OwnerOptions | undefined): Promise<MutexHold> {
    try {
      checkAsync(options);
      const owner = ownerIn(options);
      if (this.#threadHolds?.stale !== false) {
        this.#threadHolds = threadHoldsOf((this.handle.config as Identity).id);
      }
      const { waitList } = this.#threadHolds;
      if (waitList.empty && this.#takeAtOnce()) {
        return resolved(this.#hold(owner));
      }
      const wait = new MutexWait(
        this,
        () => this.#hold(owner),
        !waitList.empty,
      );
      return waitAsync(wait, options, { waitList });
    } catch (error) {
      return rejected(error);
    }
  }

  /** Takes the word if it is free. Gives the state it found: 0 for success. */
  take(): number {
    const { words } = this;
    const state = Atomics.compareExchange(words, STATE, 0, this.mine);
    if (state === 0 && ++words[RECENT] > SMALL) this.diagnostics.carry();
    return state;
  }

  release(): void {
    if (Atomics.exchange(this.words, STATE, 0) & WAITING) this.points[0].wake();
  }

  #takeAtOnce(): boolean {
    // A plain read will do. A waiter writes STATE again after it reserves, and
    // the holder's next unlock orders this read after that write.
    return this.words[RESERVATION] === 0 && this.take() === 0;
  }

  #hold(owner: string | undefined): MutexHold {
    if (owner !== undefined) this.diagnostics.setOwner(owner);
    return new MutexHold(this, owner);
  }

  #block(options: Options | undefined): void {
    const state = Atomics.load(this.words, STATE);
    if ((state & ~(WAITING | RECORDED)) === this.mine) {
      throw new TypeError(
        `Cannot lock: this thread already holds the ${this.handle.kind}, and would wait for itself (${this.diagnostics.describe()})`,
      );
    }
    const wait = new MutexWait(this, () => true, state !== 0);
    if (options?.timeout !== 0) this.#backOffAfterLoss();
    waitSync(wait, options);
    this.#wonAt = now();
  }

  /**
   * Two threads that relock in tight loops would take the lock from each other
   * every few holds, and move its cache line each time. So a thread that loses
   * it again soon after winning it stays away, for longer each time.
   */
  #backOffAfterLoss(): void {
    const again = canSpin() && now() - this.#wonAt < SOON;
    this.#pauses = again ? Math.min(2 * this.#pauses + 16, MAX_BACK_OFF) : 0;
    relax(this.#pauses);
  }
}

/** One call's wait for the lock. */
export class MutexWait<T> implements Wait<T> {
  readonly points: readonly WaitPoint[];
  readonly backOff = true;
  retryAt: number | undefined;
  readonly #core: MutexCore;
  readonly #taken: () => T;
  readonly #turn = new Turn();
  #counted = false;

  /** `taken` makes the result. `contended` is whether it is known to wait. */
  constructor(core: MutexCore, taken: () => T, contended: boolean) {
    this.points = core.points;
    this.#core = core;
    this.#taken = taken;
    if (contended) this.#count();
  }

  get name(): string {
    return `${this.#core.handle.kind}.lock`;
  }

  attempt(): T | Pending {
    const core = this.#core, { words } = core, turn = this.#turn;
    let state = 0;
    while (!isReserved(words, RESERVATION, turn.ticket)) {
      state = core.take();
      if (state === 0) {
        this.leave();
        return this.#taken();
      }
      const flagged = state | WAITING;
      if (Atomics.compareExchange(words, STATE, state, flagged) === state) {
        break;
      }
    }
    this.#count();
    this.retryAt = turn.queue(words, RESERVATION, false);
    if (turn.ticket !== 0 && state !== 0 && !(state & RECORDED)) {
      core.diagnostics.holder();
    }
    return PENDING;
  }

  abandon(): Pending {
    if (this.#counted) this.#core.diagnostics.count(layout.ABANDONED);
    this.leave();
    return PENDING;
  }

  explain(): string {
    return this.#core.diagnostics.describe();
  }

  /** Drops the reservation, if this wait has it. */
  leave(): void {
    if (this.#turn.leave(this.#core.words, RESERVATION)) this.points[0].wake();
  }

  #count(): void {
    if (!this.#counted) this.#core.diagnostics.count(layout.CONTENDED);
    this.#counted = true;
  }
}

const HELD = 0;
const SUSPENDED = 1;
const SPENT = 2;

/** The guard of a mutex. A `Condvar` suspends it, and resumes it. */
export class MutexHold implements LockGuard {
  readonly #core: MutexCore;
  readonly #owner: string | undefined;
  #phase = HELD;

  constructor(core: MutexCore, owner: string | undefined) {
    this.#core = core;
    this.#owner = owner;
  }

  /** Frees the lock that `hold` holds, and gives it. */
  static suspend(hold: MutexHold): MutexCore {
    hold.#phase = SUSPENDED;
    hold.#core.release();
    return hold.#core;
  }

  /** Whether `hold` is waiting to be resumed, and was not unlocked meanwhile. */
  static isSuspended(hold: MutexHold): boolean {
    return hold.#phase === SUSPENDED;
  }

  /** Gives the lock, taken anew, to a suspended `hold`. */
  static resume(hold: MutexHold): void {
    hold.#phase = HELD;
    if (hold.#owner !== undefined) hold.#core.diagnostics.setOwner(hold.#owner);
  }

  get held(): boolean {
    return this.#phase === HELD;
  }

  unlock(): void {
    const phase = this.#phase;
    this.#phase = SPENT;
    if (phase === HELD) this.#core.release();
  }

  [Symbol.dispose](): void {
    this.unlock();
  }
}
