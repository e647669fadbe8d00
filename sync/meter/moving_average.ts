import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { checkSample } from "./_meter.ts";
import {
  planWindow,
  SampleWindow,
  type WindowConfig,
} from "./_sample_window.ts";

const MOVING_AVERAGE = new SharedKind<"MovingAverage", WindowConfig>(
  "MovingAverage",
);

/**
 * The mean of the latest samples that any thread has added. A sample that has
 * left the window leaves no trace, however large it was.
 *
 * If a worker that hotloop did not start is terminated in the middle of a call,
 * later calls that read or change the samples throw an `Error`, after ten
 * seconds, rather than hang.
 *
 * @example
 * ```ts
 * import { MovingAverage } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const latency = new MovingAverage(3);
 * for (const sample of [1e20, 1, 2, 6]) latency.add(sample);
 * assertEquals(MovingAverage.from(latency.handle).mean, 3);
 * ```
 */
export class MovingAverage {
  /** Send this to another thread, for {@link MovingAverage.from}. */
  readonly handle: Handle<"MovingAverage">;
  readonly #window: SampleWindow;

  /**
   * Creates an average over the last `capacity` samples.
   *
   * @throws {RangeError} If `capacity` is not an integer from 1 to 2²⁰.
   */
  constructor(capacity: number) {
    const memory = MOVING_AVERAGE.open(() =>
      planWindow("create MovingAverage", { capacity })
    );
    this.handle = memory.handle;
    this.#window = new SampleWindow(memory);
  }

  /**
   * Attaches to a moving average from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a
   * `MovingAverage`.
   */
  static from(handle: Handle<"MovingAverage">): MovingAverage {
    return MOVING_AVERAGE.attach(handle, MovingAverage);
  }

  /** The most samples that the window holds. */
  get capacity(): number {
    return this.#window.capacity;
  }

  /** The number of samples in the window. */
  get count(): number {
    return this.#window.read().count;
  }

  /** Their mean, or `undefined` if there are none. */
  get mean(): number | undefined {
    const { count, mean } = this.#window.read();
    return count === 0 ? undefined : mean;
  }

  /**
   * Adds a sample, which displaces the oldest if the window is full.
   *
   * @throws {RangeError} If `value` is NaN, or beyond ±1e290.
   */
  add(value: number): void {
    checkSample("add a sample", value);
    this.#window.add(value);
  }

  /** Forgets every sample. */
  reset(): void {
    this.#window.reset();
  }
}
