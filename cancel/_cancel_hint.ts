/**
 * A cheap answer to "can anything have changed?" for a canceler that has
 * ancestors or a timeout. It rests on plain reads, so its user must still ask
 * the shared state now and then.
 *
 * Reading the clock costs ten times an atomic load, and reading it only every
 * so many calls would be late by any amount once the loop slows down. So a
 * timeout is checked at every call, until the lookout has agreed to raise a
 * word shortly before the deadline. Only a loop that is hot asks it to.
 *
 * @module
 */
import { type CancelState, STATE } from "../_internal/cancel_state.ts";
import { now } from "../_internal/clock.ts";
import { lookOut, lookoutIsUp } from "../_internal/lookout.ts";

/** A loop is hot if it makes this many calls within `HOT_WITHIN` ms. */
const HOT_CALLS = 1024;
const HOT_WITHIN = 5;

/** How early the alarm is, in ms: the lookout may have to wait for a core. */
const ALARM_LEAD = 25;

/** With less time left than this, in ms, starting a lookout does not pay. */
const WORTH_AN_ALARM = 200;

/** What one canceler object last saw. */
export class CancelHint {
  readonly #state: CancelState;
  /** The state word of the canceler and of each ancestor, and its live value. */
  readonly #words: Int32Array[] = [];
  readonly #live: number[] = [];
  /** Zero while the deadline is known to be far. */
  #alarm: Int32Array | undefined;
  #alarmState = -1;
  #calls = 0;
  #since = 0;

  constructor(state: CancelState) {
    this.#state = state;
    for (let s: CancelState | undefined = state; s; s = s.parent) {
      this.#words.push(s.words.subarray(STATE));
      this.#live.push(0);
    }
  }

  /** Whether all is as it was at the last successful {@link refresh}. */
  unchanged(): boolean {
    const words = this.#words, live = this.#live;
    // There are at least two, and the loop costs more than they do.
    if (words[0][0] !== live[0] || words[1][0] !== live[1]) return false;
    for (let i = 2; i < words.length; i++) {
      if (words[i][0] !== live[i]) return false;
    }
    return true;
  }

  /** Notes the live `state`. Gives whether {@link unchanged} can be used. */
  refresh(state: number): boolean {
    if (this.#state.timed && !this.#alarmIsSet(state)) return false;
    this.#live[0] = state;
    let i = 1;
    for (let s = this.#state; s.parent; s = s.parent) {
      this.#live[i++] = s.parentState;
    }
    if (this.#alarm !== undefined) {
      this.#words[i] = this.#alarm;
      this.#live[i] = 0;
    }
    return true;
  }

  #alarmIsSet(state: number): boolean {
    if (this.#alarmState === state && this.#alarm![0] === 0) return true;
    if (++this.#calls < HOT_CALLS) return false;
    const time = now(), hot = time - this.#since < HOT_WITHIN;
    this.#calls = 0;
    this.#since = time;
    const left = this.#state.deadline - time;
    if (!hot || left < WORTH_AN_ALARM || !lookoutIsUp()) return false;
    this.#alarm = new Int32Array(new SharedArrayBuffer(4));
    this.#alarmState = state;
    lookOut([this.#state.words, STATE], state, left - ALARM_LEAD, [
      this.#alarm,
      0,
    ]);
    return true;
  }
}
