/**
 * A clock that is read once a beat.
 *
 * ```
 * line 1   BEAT     0 until the worker is up, then it adds 1 every `resolution`
 * line 2   STOPPED  1 after a stop; the worker parks on it between beats
 * ```
 *
 * The worker publishes no time, only that time has passed. A reader keeps its
 * last reading of the real clock for as long as the beat stays the same, so no
 * value can be torn or ahead, and the plain read of the beat is a mere hint.
 *
 * The worker ends with the thread that created it, and cannot say so. Hence a
 * reader also counts calls, reads the real clock about once a beat in any
 * case, and stops keeping readings when it finds the beat overdue.
 *
 * @module
 */
import { startBackground } from "../_internal/background.ts";
import { checkInterval, checkOptions } from "../_internal/check.ts";
import { now } from "../_internal/clock.ts";
import {
  attach,
  attached,
  createHandle,
  type Handle,
} from "../_internal/handle.ts";
import { LINE, LINE_BYTES } from "../_internal/layout.ts";
import { Stride } from "./_stride.ts";

const BEAT = LINE;
const STOPPED = 2 * LINE;

/** The most calls that share a reading, should the worker die among them. */
const MAX_STRIDE = 1024;

/** How long a living worker may have to wait for a core, in ms. */
const PATIENCE = 50;

/** The worker yields this often, in ms: only then can its parent end it. */
const YIELD_EVERY = 100;

/** The clock beats at least this often, in ms, so that the worker can yield. */
const MAX_PERIOD = YIELD_EVERY;

/** A function, so that nothing is computed at import. */
function workerSource(): string {
  return `function beat({ words, period }, end) {
    const until = performance.now() + ${YIELD_EVERY};
    do {
      if (Atomics.wait(words, ${STOPPED}, 0, period) !== "timed-out") return end();
      Atomics.add(words, ${BEAT}, 1);
    } while (performance.now() < until);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => (port1.close(), beat({ words, period }, end));
    port2.postMessage(0);
  }`;
}

/** The options of a {@link SharedClock}. */
export interface SharedClockOptions {
  /** How often the clock advances, in milliseconds. The default is 1. */
  resolution?: number;
}

function create(options: SharedClockOptions): Handle<"SharedClock"> {
  const action = "create SharedClock";
  checkOptions(action, options);
  const { resolution = 1 } = options;
  const handle = createHandle("SharedClock", 3 * LINE_BYTES, {
    config: checkInterval(action, "resolution", resolution),
  });
  try {
    startBackground(workerSource()).postMessage({
      words: new Int32Array(handle.buffer),
      period: Math.min(resolution, MAX_PERIOD),
    });
  } catch {
    // Workers are forbidden here: it never runs, and gives the real time.
  }
  return handle;
}

/**
 * A coarse clock that costs about as much to read as a variable. A background
 * worker advances it for all threads, and never keeps the process alive.
 * Whenever that worker is not running, the clock reads the real time instead.
 *
 * @example
 * ```ts
 * import { now, SharedClock } from "@hotloop/hotloop/tick";
 * import { assert } from "@std/assert";
 *
 * using clock = new SharedClock({ resolution: 0.5 });
 * const inWorker = SharedClock.from(clock.handle);
 * const deadline = now() + 2;
 * while (inWorker.now() < deadline) Math.random();
 * assert(now() >= deadline);
 * ```
 */
export class SharedClock implements Disposable {
  /** Send this to another thread, for {@link SharedClock.from}. */
  readonly handle: Handle<"SharedClock">;
  /** How often the clock advances, in milliseconds. */
  readonly resolution: number;
  readonly #words: Int32Array;
  /** The beat alone: a constant index makes the cheapest read. */
  readonly #beats: Int32Array;
  readonly #stride: Stride;
  #time = -Infinity;
  #beat = 0;
  /** When the worker counts as gone unless the beat has changed. */
  #overdueAt = -Infinity;
  /** Calls that may still be given `#time`. */
  #left = 0;

  /** Creates a clock and starts its worker. It can be read at once. */
  constructor(options: SharedClockOptions = {}) {
    this.handle = attached<Handle<"SharedClock">>(options) ?? create(options);
    this.resolution = this.handle.config as number;
    this.#words = new Int32Array(this.handle.buffer);
    this.#beats = this.#words.subarray(BEAT, BEAT + 1);
    this.#stride = new Stride(this.resolution, MAX_STRIDE);
  }

  /** Attaches to a clock from any thread. */
  static from(handle: Handle<"SharedClock">): SharedClock {
    return new SharedClock(attach("SharedClock", handle));
  }

  /** Whether the worker is up and was lately seen to advance the clock. */
  get running(): boolean {
    this.#read();
    return this.#time < this.#overdueAt;
  }

  /**
   * The time on the scale of `now()`. It is never ahead of that, lags by up to
   * about the resolution, and never goes back.
   */
  now(): number {
    if (this.#left > 0 && this.#beats[0] === this.#beat) this.#left--;
    else this.#read();
    return this.#time;
  }

  /** Ends the worker, from any thread. Readers then get the real time. */
  stop(): void {
    Atomics.store(this.#words, STOPPED, 1);
    Atomics.add(this.#words, BEAT, 1);
    Atomics.notify(this.#words, STOPPED);
  }

  /** The same as {@link SharedClock.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  #read(): void {
    const beat = Atomics.load(this.#words, BEAT);
    const time = this.#time = now();
    if (beat !== this.#beat) {
      this.#beat = beat;
      this.#overdueAt = Atomics.load(this.#words, STOPPED) === 0
        ? time + Math.min(this.resolution, MAX_PERIOD) + PATIENCE
        : -Infinity;
    }
    const calls = this.#stride.next(time, this.#left);
    if (time < this.#overdueAt) this.#left = calls - 1;
    else {
      this.#left = 0;
      this.#stride.reset();
    }
  }
}
