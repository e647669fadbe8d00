import { checkInterval, checkOptions } from "../_internal/check.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { attach, attached } from "../_internal/memory/legacy.ts";
import { Heartbeat, startHeartbeat } from "./_heartbeat.ts";

/** The options of a {@link SharedClock}. */
export interface SharedClockOptions {
  /** How often the clock advances, in milliseconds. The default is 1. */
  resolution?: number;
}

function create(options: SharedClockOptions): Handle<"SharedClock"> {
  const action = "create SharedClock";
  checkOptions(action, options);
  const { resolution = 1 } = options;
  return startHeartbeat(checkInterval(action, "resolution", resolution));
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
  readonly #beat: Heartbeat;

  /** Creates a clock and starts its worker. It can be read at once. */
  constructor(options: SharedClockOptions = {}) {
    this.handle = attached<Handle<"SharedClock">>(options) ?? create(options);
    this.resolution = this.handle.config as number;
    this.#beat = new Heartbeat(this.handle);
  }

  /** Attaches to a clock from any thread. */
  static from(handle: Handle<"SharedClock">): SharedClock {
    return new SharedClock(attach("SharedClock", handle));
  }

  /** Whether the worker is up and was lately seen to advance the clock. */
  get running(): boolean {
    this.#beat.read();
    return this.#beat.alive;
  }

  /**
   * The time on the scale of `now()`. It is never ahead of that, lags by up to
   * about the resolution, and never goes back.
   */
  now(): number {
    const beat = this.#beat;
    if (beat.stale()) beat.read();
    return beat.time;
  }

  /** Ends the worker, from any thread. Readers then get the real time. */
  stop(): void {
    this.#beat.stop();
  }

  /** The same as {@link SharedClock.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }
}
