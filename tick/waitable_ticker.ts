/**
 * The ways to wait for a tick, written once for all tickers.
 *
 * A wait sleeps until the next tick is due, and then asks the real clock, so it
 * needs neither a running event loop nor calls of `tick()`. The time that it
 * sleeps comes from the schedule's grid, so waking late does not add up.
 *
 * @module
 */
import { layout } from "../_internal/memory/layout.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { waitCase } from "../_internal/wait/case.ts";
import { now } from "../_internal/wait/clock.ts";
import { onReturn } from "../_internal/wait/on_return.ts";
import { PENDING, type Wait } from "../_internal/wait/wait.ts";
import { behind, waitAsync } from "../_internal/wait/wait_async.ts";
import { POINT_WORDS, WaitPoint } from "../_internal/wait/wait_point.ts";
import { waitSync } from "../_internal/wait/wait_sync.ts";
import { WaitList } from "../_internal/wait/waiter.ts";
import type { SyncWaitOptions, WaitCase, WaitOptions } from "../cancel/mod.ts";
import type { Ticker } from "./ticker.ts";

const { POINT, END } = layout([{ POINT: POINT_WORDS }]);

/**
 * A {@link Ticker} that can also be waited on and iterated, as every ticker of
 * this library can. As a type, it takes any of them.
 *
 * Each tick goes to one wait or one `tick()`, and an object's promises get
 * theirs in call order. A promise is woken by a timer, and is as late as that.
 * `stop()` ends the waits, and `reset()` moves them to the new schedule. On an
 * `AtomicTicker`, another thread may miss a stop that is reset at once.
 *
 * Once a loop is optimized, a call that finds no tick allocates nothing. Taking
 * a tick may allocate a few numbers, and a timer in `TimerTicker`.
 *
 * @example
 * ```ts
 * import { ClockTicker, now, type WaitableTicker } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * const start = now();
 * using ticker: WaitableTicker = new ClockTicker(2);
 * assert(ticker.waitSync());
 * for await (const time of ticker) {
 *   if (time - start >= 10) ticker.stop();
 * }
 * ```
 */
export abstract class WaitableTicker implements Ticker {
  /** This object's pending promises, which get their ticks in call order. */
  readonly #waitList = new WaitList();
  /** Through this, a stop or a reset reaches the selects of this thread. */
  #selects: WaitPoint | undefined;
  /** Counts this object's stops. A select may look only after the next reset. */
  #stops = 0;

  /** Whether a tick is due. If so, this call takes it. */
  abstract tick(): boolean;

  /** Starts over as if just created, also after a stop. */
  abstract reset(): void;

  /** Ends the ticks, and drops one that is due. */
  abstract stop(): void;

  /** The same as `stop`. */
  abstract [Symbol.dispose](): void;

  /**
   * Resolves at the next tick, and takes it. It keeps the process alive.
   *
   * @returns `true` for a tick, or `false` once the ticker is stopped.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  wait(options?: WaitOptions): Promise<boolean> {
    const placement = { waitList: this.#waitList, noSpin: true };
    return waitAsync(this.#nextTick(), options, placement);
  }

  /**
   * Blocks until the next tick, and takes it.
   *
   * @returns `true` for a tick, or `false` once the ticker is stopped.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  waitSync(options?: SyncWaitOptions): boolean {
    const wait = behind(this.#waitList, undefined, this.#nextTick());
    return waitSync(wait, options);
  }

  /**
   * A case for `select` that takes the next tick, if it is the one chosen. It
   * gives `true` for a tick, or `false` once the ticker is stopped.
   */
  waitCase(): WaitCase<boolean> {
    const plan = { words: END, config: undefined };
    this.#selects ??= new WaitPoint(Memory.allocate("Ticker", plan), POINT);
    const shared = this.waitPoints();
    const points = shared.length > 0 ? shared : [this.#selects];
    return waitCase(() =>
      behind(this.#waitList, undefined, this.#nextTick(points))
    );
  }

  /**
   * Blocks for each tick and yields `now()`, until the ticker is stopped.
   * Leaving the loop does not stop it.
   *
   * @throws {TypeError} In a thread that may not block.
   */
  *[Symbol.iterator](): IterableIterator<number> {
    while (this.waitSync()) yield now();
  }

  /**
   * Awaits each tick and yields `now()`, until the ticker is stopped. Leaving
   * the loop does not stop it.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<number> {
    const left = new AbortController();
    // Only the signal can make this wait give up.
    const next = () => this.wait({ signal: left.signal }).catch(() => false);
    async function* ticks(): AsyncGenerator<number> {
      while (await next()) yield now();
    }
    return onReturn(ticks(), () => left.abort());
  }

  /** Internal. As `tick`, but always by the real clock. */
  protected abstract takeDueTick(): boolean;

  /**
   * Internal. After a stop, a reset or a failed `takeDueTick`: the milliseconds
   * until the next tick is due, or `Infinity` if the ticker is stopped.
   */
  protected abstract timeToNextTick(): number;

  /** Internal. What another thread wakes when it stops or resets the ticker. */
  protected waitPoints(): readonly WaitPoint[] {
    return [];
  }

  /** Internal. Tells those who wait, after a stop or a reset. */
  protected wakeWaiters(): void {
    if (this.timeToNextTick() === Infinity) this.#stops++;
    for (const point of this.waitPoints()) point.wake();
    this.#selects?.wake();
    this.#waitList.drain();
  }

  #nextTick(points = this.waitPoints()): Wait<boolean> {
    const stops = this.#stops;
    const wait: Wait<boolean> = {
      name: "Ticker.wait",
      points,
      retryAt: undefined,
      attempt: () => {
        if (this.#stops !== stops) return false;
        if (this.takeDueTick()) return true;
        const timeLeft = this.timeToNextTick();
        if (timeLeft === Infinity) return false;
        wait.retryAt = now() + timeLeft;
        return PENDING;
      },
    };
    return wait;
  }
}
