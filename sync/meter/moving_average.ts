import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { checkSample } from "./_doubles.ts";
import { createWindow, SampleWindow } from "./_sample_window.ts";

/**
 * The mean of the latest samples that any thread has added. A sample that has
 * left the window leaves no trace, however large it was.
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

  /** Creates an average over the last `capacity` samples. */
  constructor(capacity: number) {
    this.handle = attached(capacity) ?? createWindow("MovingAverage", capacity);
    this.#window = new SampleWindow(this.handle);
  }

  /** Attaches to a moving average from any thread. */
  static from(handle: Handle<"MovingAverage">): MovingAverage {
    return new MovingAverage(attach("MovingAverage", handle));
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

  /** Adds a sample, which displaces the oldest if the window is full. */
  add(value: number): void {
    checkSample("add a sample", value);
    this.#window.add(value);
  }

  /** Forgets every sample. */
  reset(): void {
    this.#window.reset();
  }
}
