/**
 * A flag that goes up once, with a reason that every thread can read. It is
 * the state of a canceler and the "closed" of a channel.
 *
 * ```
 * word 0    STATE   generation << 2 | phase
 * word 1    LENGTH  of the reason in UTF-16 units, or -1 for none
 * word 2..  the reason
 * ```
 *
 * The first to move the phase from LIVE to WRITING owns the reason, and
 * publishes it by moving on to STOPPED. A reset starts the next generation.
 *
 * @module
 */
import { now } from "./clock.ts";
import { relax } from "./spin.ts";

const LIVE = 0;
const WRITING = 1;
const STOPPED = 2;
const RESETTING = 3;
const PHASE = 3;

/** The longest reason, in UTF-16 units. A longer one is cut, and ends in "…". */
const MAX_REASON = 508;

/** The words that a {@link StopWord} takes. */
export const STOP_WORDS = 2 + MAX_REASON / 2;

/** How long to wait for a writer that is between two steps: it may be dead. */
const MAX_WRITE_TIME = 1000;

function shorten(reason: string): string {
  if (reason.length <= MAX_REASON) return reason;
  return `${reason.slice(0, MAX_REASON - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** Whether a state word says that the flag is down. */
export function isLive(state: number): boolean {
  return (state & PHASE) === LIVE;
}

/** One thread's view of the flag. */
export class StopWord {
  readonly #words: Int32Array;
  readonly #index: number;

  constructor(words: Int32Array, index: number) {
    this.#words = words;
    this.#index = index;
  }

  /** The state word. It changes at every stop and every reset. */
  load(): number {
    return Atomics.load(this.#words, this.#index);
  }

  /** Raises the flag if the state is still the live `state`. */
  stop(state: number, reason: string | undefined): boolean {
    const words = this.#words, index = this.#index;
    const text = reason === undefined ? undefined : shorten(reason);
    if (!isLive(state) || !this.#move(state, WRITING)) return false;
    words[index + 1] = text?.length ?? -1;
    if (text !== undefined) {
      const units = this.#units();
      for (let i = 0; i < text.length; i++) units[i] = text.charCodeAt(i);
    }
    Atomics.store(words, index, state | STOPPED);
    return true;
  }

  /** The reason, if the flag is up and was given one. */
  reason(): string | undefined {
    for (;;) {
      const state = this.#settled();
      if ((state & PHASE) !== STOPPED) return undefined;
      const length = this.#words[this.#index + 1];
      const reason = length < 0
        ? undefined
        : String.fromCharCode(...this.#units().subarray(0, length));
      // A write, so that the plain reads above cannot move past it.
      if (this.#move(state, STOPPED)) return reason;
    }
  }

  /** Lowers a raised flag. `prepare` runs first, in one thread at a time. */
  reset(prepare: () => void): void {
    const state = this.#settled();
    if ((state & PHASE) === STOPPED && this.#move(state, RESETTING)) {
      prepare();
      Atomics.store(this.#words, this.#index, (state | PHASE) + 1);
    } else this.#settled();
  }

  #move(state: number, phase: number): boolean {
    const next = state & ~PHASE | phase;
    return Atomics.compareExchange(this.#words, this.#index, state, next) ===
      state;
  }

  /** The state, once no thread is in the middle of changing it. */
  #settled(): number {
    let deadline: number | undefined;
    for (;;) {
      const state = this.load();
      if ((state & 1) === 0 || now() > (deadline ??= now() + MAX_WRITE_TIME)) {
        return state;
      }
      relax(1);
    }
  }

  #units(): Uint16Array {
    const offset = (this.#index + 2) * 4;
    return new Uint16Array(this.#words.buffer, offset, MAX_REASON);
  }
}
