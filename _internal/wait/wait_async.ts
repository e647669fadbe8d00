/**
 * Waiting by promise.
 *
 * A thread keeps at most one `Atomics.waitAsync` on each hub, since one that is
 * abandoned can never be withdrawn. When it fires, every waiter of the thread
 * whose turn it is makes another attempt. The others may be many, so they are
 * woken only through their canceler or signal, each of which is watched once.
 *
 * @module
 */
import type { CancelState } from "./cancel_state.ts";
import { now } from "./clock.ts";
import {
  pendingYield,
  refProcess,
  rejected,
  resolved,
  type Timer,
  unrefProcess,
  unrefTimeout,
} from "./event_loop.ts";
import type { Hub } from "./hub.ts";
import {
  abandon,
  checkAsync,
  Limits,
  type Options,
  PENDING,
  type Pending,
  spin,
  type Wait,
} from "./wait.ts";
import type { WaitPoint } from "./wait_point.ts";

/** Promises that take effect in call order: only the first makes attempts. */
export class WaitList {
  first: Waiter | undefined;
  last: Waiter | undefined;

  /** Whether a new call may try at once. */
  get empty(): boolean {
    return this.first === undefined;
  }

  /** Lets the pending promises try now. Gives whether they have all settled. */
  drain(): boolean {
    if (this.first !== undefined) advance(this.first);
    return this.first === undefined;
  }
}

/** How a wait takes its place in the thread. */
export interface Placement {
  waitList?: WaitList;
  /** The wait does not spin, and does not keep the process alive. */
  background?: boolean;
  noSpin?: boolean;
  /** The caller ran `checkAsync`: the wait gives up only through `abandon`. */
  checked?: boolean;
}

/** The waiters that make an attempt at each ring. */
const polledOnRing = new Set<Waiter>();

/** The ones among them that a program is waiting for. */
const foreground = new Set<Waiter>();

/** The waiters that each canceler limits, and its state at the last look. */
const byCanceler = new Map<
  CancelState,
  { state: number; waiters: Set<Waiter> }
>();
const bySignal = new WeakMap<AbortSignal, Set<Waiter>>();
const listening = new WeakSet<Hub>();

function listen(hub: Hub): void {
  while (!listening.has(hub)) {
    const count = Atomics.load(hub.words, hub.bell);
    const { async, value } = Atomics.waitAsync(hub.words, hub.bell, count);
    if (!async) continue;
    listening.add(hub);
    value.then(() => {
      listening.delete(hub);
      for (const [cancel, watch] of [...byCanceler]) {
        watchPoints(cancel.points);
        const last = watch.state;
        if ((watch.state = cancel.poll()) !== last) advanceAll(watch.waiters);
      }
      advanceAll(polledOnRing);
    });
  }
}

function watchPoints(points: readonly WaitPoint[]): void {
  for (const { hub } of points) listen(hub);
  for (const point of points) point.arm();
}

function onAbort(this: AbortSignal): void {
  advanceAll(bySignal.get(this)!);
}

function register(
  waiter: Waiter,
  cancel?: CancelState,
  signal?: AbortSignal,
): void {
  if (cancel !== undefined) {
    const watch = byCanceler.get(cancel) ??
      { state: cancel.poll(), waiters: new Set() };
    byCanceler.set(cancel, watch);
    watch.waiters.add(waiter);
  }
  if (signal !== undefined) {
    const waiters = bySignal.get(signal) ?? new Set();
    if (waiters.size === 0) signal.addEventListener("abort", onAbort);
    bySignal.set(signal, waiters.add(waiter));
  }
}

function unregister(
  waiter: Waiter,
  cancel?: CancelState,
  signal?: AbortSignal,
): void {
  polledOnRing.delete(waiter);
  foreground.delete(waiter);
  if (cancel !== undefined) {
    const { waiters } = byCanceler.get(cancel)!;
    if (waiters.delete(waiter) && waiters.size === 0) byCanceler.delete(cancel);
  }
  if (signal !== undefined) {
    const waiters = bySignal.get(signal)!;
    if (waiters.delete(waiter) && waiters.size === 0) {
      signal.removeEventListener("abort", onAbort);
    }
  }
}

function advanceAll(waiters: Set<Waiter>): void {
  for (const waiter of [...waiters]) advance(waiter);
}

/** Polls a waiter, and then each one that its settling brings to the front. */
function advance(waiter: Waiter | undefined): void {
  while (waiter !== undefined) waiter = waiter.poll();
}

/**
 * A pending promise. A wait that this same thread completes needs no wait
 * point: make its waiter directly, and poll it.
 */
export class Waiter {
  readonly promise: Promise<unknown>;
  readonly #wait: Wait<unknown>;
  readonly #limits: Limits;
  readonly #signal: AbortSignal | undefined;
  readonly #placement: Placement;
  #resolve!: (value: unknown) => void;
  #reject!: (error: unknown) => void;
  #ahead: Waiter | undefined;
  #behind: Waiter | undefined;
  #timer: Timer | undefined;
  #timerAt = Infinity;
  #settled = false;

  constructor(
    wait: Wait<unknown>,
    options: Options | undefined,
    placement: Placement,
  ) {
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.#wait = wait;
    this.#limits = new Limits(wait, options);
    this.#signal = options?.signal;
    register(this, this.#limits.cancel, this.#signal);
    this.#placement = placement;
    if (!placement.background) refProcess();
    const { waitList } = placement;
    if (waitList !== undefined) {
      this.#ahead = waitList.last;
      if (waitList.last === undefined) waitList.first = this;
      else waitList.last.#behind = this;
      waitList.last = this;
    }
  }

  /** When it must be polled even without a wake-up. */
  get wakeAt(): number {
    return this.#limits.wakeAt;
  }

  /** Settles if it can. Gives the waiter whose turn has come, if any. */
  poll(): Waiter | undefined {
    if (this.#settled) return undefined;
    const limits = this.#limits;
    const myTurn = this.#ahead === undefined;
    let result: unknown;
    try {
      if (myTurn && this.#wait.points.length > 0) {
        polledOnRing.add(this);
        if (!this.#placement.background) foreground.add(this);
      }
      watchPoints(myTurn ? limits.points : limits.cancel?.points ?? []);
      const stopped = this.#signal?.aborted || limits.cancelled;
      result = myTurn && !stopped ? this.#wait.attempt() : PENDING;
      if (result === PENDING && (stopped || limits.expired)) {
        result = abandon(this.#wait);
        if (result === PENDING) {
          throw this.#signal?.aborted ? this.#signal.reason : limits.error();
        }
      }
    } catch (error) {
      return this.#settle(this.#reject, error);
    }
    if (result !== PENDING) return this.#settle(this.#resolve, result);
    this.#setTimer(limits.wakeAt);
    return undefined;
  }

  #setTimer(at: number): void {
    if (at >= this.#timerAt) return;
    clearTimeout(this.#timer);
    this.#timerAt = at;
    this.#timer = unrefTimeout(() => {
      this.#timerAt = Infinity;
      advance(this);
    }, Math.max(0, at - now()));
  }

  #settle(
    how: (outcome: unknown) => void,
    outcome: unknown,
  ): Waiter | undefined {
    // A user's predicate may have aborted this very wait from within `poll`.
    if (this.#settled) return undefined;
    this.#settled = true;
    unregister(this, this.#limits.cancel, this.#signal);
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    if (!this.#placement.background) unrefProcess();
    const turn = pendingYield();
    if (turn === undefined) how(outcome);
    else turn.then(() => how(outcome));

    const { waitList } = this.#placement,
      ahead = this.#ahead,
      behind = this.#behind;
    if (waitList === undefined) return undefined;
    if (behind === undefined) waitList.last = ahead;
    else behind.#ahead = ahead;
    if (ahead === undefined) return waitList.first = behind;
    ahead.#behind = behind;
    return undefined;
  }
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
      // Spinning holds up the event loop, so only a thread's sole wait does.
      const alone = foreground.size === 0 && !background && !noSpin;
      if (result === PENDING && alone && options?.timeout !== 0) {
        result = spin(wait);
      }
      if (result !== PENDING) return resolved(result);
    }
  } catch (error) {
    return rejected(error);
  }
  const waiter = new Waiter(wait, options, placement);
  advance(waiter);
  return waiter.promise as Promise<T>;
}

/**
 * Makes a blocking wait let the pending promises of `line` go first, and keep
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
      return Math.min(
        wait.retryAt ?? Infinity,
        waitList.first?.wakeAt ?? Infinity,
        opposite?.first?.wakeAt ?? Infinity,
      );
    },
    attempt() {
      opposite?.drain();
      return waitList.drain() ? wait.attempt() : PENDING;
    },
    abandon: () => abandon(wait),
  };
}
