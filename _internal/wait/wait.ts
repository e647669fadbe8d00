/**
 * What it means to wait. Every primitive describes its wait as a {@link Wait},
 * and `waitSync` (wait_sync.ts) or `waitAsync` (wait_async.ts) carries it out.
 * The protocol that loses no wake-up is in wait_point.ts.
 *
 * @module
 */
import { domException } from "../runtime/dom_exception.ts";
import { warnOfUnknownCallOptions } from "../unknown_options.ts";
import { type CancelState, cancelStates } from "./cancel_state.ts";
import {
  badArgument,
  checkOptions,
  checkSignal,
  checkTimeout,
} from "../check.ts";
import { now } from "./clock.ts";
import type { Hub } from "./hub.ts";
import { backOff, MAX_SPIN_TIME, relax, type SpinBudget } from "./spin.ts";
import { isLive } from "./stop_word.ts";
import type { WaitPoint } from "./wait_point.ts";

/** What an attempt returns when it must wait on. */
export const PENDING: unique symbol = Symbol("pending");

/** The type of {@link PENDING}. */
export type Pending = typeof PENDING;

/**
 * How the wait will go on if an attempt fails. An attempt is told this only once
 * its points are armed, and not while it is spinning.
 */
export type Parking = "thread" | "promise";

/**
 * Points that are too many to arm at each attempt. The wait arms them itself, and
 * reads the ring logs of their hubs to learn which have rung.
 */
export interface SelfArmed {
  readonly points: readonly WaitPoint[];
  readonly hubs: readonly Hub[];
}

/** One call's wait. */
export interface Wait<T> {
  /** The promise form of the call, as in "Mutex.lock", for messages. */
  readonly name: string;
  /** Where the wake-up comes from when `attempt` may have a new answer. */
  readonly points: readonly WaitPoint[];
  readonly selfArmed?: SelfArmed | undefined;
  /** Does the operation if it can. It is called often, and may throw. */
  attempt(parking?: Parking): T | Pending;
  /**
   * Undoes what attempts left in shared memory, when the wait is about to give
   * up. If another thread completed the operation meanwhile, gives its result.
   */
  abandon?(): T | Pending;
  /** The time, by `now()`, for another attempt if no wake-up comes. */
  retryAt?: number | undefined;
  /** Spins with growing gaps, which leaves a contended line to its holder. */
  readonly backOff?: boolean;
  /**
   * Its attempts always try whatever its uniform points stand for. If one such
   * promise of a thread fails there, the others need not try (listener.ts).
   */
  readonly takesTurns?: boolean;
  /** The wait is short: where parking is forbidden, spin rather than throw. */
  readonly brief?: boolean;
  /** More words for a timeout's message. */
  explain?(): string;
}

/** The public wait options, as far as this layer can name them. */
export interface Options {
  timeout?: number | undefined;
  cancel?: object | undefined;
  signal?: AbortSignal | undefined;
}

/** Throws if the options are bad. Gives the state of their canceler. */
export function checkLimits(
  options: Options | undefined,
  async: boolean,
): CancelState | undefined {
  if (options === undefined) return undefined;
  checkOptions("wait", options);
  checkTimeout("wait", options.timeout);
  if (async) checkSignal("wait", options.signal);
  else if (options.signal !== undefined) {
    throw new TypeError(
      "Cannot wait: a blocked thread never sees a signal; pass `cancel`, or use the promise form",
    );
  }
  if (options.cancel === undefined) return undefined;
  const state = cancelStates.get(options.cancel);
  if (state !== undefined) return state;
  throw badArgument("wait", "cancel", "an AtomicCanceler", options.cancel);
}

function checkLive(cancel: CancelState | undefined): void {
  if (cancel !== undefined && !isLive(cancel.poll())) throw cancel.error();
}

/**
 * Throws if the options of a blocking call are bad or already cancelled. Call
 * it ahead of a fast path that bypasses `waitSync`.
 */
export function checkSync(options: Options | undefined): void {
  if (options !== undefined) checkLive(checkLimits(options, false));
}

/** As {@link checkSync}, for a call that returns a promise. */
export function checkAsync(options: Options | undefined): void {
  if (options === undefined) return;
  checkLive(checkLimits(options, true));
  options.signal?.throwIfAborted();
}

/** The timeout and canceler of one wait, from checked options. */
export class Limits {
  /** The wait's points and the canceler's. */
  readonly points: readonly WaitPoint[];
  readonly #wait: Wait<unknown>;
  readonly #timeout: number;
  readonly #deadline: number;
  readonly cancel: CancelState | undefined;
  /** Comparing with this also notices a cancel that was reset at once. */
  readonly #live: number;

  constructor(wait: Wait<unknown>, options: Options | undefined) {
    // Here the call has to wait anyway, so this costs a fast path nothing.
    warnOfUnknownCallOptions(wait.name, options);
    const cancel = options?.cancel && cancelStates.get(options.cancel);
    this.points = cancel ? [...wait.points, ...cancel.points] : wait.points;
    this.#wait = wait;
    this.#timeout = options?.timeout ?? Infinity;
    this.#deadline = this.#timeout + (this.#timeout === Infinity ? 0 : now());
    this.cancel = cancel;
    this.#live = cancel?.poll() ?? 0;
  }

  get cancelled(): boolean {
    if (this.cancel === undefined) return false;
    const state = this.cancel.poll();
    return state !== this.#live || !isLive(state);
  }

  get expired(): boolean {
    return this.#deadline !== Infinity && now() >= this.#deadline;
  }

  /** When to make an attempt even without a wake-up. */
  get wakeAt(): number {
    return Math.min(
      this.#deadline,
      this.cancel?.deadline ?? Infinity,
      this.#wait.retryAt ?? Infinity,
    );
  }

  /** The error of a wait that is cancelled or expired. */
  error(): DOMException {
    if (this.cancelled) return this.cancel!.error();
    const more = this.#wait.explain?.();
    return domException(
      `${this.#wait.name} timed out after ${this.#timeout} ms` +
        (more ? `: ${more}` : ""),
      "TimeoutError",
    );
  }
}

/** Abandons a wait: its result if it completed after all. */
export function abandon<T>(wait: Wait<T>): T | Pending {
  return wait.abandon === undefined ? PENDING : wait.abandon();
}

/** Idles before attempt number `step` of a spin, and gives the pauses spent. */
function pause(wait: Wait<unknown>, step: number): number {
  if (wait.backOff) return backOff(step);
  relax(1);
  return 1;
}

/** Repeats the attempt for as long as spinning has been paying here. */
export function spin<T>(
  wait: Wait<T>,
  budget: SpinBudget | undefined = wait.points[0]?.spin,
): T | Pending {
  if (budget === undefined || budget.pauses === 0) return PENDING;
  const deadline = performance.now() + MAX_SPIN_TIME;
  // An attempt counts as one pause.
  for (let step = 0, left = budget.pauses; left > 0; step++, left--) {
    left -= pause(wait, step);
    const result = wait.attempt();
    if (result !== PENDING) {
      budget.hit();
      return result;
    }
    // It may cost far more, as in a large select. Reading the clock after attempts
    // 1, 2, 4, 8 and so on bounds that, and hardly delays a cheap one.
    if ((step & step + 1) === 0 && performance.now() > deadline) break;
  }
  budget.miss();
  return PENDING;
}
