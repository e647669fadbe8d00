/**
 * `done()` for a canceler that has ancestors or a timeout: plain reads of their
 * state words, and a full poll whenever one has changed.
 *
 * Reading the clock costs ten times an atomic load, and reading it only every
 * so many calls would be late by any amount once the loop slows down. So a
 * timeout is checked at every call, until the alarm worker has agreed to raise a
 * word shortly before the deadline. Only a loop that is hot asks it to.
 *
 * All threads share a canceler's alarm word. Another thread's alarm can only
 * send this one back to reading the clock, which is always safe.
 *
 * @module
 */
import { alarmsAreReady, setAlarm } from "../_internal/wait/alarm.ts";
import type { CancelState } from "../_internal/wait/cancel_state.ts";
import { now } from "../_internal/wait/clock.ts";
import { isLive } from "../_internal/wait/stop_word.ts";

/**
 * `done` trusts plain reads for this many calls. The memory model lets an
 * engine hoist a plain read out of a loop, so an atomic read follows them.
 */
export const PLAIN_READS = 1024;

/** A loop is hot if it makes this many calls within `HOT_WITHIN` ms. */
const HOT_CALLS = 1024;
const HOT_WITHIN = 5;

/** How early the alarm is, in ms: the alarm worker may have to wait for a core. */
const ALARM_LEAD = 25;

/** With less time left than this, in ms, starting the alarm worker does not pay. */
const MIN_TIME_FOR_ALARM = 200;

/** The words that one canceler object watches, and their values when last live. */
export class CancelHint {
  readonly #state: CancelState;
  /** The word that the alarm worker raises, if there is a timeout. */
  readonly #alarm: Int32Array | undefined;
  /** Its own state word, then its ancestors', then the alarm: two or more. */
  readonly #watched: Int32Array[];
  /** The value of each watched word at the last poll that found it live. */
  readonly #expected: number[] = [0, 0];
  // The first two of each array again, as fields, since most cancelers watch no
  // more. Why some are `declare`d: see _internal/constant_field.ts.
  declare private readonly first: Int32Array;
  declare private readonly second: Int32Array;
  declare private readonly watchesMore: boolean;
  #firstExpected = 0;
  #secondExpected = 0;
  /** The live state that the alarm was set for, and the alarm word then. */
  #alarmState = -1;
  #alarmValue = 0;
  #plainReadsLeft = 0;
  /** The calls that have read the clock since the time `#countedSince`. */
  #calls = 0;
  #countedSince = 0;

  constructor(state: CancelState) {
    const watched = [state.word];
    for (let above = state.parent; above !== undefined; above = above.parent) {
      watched.push(above.word);
    }
    if (state.timed) {
      this.#alarm = state.viewAlarm();
      watched.push(this.#alarm);
    }
    this.#state = state;
    this.#watched = watched;
    this.first = watched[0]!;
    this.second = watched[1]!;
    this.watchesMore = watched.length > 2;
  }

  done(): boolean {
    // `| 0` spares V8 an overflow check.
    const left = (this.#plainReadsLeft - 1) | 0;
    this.#plainReadsLeft = left;
    if (
      left >= 0 &&
      this.first[0] === this.#firstExpected &&
      this.second[0] === this.#secondExpected &&
      (!this.watchesMore || this.#restUnchanged())
    ) return false;
    return this.#poll();
  }

  #restUnchanged(): boolean {
    const watched = this.#watched;
    const expected = this.#expected;
    for (let i = 2; i < watched.length; i++) {
      if (watched[i]![0] !== expected[i]) return false;
    }
    return true;
  }

  /** Answers by atomic reads, and allows plain reads again if they are safe. */
  #poll(): boolean {
    const state = this.#state.poll();
    this.#plainReadsLeft = 0;
    if (!isLive(state)) return true;
    // With no alarm set, no word changes at the deadline, so every call polls.
    if (this.#alarm !== undefined && !this.#ensureAlarm(this.#alarm, state)) {
      return false;
    }
    // Expect of each ancestor the state that its child recorded. Its present
    // state could be that of a cancel made since the poll above.
    const expected = this.#expected;
    let i = 1;
    for (let child = this.#state; child.parent; child = child.parent) {
      expected[i++] = child.parentState;
    }
    expected[i] = this.#alarmValue;
    this.#firstExpected = state;
    this.#secondExpected = expected[1]!;
    this.#plainReadsLeft = PLAIN_READS;
    return false;
  }

  /** Sets an alarm if the loop is hot, and says whether one is pending. */
  #ensureAlarm(alarm: Int32Array, state: number): boolean {
    if (this.#alarmState === state && alarm[0] === this.#alarmValue) {
      return true;
    }
    if (++this.#calls < HOT_CALLS) return false;
    const time = now();
    const hot = time - this.#countedSince < HOT_WITHIN;
    this.#calls = 0;
    this.#countedSince = time;
    const left = this.#state.deadline - time;
    if (!hot || left < MIN_TIME_FOR_ALARM || !alarmsAreReady()) return false;
    this.#alarmState = state;
    // Read before the alarm is set, so that its firing shows as a change.
    this.#alarmValue = Atomics.load(alarm, 0);
    setAlarm([this.#state.word, 0], state, left - ALARM_LEAD, [alarm, 0]);
    return true;
  }
}
