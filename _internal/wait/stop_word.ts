/**
 * A flag that goes up once, with a reason that every thread can read. It is
 * the state of a canceler and the "closed" of a channel.
 *
 * ```
 * word 0    the state: generation << 2 | phase
 * word 1    GENERATION: the last state that was LIVE
 * word 2..  the reason (memory/short_text.ts)
 * ```
 *
 * The first to move the phase from LIVE to WRITING owns the reason, and
 * publishes it by moving on to STOPPED. A reset starts the next generation.
 *
 * While the phase is WRITING or RESETTING, the state holds the thread that is at
 * work in place of the generation. If that thread ends, the next to ask stops the
 * flag in its place.
 *
 * @module
 */
import { loadAfterCopy } from "../memory/copy_then_check.ts";
import { RunningTime } from "./running_time.ts";
import { backOff, relax } from "./spin.ts";
import { struct } from "../memory/layout.ts";
import {
  loadShortText,
  shortTextWords,
  storeShortText,
} from "../memory/short_text.ts";
import type { Memory } from "../memory/memory.ts";
import type { Hub } from "./hub.ts";

const LIVE = 0;
const WRITING = 1;
const STOPPED = 2;
const RESETTING = 3;

/** The bits of a state that hold its phase. They are 0 while it is live. */
export const PHASE_MASK = 3;

/** The longest reason, in UTF-16 units. A longer one is cut, and ends in "…". */
const MAX_REASON = 508;

const { GENERATION, REASON, END } = struct({
  STATE: 1,
  GENERATION: 1,
  REASON: shortTextWords(MAX_REASON),
});

/** The words that a {@link StopWord} takes. The first is its state. */
export const STOP_WORDS: number = END;

/**
 * Milliseconds to wait for a thread that is WRITING or RESETTING, before
 * assuming that it has died unseen.
 */
const MAX_WRITE_TIME = 1000;

/** Whether a state word says that the flag is down. */
export function isLive(state: number): boolean {
  return (state & PHASE_MASK) === LIVE;
}

function isStopped(state: number): boolean {
  return (state & PHASE_MASK) === STOPPED;
}

/** One thread's view of the flag. */
export class StopWord {
  readonly #words: Int32Array;
  readonly #hub: Hub;
  readonly #index: number;

  constructor({ words, hub }: Memory, index: number) {
    this.#words = words;
    this.#hub = hub;
    this.#index = index;
  }

  /** The state word. It changes at every stop and every reset. */
  load(): number {
    return Atomics.load(this.#words, this.#index);
  }

  /** Raises the flag if the state is still the live `state`. */
  stop(state: number, reason: string | undefined): boolean {
    // One thread wins the compare-exchange, so the reason has one writer.
    if (!isLive(state) || !this.#setPhase(state, WRITING)) return false;
    storeShortText(this.#words, this.#index + REASON, MAX_REASON, reason);
    // A reader that sees STOPPED also sees the plain writes above.
    Atomics.store(this.#words, this.#index, state | STOPPED);
    return true;
  }

  /** The reason, if the flag is up and was given one. */
  reason(): string | undefined {
    for (;;) {
      const state = this.#settledState();
      if (!isStopped(state)) return undefined;
      const reason = loadShortText(this.#words, this.#index + REASON);
      // A reset and another stop may have overwritten the reason meanwhile.
      if (loadAfterCopy(this.#words, this.#index) === state) return reason;
    }
  }

  /** Lowers a raised flag. `prepare` runs first, in one thread at a time. */
  reset(prepare: () => void): void {
    const state = this.#settledState();
    if (!isStopped(state) || !this.#setPhase(state, RESETTING)) {
      // If another thread is resetting it, return only once that has finished.
      this.#settledState();
      return;
    }
    prepare();
    // The carry out of the phase bits leaves LIVE in the next generation.
    const next = (state | PHASE_MASK) + 1;
    this.#words[this.#index + GENERATION] = next;
    Atomics.store(this.#words, this.#index, next);
  }

  /** Starts work if the state is still `state`, and says whether it was. */
  #setPhase(state: number, phase: number): boolean {
    const next = this.#hub.thread << 2 | phase;
    const seen = Atomics.compareExchange(this.#words, this.#index, state, next);
    return seen === state;
  }

  /** Leaves the flag up, after the thread that `state` names has ended. */
  #finishFor(state: number): void {
    const words = this.#words, index = this.#index, phase = state & PHASE_MASK;
    if (!this.#setPhase(state, phase)) return;
    // Half a reason is dropped. A reset has not touched the old one.
    if (phase === WRITING) storeShortText(words, index + REASON, 0, undefined);
    Atomics.store(words, index, words[index + GENERATION]! | STOPPED);
  }

  /** The state, once no thread is in the middle of changing it. */
  #settledState(): number {
    let waited: RunningTime | undefined;
    for (let step = 0;; step++) {
      const state = this.load();
      if (isLive(state) || isStopped(state)) return state;
      if (this.#hub.hasEnded(state >>> 2)) {
        this.#finishFor(state);
        continue;
      }
      waited ??= new RunningTime();
      if (waited.exceeds(MAX_WRITE_TIME)) return state;
      // No wake-up comes when the writer has finished, so even one core spins.
      if (backOff(step) === 0) relax(1);
    }
  }
}
