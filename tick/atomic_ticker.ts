/**
 * A schedule in one shared word.
 *
 * ```
 * line 1   SLOT   the next tick's slot: a double, in ms since the creation
 * ```
 *
 * A caller that finds the slot due tries to swap it for the next one. Only one
 * swap of a given slot succeeds, and that caller has the tick. Resetting and
 * stopping are single stores, so no thread can die with a change half made.
 *
 * @module
 */
import { now } from "../_internal/wait/clock.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { attach, attached, createHandle } from "../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../_internal/memory/layout.ts";
import { checkTiming, Schedule, type Timing } from "./_schedule.ts";
import type { Ticker, TickerOptions } from "./ticker.ts";

/** A plain read may be stale for ever, so it is trusted for this many calls. */
const PLAIN_READS = 1024;

interface Config {
  timing: Timing;
  /** Small times keep more of a double's bits for the fraction. */
  created: number;
}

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
export class AtomicTicker implements Ticker {
  /** Send this to another thread, for {@link AtomicTicker.from}. */
  readonly handle: Handle<"AtomicTicker">;
  /** This object's copy of the shared schedule. */
  readonly #schedule: Schedule;
  readonly #created: number;
  readonly #slot: Float64Array;
  /** The same word as `#slot`, since `Atomics` takes only integers. */
  readonly #bits: BigInt64Array;
  readonly #scratch = new Float64Array(1);
  readonly #scratchBits = new BigInt64Array(this.#scratch.buffer);
  #plainReads = 0;

  /** Starts a ticker with a tick every `interval` milliseconds. */
  constructor(interval: number, options?: TickerOptions) {
    const handle = attached<Handle<"AtomicTicker">>(interval);
    this.handle = handle ?? createHandle("AtomicTicker", 2 * LINE_BYTES, {
      config: {
        timing: checkTiming("AtomicTicker", interval, options),
        created: now(),
      } satisfies Config,
    });
    const { timing, created } = this.handle.config as Config;
    this.#schedule = new Schedule(timing);
    this.#created = created;
    this.#slot = new Float64Array(this.handle.buffer, LINE_BYTES, 1);
    this.#bits = new BigInt64Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.reset();
  }

  /** Attaches to a ticker from any thread. */
  static from(handle: Handle<"AtomicTicker">): AtomicTicker {
    return new AtomicTicker(attach("AtomicTicker", handle));
  }

  /** Whether a tick is due and no other caller has taken it. */
  tick(): boolean {
    const schedule = this.#schedule;
    if (this.#plainReads > 0 && this.#slot[0] === schedule.slot) {
      this.#plainReads--;
    } else this.#load();
    return now() - this.#created >= schedule.due && this.#claim();
  }

  /** Starts over as if just created, also after a stop, for every thread. */
  reset(): void {
    this.#schedule.start(now() - this.#created);
    Atomics.store(this.#bits, 0, this.#slotBits());
  }

  /** Ends the ticks for every thread, and drops one that is due. */
  stop(): void {
    this.#schedule.stop();
    Atomics.store(this.#bits, 0, this.#slotBits());
  }

  /** The same as {@link AtomicTicker.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  #load(): void {
    this.#scratchBits[0] = Atomics.load(this.#bits, 0);
    this.#schedule.moveTo(this.#scratch[0]);
    this.#plainReads = PLAIN_READS;
  }

  #claim(): boolean {
    const seen = this.#slotBits();
    this.#schedule.take(now() - this.#created);
    const next = this.#slotBits();
    if (Atomics.compareExchange(this.#bits, 0, seen, next) === seen) {
      return true;
    }
    this.#plainReads = 0;
    return false;
  }

  #slotBits(): bigint {
    this.#scratch[0] = this.#schedule.slot;
    return this.#scratchBits[0];
  }
}
