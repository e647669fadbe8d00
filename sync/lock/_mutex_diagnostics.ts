/**
 * The memory of a mutex, and what it tells about itself.
 *
 * ```
 * line 1     NEXT_TICKET  STATE  reservation (2)  RECENT  POINT
 * line 2     short lock (2)  SINCE  ACQUIRED  CONTENDED  ABANDONED (64 bits each)
 *            LENGTH of the label, or -1
 * line 3-4   the label, in UTF-16
 *
 * STATE      the holder's thread << 2 | RECORDED | WAITING, or 0 while it is free
 * ```
 *
 * A plain lock has no time to read the clock. So SINCE and the label are
 * written by a holder with a label, or else by whoever first looks. Either sets
 * RECORDED under the short lock, and an unlock clears it: under the short lock,
 * RECORDED means that the diagnostics are those of the present hold.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { checkFunction, checkInterval } from "../../_internal/check.ts";
import { now } from "../../_internal/wait/clock.ts";
import { unrefTimeout } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import type { Subscription } from "../atomic/mod.ts";
import type { LockHolder, LockStats } from "./diagnostics.ts";

export const STATE = LINE_WORDS + 1;
export const RESERVATION = LINE_WORDS + 2;
/** The holds not yet added to ACQUIRED. Only the holder writes it. */
export const RECENT = LINE_WORDS + 4;
export const POINT = LINE_WORDS + 5;
const SHORT_LOCK = 2 * LINE_WORDS;
const LENGTH = 2 * LINE_WORDS + 10;

/** Indices among the 64-bit numbers. */
const SINCE = 0;
const ACQUIRED = 1;
export const CONTENDED = 2;
export const ABANDONED = 3;

export const WAITING = 1;
export const RECORDED = 2;

const MAX_LABEL = 128;

/** Where the mutex ends. */
export const MUTEX_BYTES = 3 * LINE_BYTES + 2 * MAX_LABEL;

/**
 * Milliseconds after which the short lock is taken from its holder, who may be
 * dead. If it is not, the worst outcome is a wrong note.
 */
const STEAL_AFTER = 1000;

/** A watchdog looks this many times within its limit. */
const CHECKS_PER_LIMIT = 4;

/** One thread's view of the diagnostics. */
export class MutexDiagnostics {
  readonly #words: Int32Array;
  readonly #numbers: BigInt64Array;
  readonly #label: Uint16Array;
  readonly #lock: ShortLock;

  constructor(handle: Handle) {
    this.#words = new Int32Array(handle.buffer);
    this.#numbers = new BigInt64Array(handle.buffer, (SHORT_LOCK + 2) * 4, 4);
    this.#label = new Uint16Array(handle.buffer, 3 * LINE_BYTES, MAX_LABEL);
    this.#lock = new ShortLock(Memory.of(handle), SHORT_LOCK);
  }

  count(counter: typeof CONTENDED | typeof ABANDONED): void {
    Atomics.add(this.#numbers, counter, 1n);
  }

  /** For the holder: empties RECENT before it overflows. */
  carry(): void {
    this.#lock.lockWithin(STEAL_AFTER);
    this.#numbers[ACQUIRED] += BigInt(Atomics.exchange(this.#words, RECENT, 0));
    this.#lock.unlock();
  }

  /** For the holder: gives its hold a label. */
  setOwner(owner: string): void {
    if (owner.length > MAX_LABEL) {
      const kept = owner.slice(0, MAX_LABEL - 1);
      owner = `${kept.isWellFormed() ? kept : kept.slice(0, -1)}…`;
    }
    this.#lock.lockWithin(STEAL_AFTER);
    for (let i = 0; i < owner.length; i++) this.#label[i] = owner.charCodeAt(i);
    this.#recordHold(owner.length);
    Atomics.or(this.#words, STATE, RECORDED);
    this.#lock.unlock();
  }

  stats(): LockStats {
    const numbers = this.#numbers;
    this.#lock.lockWithin(STEAL_AFTER);
    const recent = Atomics.load(this.#words, RECENT);
    const acquired = Number(numbers[ACQUIRED]) + recent;
    this.#lock.unlock();
    const abandoned = Number(Atomics.load(numbers, ABANDONED));
    const contended = Number(Atomics.load(numbers, CONTENDED));
    return { acquired, contended, abandoned };
  }

  /** The present hold. Its clock starts now, if it has not yet. */
  holder(): LockHolder | undefined {
    return this.#readHold()?.holder;
  }

  /** Words for an error message. */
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
    let reported: number | undefined;
    const check = () => {
      timer = unrefTimeout(check, limit / CHECKS_PER_LIMIT);
      const hold = this.#readHold();
      if (!hold || hold.holder.heldFor < limit || hold.since === reported) {
        return;
      }
      reported = hold.since;
      report(hold.holder);
    };
    let timer = unrefTimeout(check, 0);
    this.#readHold();
    const stop = () => clearTimeout(timer);
    return { stop, [Symbol.dispose]: stop };
  }

  #readHold(): { holder: LockHolder; since: number } | undefined {
    const words = this.#words;
    // Read first, so that the hold is known to have lasted until this time.
    const time = now();
    if (Atomics.load(words, STATE) === 0) return undefined;
    this.#lock.lockWithin(STEAL_AFTER);
    let state = Atomics.load(words, STATE);
    while (state !== 0 && (state & RECORDED) === 0) {
      const seen = Atomics.compareExchange(
        words,
        STATE,
        state,
        state | RECORDED,
      );
      if (seen === state) this.#recordHold(-1);
      state = seen === state ? RECORDED : seen;
    }
    const since = Number(this.#numbers[SINCE]) / 1000, length = words[LENGTH];
    const owner = length < 0
      ? undefined
      : String.fromCharCode(...this.#label.subarray(0, length));
    this.#lock.unlock();
    if (state === 0) return undefined;
    return { holder: { owner, heldFor: Math.max(0, time - since) }, since };
  }

  #recordHold(length: number): void {
    this.#words[LENGTH] = length;
    this.#numbers[SINCE] = BigInt(Math.ceil(now() * 1000));
  }
}
