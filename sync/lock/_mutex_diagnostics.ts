/**
 * What a mutex tells about itself: its holder, its counts and its watchdog.
 *
 * An unlabelled lock has no time to read the clock. So SINCE and OWNER are
 * written by a holder with a label, or else by the first thread that asks about
 * the hold. Either sets RECORDED under the short lock, and an unlock clears it.
 * Under the short lock, RECORDED thus means that they describe the present hold.
 *
 * @module
 */
import { checkFunction, checkInterval } from "../../_internal/check.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  loadShortText,
  storeShortText,
} from "../../_internal/memory/short_text.ts";
import { now } from "../../_internal/wait/clock.ts";
import { startTimer } from "../../_internal/runtime/timers.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import type { Subscription } from "../atomic/mod.ts";
import { MAX_OWNER, MUTEX_LAYOUT, STATE_FLAGS } from "./_mutex_layout.ts";
import type { LockHolder, LockStats } from "./diagnostics.ts";

const { STATE, RECENT, SHORT_LOCK, SINCE, OWNER } = MUTEX_LAYOUT;
const { ACQUIRED, CONTENDED, ABANDONED } = MUTEX_LAYOUT;
const { RECORDED } = STATE_FLAGS;

/**
 * Milliseconds after which the short lock is taken from its holder, who may be
 * dead. If it is not, the worst outcome is a wrong label, time or count.
 */
const STEAL_AFTER = 1000;

/** A watchdog checks the lock this many times within its limit. */
const CHECKS_PER_LIMIT = 4;

/** One thread's view of the diagnostics. */
export class MutexDiagnostics {
  readonly #words: Int32Array;
  readonly #numbers: BigInt64Array;
  readonly #lock: ShortLock;

  constructor(memory: Memory) {
    this.#words = memory.words;
    this.#numbers = memory.view(BigInt64Array);
    this.#lock = new ShortLock(memory, SHORT_LOCK);
  }

  /** Counts a call that has to wait. */
  countContended(): void {
    Atomics.add(this.#numbers, CONTENDED, 1n);
  }

  /** Counts a call that waited and gave up. */
  countAbandoned(): void {
    Atomics.add(this.#numbers, ABANDONED, 1n);
  }

  /** For the holder: moves RECENT into ACQUIRED before it overflows. */
  carry(): void {
    this.#lock.lockWithin(STEAL_AFTER);
    this.#numbers[ACQUIRED]! += BigInt(
      Atomics.exchange(this.#words, RECENT, 0),
    );
    this.#lock.unlock();
  }

  /** For the holder: gives its hold a label. */
  setOwner(owner: string): void {
    this.#lock.lockWithin(STEAL_AFTER);
    this.#recordHold(owner);
    Atomics.or(this.#words, STATE, RECORDED);
    this.#lock.unlock();
  }

  stats(): LockStats {
    const numbers = this.#numbers;
    this.#lock.lockWithin(STEAL_AFTER);
    const recent = Atomics.load(this.#words, RECENT);
    const acquired = Number(numbers[ACQUIRED]) + recent;
    this.#lock.unlock();
    // A call counts as contended before it counts as abandoned. Reading them in
    // the other order keeps `abandoned` from exceeding `contended`.
    const abandoned = Number(Atomics.load(numbers, ABANDONED));
    const contended = Number(Atomics.load(numbers, CONTENDED));
    return { acquired, contended, abandoned };
  }

  /** The present hold. Its clock starts now, if it has not yet. */
  holder(): LockHolder | undefined {
    return this.#readHold()?.holder;
  }

  /** Says why the lock cannot be taken, for an error message. */
  describe(): string {
    const holder = this.holder();
    if (holder === undefined) return "kept for an earlier waiter";
    const time = `${Math.floor(holder.heldFor)} ms`;
    return holder.owner === undefined
      ? `held with no owner label for at least ${time}`
      : `held by "${holder.owner}" for ${time}`;
  }

  watchdog(limit: number, report: (holder: LockHolder) => void): Subscription {
    checkInterval("start a watchdog", "limit", limit);
    checkFunction("start a watchdog", "report", report);
    // A hold is known by its SINCE, so that each is reported once.
    let reportedSince: number | undefined;
    const check = () => {
      cancelTimer = startTimer(check, limit / CHECKS_PER_LIMIT);
      const hold = this.#readHold();
      if (
        !hold || hold.holder.heldFor < limit || hold.since === reportedSince
      ) {
        return;
      }
      reportedSince = hold.since;
      report(hold.holder);
    };
    let cancelTimer = startTimer(check, 0);
    // Starts the clock of a hold that is already under way.
    this.#readHold();
    const stop = () => cancelTimer();
    return { stop, [Symbol.dispose]: stop };
  }

  #readHold(): { holder: LockHolder; since: number } | undefined {
    const words = this.#words;
    // Read first, so that the hold is known to have lasted until this time.
    const time = now();
    if (Atomics.load(words, STATE) === 0) return undefined;
    this.#lock.lockWithin(STEAL_AFTER);
    const held = this.#ensureRecorded();
    const since = Number(this.#numbers[SINCE]) / 1000;
    const owner = loadShortText(words, OWNER);
    this.#lock.unlock();
    if (!held) return undefined;
    return { holder: { owner, heldFor: Math.max(0, time - since) }, since };
  }

  /**
   * Under the short lock: records the present hold, with no label, unless it is
   * recorded already. Gives false if the mutex is free.
   */
  #ensureRecorded(): boolean {
    const words = this.#words;
    let state = Atomics.load(words, STATE);
    while (state !== 0 && (state & RECORDED) === 0) {
      // The holder unlocks without the short lock, and a free STATE must stay 0.
      const seen = Atomics.compareExchange(
        words,
        STATE,
        state,
        state | RECORDED,
      );
      if (seen === state) {
        this.#recordHold(undefined);
        return true;
      }
      state = seen;
    }
    return state !== 0;
  }

  #recordHold(owner: string | undefined): void {
    storeShortText(this.#words, OWNER, MAX_OWNER, owner);
    this.#numbers[SINCE] = BigInt(Math.ceil(now() * 1000));
  }
}
