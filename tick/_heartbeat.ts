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
 * value can be torn or ahead, and the plain read of the beat is a mere hint.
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
import { createHandle } from "../_internal/memory/legacy.ts";
import { LINE_BYTES, LINE_WORDS } from "../_internal/memory/layout.ts";
import { Stride } from "./_stride.ts";

/** An imported binding is loaded at each use; this one is a constant. */
const BEAT = LINE_WORDS;
const STOPPED = 2 * LINE_WORDS;

/** The most calls that share a reading, should the worker die among them. */
const MAX_STRIDE = 1024;

/** How long a living worker may have to wait for a core, in ms. */
const MAX_WORKER_DELAY = 50;

/**
 * The worker yields to its event loop this often, in ms, since only then can it
 * end with its creator. No period is longer.
 */
const MAX_PERIOD = 100;

/** It yields by a message, as a timer would miss beats. */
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

function periodOf(handle: Handle<"SharedClock">): number {
  return Math.min(handle.config as number, MAX_PERIOD);
}

/** Creates a clock's memory and starts its worker. */
export function startHeartbeat(resolution: number): Handle<"SharedClock"> {
  const handle = createHandle("SharedClock", 3 * LINE_BYTES, {
    config: resolution,
  });
  try {
    startBackground(
      `(words, end) => (${SOURCE})(words, end, ${periodOf(handle)})`,
    )
      .postMessage(new Int32Array(handle.buffer));
  } catch {
    // Workers are forbidden here: there is no beat, and readers do without.
  }
  return handle;
}

/** One reader's view of a beat. */
export class Heartbeat {
  /** The last reading, by `now()`. */
  time = -Infinity;
  readonly #words: Int32Array;
  readonly #period: number;
  readonly #stride: Stride;
  #seen = 0;
  /** When the worker counts as gone unless the beat has changed. */
  #overdueAt = -Infinity;
  /** The calls until the next reading, whatever the beat does. */
  #left = 1;

  constructor(handle: Handle<"SharedClock">) {
    this.#words = new Int32Array(handle.buffer);
    this.#period = periodOf(handle);
    this.#stride = new Stride(this.#period, MAX_STRIDE);
  }

  /** Whether the worker seemed alive at the last reading. */
  get alive(): boolean {
    return this.time < this.#overdueAt;
  }

  /** Whether {@link time} is out of date. If so, call {@link read}. */
  stale(): boolean {
    return --this.#left <= 0 || this.#words[BEAT] !== this.#seen;
  }

  read(): void {
    const beat = Atomics.load(this.#words, BEAT);
    const time = this.time = now();
    if (beat !== this.#seen) {
      this.#seen = beat;
      this.#overdueAt = time + this.#period + MAX_WORKER_DELAY;
      if (Atomics.load(this.#words, STOPPED) !== 0) this.#overdueAt = -Infinity;
    }
    if (time < this.#overdueAt) {
      this.#left = this.#stride.next(time, this.#left);
    } else this.forget();
  }

  /** Makes the last reading stale, and forgets the speed of the loop. */
  forget(): void {
    this.#stride.reset();
    this.#left = 1;
  }

  stop(): void {
    Atomics.store(this.#words, STOPPED, 1);
    Atomics.add(this.#words, BEAT, 1);
    Atomics.notify(this.#words, STOPPED);
  }
}
