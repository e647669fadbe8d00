/**
 * A schedule in one shared word.
 *
 * ```
 * line 1   SLOT   the next tick's slot: a double, in ms since the creation
 * line 2   POINT  woken at a stop or a reset
 * ```
 *
 * A caller that finds the slot due tries to swap it for the next one. Only one
 * swap of a given slot succeeds, and that caller has the tick. Resetting and
 * stopping are single stores, so no thread can die with a change half made.
 * Taking a tick wakes nobody: each waiter wakes by itself when the slot is due.
 *
 * @module
 */
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { now } from "../_internal/wait/clock.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { layout, wide } from "../_internal/memory/layout.ts";
import { SharedKind } from "../_internal/memory/shared_kind.ts";
import { POINT_WORDS, WaitPoint } from "../_internal/wait/wait_point.ts";
import { checkTiming, Schedule, type Timing } from "./_schedule.ts";
import type { TickerOptions } from "./ticker.ts";
import { WaitableTicker } from "./waitable_ticker.ts";

const { SLOT, POINT, END } = layout([{ SLOT: wide(1) }, {
  POINT: POINT_WORDS,
}]);

/** A plain read may stay stale for ever, so an atomic load follows this many. */
const PLAIN_READS = 1024;

interface Config {
  timing: Timing;
  /** Slots count from here, since small doubles are more precise. */
  created: number;
}

const ATOMIC_TICKER = new SharedKind<"AtomicTicker", Config>("AtomicTicker");

/**
 * A ticker shared between threads: each tick goes to exactly one caller among
 * them all. Stopping, disposing and resetting also act for every thread.
 *
 * @example
 * ```ts
 * import { AtomicTicker } from "@hotloop/hotloop/tick";
 * import { assert, assertFalse } from "@std/assert";
 *
 * using ticker = new AtomicTicker(60_000, { initialDelay: 0 });
 * const inWorker = AtomicTicker.from(ticker.handle);
 * assert(inWorker.tick());
 * assertFalse(ticker.tick());
 * ```
 */
export class AtomicTicker extends WaitableTicker {
  /** Send this to another thread, for {@link AtomicTicker.from}. */
  readonly handle: Handle<"AtomicTicker">;
  /** This object's copy of the shared schedule. */
  readonly #schedule: Schedule;
  readonly #created: number;
  readonly #points: readonly WaitPoint[];
  readonly #doubles: Float64Array;
  /** The same memory as `#doubles`, since `Atomics` takes only integers. */
  readonly #bits: BigInt64Array;
  /** Two views of one private word, to turn a double into bits and back. */
  readonly #scratch = new Float64Array(1);
  readonly #scratchBits = new BigInt64Array(this.#scratch.buffer);
  /** The calls left until the next atomic load. */
  #plainReads = 0;

  /**
   * Starts a ticker with a tick every `interval` milliseconds.
   *
   * @throws {TypeError} If an argument or option has the wrong type.
   * @throws {RangeError} If the interval or an option is out of range.
   */
  constructor(interval: number, options?: TickerOptions) {
    super();
    if (new.target === AtomicTicker) {
      warnOfUnknownOptions("AtomicTicker", options, ["initialDelay", "jitter"]);
    }
    const memory = ATOMIC_TICKER.open(() => {
      const timing = checkTiming("AtomicTicker", interval, options);
      return { words: END, config: { timing, created: now() } };
    });
    this.handle = memory.handle;
    this.#schedule = new Schedule(memory.config.timing);
    this.#created = memory.config.created;
    this.#points = [new WaitPoint(memory, POINT)];
    this.#doubles = memory.view(Float64Array);
    this.#bits = memory.view(BigInt64Array);
    if (memory.isNew) this.reset();
  }

  /**
   * Attaches to a ticker from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an `AtomicTicker`.
   */
  static from(handle: Handle<"AtomicTicker">): AtomicTicker {
    return ATOMIC_TICKER.attach(handle, AtomicTicker);
  }

  /** Whether a tick is due and no other caller has taken it. */
  tick(): boolean {
    const schedule = this.#schedule;
    // The plain read is only a hint that the copy is current. A stale copy cannot
    // give a tick twice, because `#claim` checks it atomically.
    if (this.#plainReads > 0 && this.#doubles[SLOT] === schedule.slot) {
      this.#plainReads--;
    } else {
      this.#load();
    }
    return now() - this.#created >= schedule.due && this.#claim();
  }

  /** Starts over as if just created, also after a stop, for every thread. */
  reset(): void {
    this.#schedule.start(now() - this.#created);
    Atomics.store(this.#bits, SLOT, this.#slotBits());
    this.wakeWaiters();
  }

  /** Ends the ticks for every thread, and drops one that is due. */
  stop(): void {
    this.#schedule.stop();
    Atomics.store(this.#bits, SLOT, this.#slotBits());
    this.wakeWaiters();
  }

  /** The same as {@link AtomicTicker.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  /** Internal. */
  protected takeDueTick(): boolean {
    // A failed claim means that the slot has moved, so it is loaded again.
    do {
      this.#load();
      if (now() - this.#created < this.#schedule.due) return false;
    } while (!this.#claim());
    return true;
  }

  /** Internal. */
  protected timeToNextTick(): number {
    return this.#schedule.due - (now() - this.#created);
  }

  /** Internal. */
  protected override waitPoints(): readonly WaitPoint[] {
    return this.#points;
  }

  /** Copies the shared slot into this object's schedule. */
  #load(): void {
    this.#scratchBits[0] = Atomics.load(this.#bits, SLOT);
    this.#schedule.moveTo(this.#scratch[0]!);
    this.#plainReads = PLAIN_READS;
  }

  /** Tries to take the tick that this object's schedule shows as due. */
  #claim(): boolean {
    const due = this.#slotBits();
    this.#schedule.take(now() - this.#created);
    const next = this.#slotBits();
    // Of all callers that found this slot due, only one can replace it. The swap
    // also fails after a stop or a reset that this object has not yet seen.
    if (Atomics.compareExchange(this.#bits, SLOT, due, next) === due) {
      return true;
    }
    // This object's schedule is now wrong, so the next call must load the slot.
    this.#plainReads = 0;
    return false;
  }

  /** The bits of this object's slot, as `Atomics` takes them. */
  #slotBits(): bigint {
    this.#scratch[0] = this.#schedule.slot;
    return this.#scratchBits[0]!;
  }
}
