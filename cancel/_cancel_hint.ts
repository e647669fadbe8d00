/**
 * `done()` for a canceler that has ancestors or a timeout: plain reads of their
 * state words, and a real look whenever one has changed.
 *
 * Reading the clock costs ten times an atomic load, and reading it only every
 * so many calls would be late by any amount once the loop slows down. So a
 * timeout is checked at every call, until the alarm worker has agreed to raise a
 * word shortly before the deadline. Only a loop that is hot asks it to.
 *
 * @module
 */
import { type CancelState, STATE } from "../_internal/wait/cancel_state.ts";
import { now } from "../_internal/wait/clock.ts";
import { alarmsAreReady, setAlarm } from "../_internal/wait/alarm.ts";
import { isLive } from "../_internal/wait/stop_word.ts";

/**
 * `done` trusts plain reads for this many calls. The memory model lets an
 * engine hoist a plain read out of a loop; the atomic one bounds the damage.
 */
export const PLAIN_READS = 1024;

/** A loop is hot if it makes this many calls within `HOT_WITHIN` ms. */
const HOT_CALLS = 1024;
const HOT_WITHIN = 5;

/** How early the alarm is, in ms: the alarm worker may have to wait for a core. */
const ALARM_LEAD = 25;

/** With less time left than this, in ms, starting a alarm worker does not pay. */
const WORTH_AN_ALARM = 200;

/** What one canceler object last saw. */
export class CancelHint {
  readonly #state: CancelState;
  /** The alarm worker raises this. */
  readonly #alarm: Int32Array | undefined;
  /** The words to watch: its own, its ancestors' and the alarm. */
  readonly #words: Int32Array[] = [];
  /** Their values while it is live. */
  readonly #live: number[] = [0];
  // The first two of each again, where V8 can keep them out of a loop: see
  // _internal/constant_field.ts.
  declare private readonly first: Int32Array;
  declare private readonly second: Int32Array;
  declare private readonly more: boolean;
  #firstLive = 0;
  #secondLive = 0;
  /** The live state that the alarm was set for, and its value then. */
  #alarmState = -1;
  #alarmValue = 0;
  #plainReads = 0;
  #calls = 0;
  #since = 0;

  constructor(state: CancelState) {
    this.#state = state;
    for (let s: CancelState | undefined = state; s; s = s.parent) {
      this.#words.push(s.words.subarray(STATE));
    }
    if (state.timed) {
      this.#words.push(this.#alarm = new Int32Array(new SharedArrayBuffer(4)));
    }
    [this.first, this.second] = this.#words;
    this.more = this.#words.length > 2;
  }

  done(): boolean {
    if (
      (this.#plainReads = this.#plainReads - 1 | 0) >= 0 &&
      this.first[0] === this.#firstLive &&
      this.second[0] === this.#secondLive &&
      (!this.more || this.#restUnchanged())
    ) return false;
    return this.#poll();
  }

  #restUnchanged(): boolean {
    const words = this.#words, live = this.#live;
    for (let i = 2; i < words.length; i++) {
      if (words[i][0] !== live[i]) return false;
    }
    return true;
  }

  #poll(): boolean {
    const state = this.#state.poll();
    this.#plainReads = 0;
    if (!isLive(state)) return true;
    if (this.#alarm !== undefined && !this.#alarmIsSet(this.#alarm, state)) {
      return false;
    }
    const live = this.#live;
    let i = 1;
    for (let s = this.#state; s.parent; s = s.parent) live[i++] = s.parentState;
    live[i] = this.#alarmValue;
    this.#firstLive = state;
    this.#secondLive = live[1];
    this.#plainReads = PLAIN_READS;
    return false;
  }

  #alarmIsSet(alarm: Int32Array, state: number): boolean {
    if (this.#alarmState === state && alarm[0] === this.#alarmValue) {
      return true;
    }
    if (++this.#calls < HOT_CALLS) return false;
    const time = now(), hot = time - this.#since < HOT_WITHIN;
    this.#calls = 0;
    this.#since = time;
    const left = this.#state.deadline - time;
    if (!hot || left < WORTH_AN_ALARM || !alarmsAreReady()) return false;
    this.#alarmState = state;
    this.#alarmValue = Atomics.load(alarm, 0);
    setAlarm([this.#state.words, STATE], state, left - ALARM_LEAD, [alarm, 0]);
    return true;
  }
}
