/**
 * The beat behind a `SharedClock`: its worker, and a reader's view of it.
 *
 * ```
 * line 1   BEAT     0 until the worker is up, then 1 more every period
 * line 2   STOPPED  1 after a stop; the worker parks on it between beats
 * ```
 *
 * The worker publishes no time, only that time has passed. A reader keeps its
 * last reading of the real clock for as long as the beat stays the same, so no
 * value can be torn or ahead, and the plain read of the beat is only a hint.
 *
 * The worker ends with the thread that created it, and cannot say so. Hence a
 * reader also counts calls, so as to read the real clock about once a period in
 * any case, and keeps no reading while the beat is overdue.
 *
 * @module
 */
import { startBackground } from "../_internal/runtime/background.ts";
import { now } from "../_internal/wait/clock.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { layout } from "../_internal/memory/layout.ts";
import { SharedKind } from "../_internal/memory/shared_kind.ts";
import { Stride } from "./_stride.ts";

const { BEAT, STOPPED, END } = layout([{ BEAT: 1 }, { STOPPED: 1 }]);

/** The memory of a `SharedClock`, which its {@link Heartbeat} opens. */
export const SHARED_CLOCK: SharedKind<"SharedClock", { resolution: number }> =
  new SharedKind("SharedClock");

/** A reader reads the real clock at least once in this many calls. */
const MAX_STRIDE = 1024;

/** How long a living worker may have to wait for a core, in ms. */
const MAX_WORKER_DELAY = 50;

/**
 * The worker yields to its event loop this often, in ms, since only then can it
 * end with its creator. No period is longer.
 */
const MAX_PERIOD = 100;

/** The worker's loop. It yields by a message, since a timer would miss beats. */
const SOURCE = `function run(words, end, period) {
  const until = performance.now() + ${MAX_PERIOD};
  do {
    Atomics.add(words, ${BEAT}, 1);
    if (Atomics.wait(words, ${STOPPED}, 0, period) !== "timed-out") return end();
  } while (performance.now() < until);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    run(words, end, period);
  };
  port2.postMessage(0);
}`;

function startWorker(words: Int32Array, period: number): void {
  try {
    const source = `(words, end) => (${SOURCE})(words, end, ${period})`;
    startBackground(source).postMessage(words);
  } catch {
    // Workers are forbidden here. With no beat, readers use the real clock.
  }
}

/** One reader's view of a beat. */
export class Heartbeat {
  readonly handle: Handle<"SharedClock">;
  readonly resolution: number;
  /** The last reading, by `now()`. */
  time = -Infinity;
  readonly #words: Int32Array;
  readonly #period: number;
  readonly #stride: Stride;
  /** The beat at the last reading. */
  #lastBeat = 0;
  /** When the worker counts as gone unless the beat has changed. */
  #overdueAt = -Infinity;
  /** The calls until the next reading, whatever the beat does. */
  #callsLeft = 1;

  /**
   * Creates a clock's memory and starts its worker, unless it is attaching.
   *
   * @param resolution Gives the checked resolution of a new clock.
   */
  constructor(resolution: () => number) {
    const memory = SHARED_CLOCK.open(() => {
      return { words: END, config: { resolution: resolution() } };
    });
    this.handle = memory.handle;
    this.resolution = memory.config.resolution;
    this.#words = memory.words;
    this.#period = Math.min(this.resolution, MAX_PERIOD);
    this.#stride = new Stride(this.#period, MAX_STRIDE);
    if (memory.isNew) startWorker(this.#words, this.#period);
  }

  /** Another reader of an existing clock. */
  static from(handle: Handle<"SharedClock">): Heartbeat {
    return SHARED_CLOCK.attach(handle, Heartbeat);
  }

  /** Whether the worker seemed alive at the last reading. */
  get alive(): boolean {
    return this.time < this.#overdueAt;
  }

  /** Whether {@link time} is out of date. If so, call {@link read}. */
  isStale(): boolean {
    // The count of calls covers a worker that has died, and a plain read that
    // does not see the latest beat.
    return --this.#callsLeft <= 0 || this.#words[BEAT] !== this.#lastBeat;
  }

  /** Reads the real clock into {@link time}. */
  read(): void {
    // The beat is loaded first, so one that comes after the reading of the clock
    // always makes that reading stale.
    const beat = Atomics.load(this.#words, BEAT);
    const time = now();
    this.time = time;
    if (beat !== this.#lastBeat) {
      this.#lastBeat = beat;
      this.#overdueAt = time + this.#period + MAX_WORKER_DELAY;
      if (Atomics.load(this.#words, STOPPED) !== 0) this.#overdueAt = -Infinity;
    }
    if (time < this.#overdueAt) {
      this.#callsLeft = this.#stride.next(time, this.#callsLeft);
    } else {
      // No beat would tell that time has passed, so every call reads the clock.
      this.invalidate();
    }
  }

  /** Makes the last reading stale, and forgets the speed of the loop. */
  invalidate(): void {
    this.#stride.reset();
    this.#callsLeft = 1;
  }

  /** Ends the worker, and sends every reader to the real clock. */
  stop(): void {
    // Readers check STOPPED when the beat changes, so it is set before that.
    Atomics.store(this.#words, STOPPED, 1);
    Atomics.add(this.#words, BEAT, 1);
    Atomics.notify(this.#words, STOPPED);
  }
}
