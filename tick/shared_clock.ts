import { checkInterval, checkOptions } from "../_internal/check.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import { Heartbeat, SHARED_CLOCK } from "./_heartbeat.ts";

/** The options of a {@link SharedClock}. */
export interface SharedClockOptions {
  /** How often the clock advances, in milliseconds. The default is 1. */
  resolution?: number | undefined;
}

function checkResolution(options: SharedClockOptions): number {
  const action = "create SharedClock";
  checkOptions(action, options);
  const { resolution = 1 } = options;
  return checkInterval(action, "resolution", resolution);
}

/**
 * A coarse clock that costs about as much to read as a variable. A background
 * worker advances it for all threads, and never keeps the process alive.
 * Whenever that worker is not running, the clock reads the real time instead.
 *
 * The worker wakes every `resolution`, or every 100 ms if that is sooner, and
 * lasts until `stop()` or its creator's end. The system limits how briefly it
 * can sleep, to about 0.1 ms on Linux. While it waits for a core, readers still
 * read the real clock at least once in 1,024 calls. Two objects' readings can
 * differ by the resolution.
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
  readonly #heartbeat: Heartbeat;

  /**
   * Creates a clock and starts its worker. It can be read at once.
   *
   * @throws {TypeError} If the options or `resolution` have the wrong type.
   * @throws {RangeError} If `resolution` is out of range.
   */
  constructor(options: SharedClockOptions = {}) {
    if (new.target === SharedClock) {
      warnOfUnknownOptions("SharedClock", options, ["resolution"]);
    }
    this.#heartbeat = new Heartbeat(() => checkResolution(options));
    this.handle = this.#heartbeat.handle;
    this.resolution = this.#heartbeat.resolution;
  }

  /**
   * Attaches to a clock from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `SharedClock`.
   */
  static from(handle: Handle<"SharedClock">): SharedClock {
    return SHARED_CLOCK.attach(handle, SharedClock);
  }

  /** Whether the worker is up and was lately seen to advance the clock. */
  get running(): boolean {
    this.#heartbeat.read();
    return this.#heartbeat.alive;
  }

  /**
   * The time on the scale of `now()`. It is never ahead of that, lags by up to
   * about the resolution, and never goes back.
   */
  now(): number {
    const heartbeat = this.#heartbeat;
    if (heartbeat.isStale()) heartbeat.read();
    return heartbeat.time;
  }

  /** Ends the worker, from any thread. Readers then get the real time. */
  stop(): void {
    this.#heartbeat.stop();
  }

  /** The same as {@link SharedClock.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }
}
