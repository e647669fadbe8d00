/**
 * A pending promise: its attempts, its limits, and its place among the others.
 *
 * @module
 */
import { startBackgroundTimer } from "../runtime/timers.ts";
import { unwatchSignal, watchSignal } from "./abort_listener.ts";
import { pendingYield, refProcess, unrefProcess } from "./event_loop.ts";
import { type Listener, listenTo, type Topic } from "./listener.ts";
import { RetryTimer } from "./retry_timer.ts";
import {
  abandon,
  Limits,
  type Options,
  PENDING,
  type SelfArmed,
  type Wait,
} from "./wait.ts";
import { setSubscriber, type WaitPoint } from "./wait_point.ts";

/** Promises that take effect in call order: only the first makes attempts. */
export class WaitList {
  first: Waiter | undefined;
  last: Waiter | undefined;

  /** Whether a new call may try at once. */
  get empty(): boolean {
    return this.first === undefined;
  }

  /** When the first must make an attempt even without a wake-up. */
  get wakeAt(): number {
    return this.first?.wakeAt ?? Infinity;
  }

  /** Lets the pending promises try now. Gives whether they have all settled. */
  drain(): boolean {
    this.first?.advance();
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

/** A vain attempt costs about as much as subscribing to this many points. */
const POINTS_PER_ATTEMPT = 4;

let foreground = 0;

/** How many promises of this thread a program is waiting for. */
export function foregroundWaiters(): number {
  return foreground;
}

/**
 * A pending promise. A wait that this same thread completes needs no wait
 * point: make its waiter directly, and advance it.
 */
export class Waiter {
  readonly promise: Promise<unknown>;
  readonly #wait: Wait<unknown>;
  readonly #limits: Limits;
  readonly #signal: AbortSignal | undefined;
  readonly #placement: Placement;
  /** Where its attempts have asked to be woken. */
  readonly #topics = new Set<Topic>();
  /** For self-armed points: whose every ring it hears, and how many it has heard. */
  #listeners: Listener[] | undefined;
  #rings = 0;
  #resolve!: (value: unknown) => void;
  #reject!: (error: unknown) => void;
  #ahead: Waiter | undefined;
  #behind: Waiter | undefined;
  #timer: RetryTimer | undefined;
  /** The earliest time that its last attempt gave to {@link expect}. */
  #dueAt = Infinity;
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
    if (this.#signal !== undefined) watchSignal(this.#signal, this);
    this.#placement = placement;
    if (!placement.background) {
      foreground++;
      refProcess();
    }
    const { waitList } = placement;
    if (waitList !== undefined) {
      this.#ahead = waitList.last;
      if (waitList.last === undefined) waitList.first = this;
      else waitList.last.#behind = this;
      waitList.last = this;
    }
  }

  /** When it must make an attempt even without a wake-up. */
  get wakeAt(): number {
    return Math.min(this.#limits.wakeAt, this.#dueAt);
  }

  /** Settles if it can, and then so does each that this brings to the front. */
  advance(): void {
    let next = this.#poll();
    while (next !== undefined) next = next.#poll();
  }

  /** Called as its attempt arms `point`, so that a ring from there reaches it. */
  subscribe(point: WaitPoint): void {
    if (this.#settled) return;
    const topic = listenTo(point.hub).topicOf(point);
    topic.add(this, point, this.#wait.takesTurns === true);
    this.#topics.add(topic);
  }

  /** Called as its attempt learns that `point` will have news at `time`. */
  expect(point: WaitPoint, time: number): void {
    this.#dueAt = Math.min(this.#dueAt, time);
    listenTo(point.hub).topics.get(point.key)?.pollAt(time);
  }

  /** Called as its attempt gets an answer at `point` that does not end the wait. */
  passTurn(point: WaitPoint): void {
    listenTo(point.hub).topics.get(point.key)?.passTurn(this);
  }

  /** Settles if it can. Gives the waiter whose turn has come, if any. */
  #poll(): Waiter | undefined {
    if (this.#settled) return undefined;
    this.#dueAt = Infinity;
    const outer = setSubscriber(this);
    let result: unknown;
    try {
      result = this.#attempt();
    } catch (error) {
      return this.#settle(this.#reject, error);
    } finally {
      setSubscriber(outer);
    }
    if (result !== PENDING) return this.#settle(this.#resolve, result);
    if (!this.#settled) this.#setTimer(this.#limits.wakeAt);
    return undefined;
  }

  #attempt(): unknown {
    const wait = this.#wait, limits = this.#limits, signal = this.#signal;
    const isFirst = this.#ahead === undefined;
    if (isFirst && wait.selfArmed !== undefined) this.#listen(wait.selfArmed);
    // Arming comes before every check, as wait_point.ts explains.
    for (const point of isFirst ? limits.points : limits.cancel?.points ?? []) {
      point.arm();
    }
    const stopped = signal?.aborted || limits.cancelled;
    let result = isFirst && !stopped ? wait.attempt("promise") : PENDING;
    if (result !== PENDING || !stopped && !limits.expired) return result;
    result = abandon(wait);
    if (result !== PENDING) return result;
    throw signal?.aborted ? signal.reason : limits.error();
  }

  /**
   * A short wait is cheapest if it makes an attempt at every ring of the hubs, and
   * a long one if it subscribes to each point. So it changes over once the attempts
   * have cost about as much as subscribing does.
   */
  #listen({ points, hubs }: SelfArmed): void {
    if (this.#listeners === undefined) {
      this.#listeners = hubs.map(listenTo);
      for (const { readers } of this.#listeners) readers.add(this);
    } else if (
      ++this.#rings === Math.ceil(points.length / POINTS_PER_ATTEMPT)
    ) {
      // The attempt that follows finds any earlier ring in the log.
      for (const point of points) this.subscribe(point);
      for (const listener of this.#listeners) listener.removeReader(this);
    }
  }

  #setTimer(at: number): void {
    if (at === Infinity) return;
    this.#timer ??= new RetryTimer(
      () => this.advance(),
      this.#placement.background ? startBackgroundTimer : undefined,
    );
    this.#timer.fireBy(at);
  }

  #settle(
    how: (outcome: unknown) => void,
    outcome: unknown,
  ): Waiter | undefined {
    // A user's predicate may have aborted this very wait from within its attempt.
    if (this.#settled) return undefined;
    this.#settled = true;
    for (const topic of this.#topics) topic.remove(this);
    for (const listener of this.#listeners ?? []) listener.removeReader(this);
    if (this.#signal !== undefined) unwatchSignal(this.#signal, this);
    this.#timer?.stop();
    if (!this.#placement.background) {
      foreground--;
      unrefProcess();
    }
    const turn = pendingYield();
    if (turn === undefined) how(outcome);
    else turn.then(() => how(outcome));
    return this.#leaveList();
  }

  /** Gives the waiter that this brings to the front, if any. */
  #leaveList(): Waiter | undefined {
    const { waitList } = this.#placement;
    const ahead = this.#ahead, behind = this.#behind;
    if (waitList === undefined) return undefined;
    // A caller that keeps this promise must not keep its neighbours.
    this.#ahead = undefined;
    this.#behind = undefined;
    if (behind === undefined) waitList.last = ahead;
    else behind.#ahead = ahead;
    if (ahead !== undefined) {
      ahead.#behind = behind;
      return undefined;
    }
    waitList.first = behind;
    return behind;
  }
}
