/**
 * The exclusive lock behind `Mutex`, `Monitor` and `Condvar`: one word, taken
 * by a compare-exchange and freed by an exchange. The layout is in
 * _mutex_layout.ts, and fairness in _turn.ts.
 *
 * No wake-up is lost. A waiter arms the point, and then either takes the word,
 * or sets WAITING in it, or yields to a reservation. The exchange that ends the
 * hold sees WAITING and wakes the point, and so does a waiter that drops its
 * reservation. All who wake try again, and set WAITING anew if they fail.
 *
 * The lock is abandoned while the word names a thread that has ended. That end
 * wakes every wait. One that may recover swaps that thread for its own.
 *
 * @module
 */
import { badArgument, checkOptions } from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { waitCase } from "../../_internal/wait/case.ts";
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
import type { WaitCase } from "../../cancel/wait_case.ts";
import { MutexDiagnostics } from "./_mutex_diagnostics.ts";
import { MUTEX_LAYOUT, STATE_FLAGS } from "./_mutex_layout.ts";
import { type ThreadHolds, threadHoldsOf } from "./_thread_holds.ts";
import { isReserved, Turn } from "./_turn.ts";
import type { OwnerOptions } from "./diagnostics.ts";
import type { LockGuard, RecoverOptions } from "./guards.ts";
import { abandonedError, checkRecover } from "./_abandoned.ts";
import type { AbandonedLockError } from "./abandoned_lock_error.ts";
import type { Hub } from "../../_internal/wait/hub.ts";

const { STATE, RESERVATION, RECENT, POINT } = MUTEX_LAYOUT;
const { WAITING, RECORDED } = STATE_FLAGS;

/** Up to this, RECENT is a small integer on every engine. */
const MAX_SMALL = 2 ** 28 - 1;

/**
 * A thread that loses the lock within this many milliseconds of winning it
 * backs off. This is a few times the longest back-off.
 */
const QUICK_LOSS = 0.06;

/** In pauses: some 20 µs, which is what it takes to park and be woken. */
const MAX_BACK_OFF = 768;

/** How a call asks to hold the lock. */
interface Request {
  readonly owner: string | undefined;
  readonly recover: boolean;
}

type LockOptions = OwnerOptions & RecoverOptions;

const PLAIN: Request = { owner: undefined, recover: false };

function checkRequest(options: LockOptions | undefined): Request {
  if (options === undefined) return PLAIN;
  const { owner } = options;
  if (owner !== undefined && typeof owner !== "string") {
    throw badArgument("lock", "owner", "a string", owner);
  }
  return { owner, recover: checkRecover(options) };
}

/** One thread's view of the lock. */
export class MutexCore {
  readonly memory: Memory;
  readonly points: readonly [WaitPoint];
  // Why these two are `declare`d: see _internal/constant_field.ts.
  declare readonly words: Int32Array;
  declare readonly hub: Hub;
  /** Whether every call recovers, since what it guards is never half changed. */
  readonly #isRobust: boolean;
  #diagnostics: MutexDiagnostics | undefined;
  #threadHolds: ThreadHolds | undefined;
  /** When a blocking wait last ended with the lock. */
  #wonAt = -Infinity;
  /** The length of the last back-off. */
  #pauses = 0;

  constructor(memory: Memory, isRobust = false) {
    this.memory = memory;
    this.points = [new WaitPoint(memory, POINT)];
    this.words = memory.words;
    this.hub = memory.hub;
    this.#isRobust = isRobust;
  }

  /** Made on first use, which many locks never come to. */
  get diagnostics(): MutexDiagnostics {
    this.#diagnostics ??= new MutexDiagnostics(this.memory);
    return this.#diagnostics;
  }

  get locked(): boolean {
    if (this.#isRobust && this.abandonedState() !== 0) return false;
    return Atomics.load(this.words, STATE) !== 0;
  }

  tryLock(options: LockOptions | undefined): MutexHold | undefined {
    checkOptions("lock", options);
    return this.#try(checkRequest(options));
  }

  lockSync(options: Options & LockOptions | undefined): MutexHold {
    let request = PLAIN;
    if (options !== undefined) {
      checkSync(options);
      request = checkRequest(options);
    }
    const abandoned = !this.#takeIfUnreserved() &&
      this.#block(request, options);
    return this.#newHold(request, abandoned);
  }

  lock(options: Options & LockOptions | undefined): Promise<MutexHold> {
    try {
      checkAsync(options);
      const request = checkRequest(options);
      if (this.#threadHolds === undefined || this.#threadHolds.stale) {
        this.#threadHolds = threadHoldsOf(this.memory.id);
      }
      const { waitList } = this.#threadHolds;
      // Earlier calls from this thread go first.
      if (waitList.empty && this.#takeIfUnreserved()) {
        return resolved(this.#newHold(request, false));
      }
      const wait = new MutexWait(
        this,
        request.recover,
        (abandoned) => this.#newHold(request, abandoned),
        !waitList.empty,
      );
      return waitAsync(wait, options, { waitList });
    } catch (error) {
      return rejected(error);
    }
  }

  /** A case whose value `wrap` makes from the guard. */
  lockCase<G>(
    options: LockOptions | undefined,
    wrap: (hold: MutexHold) => G,
  ): WaitCase<G> {
    checkOptions("lock", options);
    const request = checkRequest(options);
    const makeGuard = (abandoned: boolean) =>
      wrap(this.#newHold(request, abandoned));
    const tryOnce = () => {
      const hold = this.#try(request);
      return hold === undefined ? PENDING : wrap(hold);
    };
    return waitCase(() => {
      const wait = new MutexWait(this, request.recover, makeGuard, false);
      return Object.assign(wait, { tryOnce });
    });
  }

  /** STATE if the lock is abandoned, or else 0. */
  abandonedState(): number {
    const holder = Atomics.load(this.words, STATE) >>> 2;
    if (!this.hub.hasEnded(holder)) return 0;
    // It may have unlocked first, and ended since the load above.
    const state = Atomics.load(this.words, STATE);
    return state >>> 2 === holder ? state : 0;
  }

  /** Whether a call with this `recover` may take an abandoned lock. */
  mayRecover(recover: boolean): boolean {
    return recover || this.#isRobust;
  }

  /** Takes the word if it is still the abandoned `state`, and says whether it did. */
  takeOver(state: number): boolean {
    const { words } = this, held = this.hub.thread << 2 | state & WAITING;
    if (Atomics.compareExchange(words, STATE, state, held) !== state) {
      return false;
    }
    this.#countHold();
    return true;
  }

  abandonedError(state: number): AbandonedLockError {
    const owner = this.diagnostics.holder()?.owner;
    return abandonedError("the Mutex", "lock", this.hub, state >>> 2, owner);
  }

  /** Takes the word if it is free. Gives the state it found: 0 for success. */
  take(): number {
    const { words } = this;
    const state = Atomics.compareExchange(
      words,
      STATE,
      0,
      this.hub.thread << 2,
    );
    if (state === 0) this.#countHold();
    return state;
  }

  release(): void {
    // One step frees the lock and reads the flag. A waiter thus either set the
    // flag in time to be woken, or fails to set it and tries the lock again.
    if (Atomics.exchange(this.words, STATE, 0) & WAITING) this.points[0].wake();
  }

  #takeIfUnreserved(): boolean {
    // A plain read will do. A waiter writes STATE again after it reserves, and
    // the holder's next unlock orders this read after that write.
    return this.words[RESERVATION] === 0 && this.take() === 0;
  }

  #countHold(): void {
    // Only the holder writes RECENT, so a plain increment loses no count.
    if (++this.words[RECENT]! > MAX_SMALL) this.diagnostics.carry();
  }

  #try(request: Request): MutexHold | undefined {
    const { words } = this;
    if (!isReserved(words, RESERVATION) && this.take() === 0) {
      return this.#newHold(request, false);
    }
    while (this.mayRecover(request.recover)) {
      const state = this.abandonedState();
      if (state === 0) break;
      if (this.takeOver(state)) return this.#newHold(request, true);
    }
    return undefined;
  }

  #newHold(request: Request, abandoned: boolean): MutexHold {
    if (request.owner !== undefined) this.diagnostics.setOwner(request.owner);
    return new MutexHold(this, request, abandoned);
  }

  /** Gives whether the lock was abandoned. */
  #block({ recover }: Request, options: Options | undefined): boolean {
    const state = Atomics.load(this.words, STATE);
    if (state >>> 2 === this.hub.thread) {
      throw new TypeError(
        `Cannot lock: this thread already holds the ${this.memory.handle.kind}, and would wait for itself (${this.diagnostics.describe()})`,
      );
    }
    const wait = new MutexWait(this, recover, (was) => was, state !== 0);
    if (options?.timeout !== 0) this.#backOffAfterLoss();
    const abandoned = waitSync(wait, options);
    this.#wonAt = now();
    return abandoned;
  }

  /**
   * Two threads that relock in tight loops would take the lock from each other
   * every few holds, and move its cache line each time. So a thread that loses
   * it again soon after winning it stays away, for longer each time. The usual
   * back-off starts anew with each wait, and alone is a third slower for two
   * such threads.
   */
  #backOffAfterLoss(): void {
    const lostQuickly = canSpin() && now() - this.#wonAt < QUICK_LOSS;
    this.#pauses = lostQuickly
      ? Math.min(2 * this.#pauses + 16, MAX_BACK_OFF)
      : 0;
    relax(this.#pauses);
  }
}

/** One call's wait for the lock. */
export class MutexWait<T> implements Wait<T> {
  readonly points: readonly [WaitPoint];
  readonly backOff = true;
  retryAt: number | undefined;
  readonly #core: MutexCore;
  readonly #recover: boolean;
  readonly #makeResult: (abandoned: boolean) => T;
  readonly #turn = new Turn();
  #counted = false;

  /**
   * @param makeResult Called once the lock is taken.
   * @param contended Whether the call is already known to have to wait.
   */
  constructor(
    core: MutexCore,
    recover: boolean,
    makeResult: (abandoned: boolean) => T,
    contended: boolean,
  ) {
    this.points = core.points;
    this.#core = core;
    this.#recover = recover;
    this.#makeResult = makeResult;
    if (contended) this.#countOnce();
  }

  get name(): string {
    return `${this.#core.memory.handle.kind}.lock`;
  }

  attempt(): T | Pending {
    const core = this.#core;
    const turn = this.#turn;
    const { words } = core;
    let state = 0;
    // A waiter that yields to a reservation needs no flag: the reserver wakes
    // the point when it leaves, and `retryAt` covers one that has died.
    while (!isReserved(words, RESERVATION, turn.ticket)) {
      state = core.take();
      if (state === 0) {
        this.leave();
        return this.#makeResult(false);
      }
      // Ask the holder for a wake-up. If STATE has changed meanwhile, the holder
      // may be gone, so start over.
      const flagged = state | WAITING;
      if (Atomics.compareExchange(words, STATE, state, flagged) === state) {
        break;
      }
    }
    // No reservation counts here: a waiter that has one may not want such a lock.
    const held = core.abandonedState();
    if (held !== 0) {
      this.leave();
      if (!core.mayRecover(this.#recover)) throw core.abandonedError(held);
      if (core.takeOver(held)) return this.#makeResult(true);
      // Another thread may have taken it, and has yet to be asked for a wake-up.
      return this.attempt();
    }
    this.#countOnce();
    this.retryAt = turn.queue(words, RESERVATION, false);
    if (turn.ticket !== 0 && state !== 0 && !(state & RECORDED)) {
      // This is a long wait. Start the clock of the hold, for a timeout to report.
      core.diagnostics.holder();
    }
    return PENDING;
  }

  abandon(): Pending {
    if (this.#counted) this.#core.diagnostics.countAbandoned();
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

  #countOnce(): void {
    if (!this.#counted) this.#core.diagnostics.countContended();
    this.#counted = true;
  }
}

// The phases of a guard.
const HELD = 0;
/** It has freed the lock to wait on a `Condvar`, and will take it again. */
const SUSPENDED = 1;
/** It was unlocked, and will never hold the lock again. */
const SPENT = 2;

/** The guard of a mutex. A `Condvar` suspends it, and resumes it. */
export class MutexHold implements LockGuard {
  readonly #core: MutexCore;
  readonly #request: Request;
  #abandoned: boolean;
  #phase = HELD;

  constructor(core: MutexCore, request: Request, abandoned: boolean) {
    this.#core = core;
    this.#request = request;
    this.#abandoned = abandoned;
  }

  /** Whether the call that took `hold` asked to recover. */
  static recovers(hold: MutexHold): boolean {
    return hold.#request.recover;
  }

  /** Frees the lock that `hold` holds, and returns that lock. */
  static suspend(hold: MutexHold): MutexCore {
    hold.#phase = SUSPENDED;
    hold.#core.release();
    return hold.#core;
  }

  /** Whether `hold` is waiting to be resumed, and was not unlocked meanwhile. */
  static isSuspended(hold: MutexHold): boolean {
    return hold.#phase === SUSPENDED;
  }

  /** Makes a suspended `hold` the guard of the lock, which was just retaken. */
  static resume(hold: MutexHold, abandoned: boolean): void {
    const { owner } = hold.#request;
    hold.#phase = HELD;
    hold.#abandoned = abandoned;
    if (owner !== undefined) hold.#core.diagnostics.setOwner(owner);
  }

  get abandoned(): boolean {
    return this.#abandoned;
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
