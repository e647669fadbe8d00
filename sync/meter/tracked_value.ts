import { badNumber, checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { checkSample } from "./_doubles.ts";
import { createWindow, SampleWindow } from "./_sample_window.ts";

/** The mean of equal samples may differ from them by rounding, up to this. */
const ROUNDING = 32 * Number.EPSILON;

/** Where a value stands against its moving average. */
export type Trend = "rising" | "falling" | "steady";

/** Options for a {@link TrackedValue}. */
export interface TrackedValueOptions {
  /**
   * The fraction of the mean by which the value may differ from it and still be
   * steady, as 0.05 for 5%. The default is 0.
   */
  tolerance?: number;
}

/** A tracked value at one moment. */
export interface TrackedValueSnapshot {
  /** The latest value, or `undefined` if there is none. */
  value: number | undefined;
  /** The mean of the latest values, this one included. */
  mean: number | undefined;
  /** Where the value stands against that mean. With none it is steady. */
  trend: Trend;
}

function create(
  capacity: number,
  options: TrackedValueOptions,
): Handle<"TrackedValue"> {
  const action = "create TrackedValue";
  checkOptions(action, options);
  const { tolerance = 0 } = options;
  if (!Number.isFinite(tolerance) || tolerance < 0) {
    throw badNumber(action, "tolerance", "finite and 0 or more", tolerance);
  }
  return createWindow("TrackedValue", capacity, { tolerance });
}

/**
 * A number that any thread sets, with its trend against the moving average of
 * its latest values.
 *
 * @example
 * ```ts
 * import { TrackedValue } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const backlog = new TrackedValue(10, { tolerance: 0.05 });
 * for (const length of [100, 100, 130]) backlog.set(length);
 * assertEquals(backlog.snapshot(), { value: 130, mean: 110, trend: "rising" });
 * ```
 */
export class TrackedValue {
  /** Send this to another thread, for {@link TrackedValue.from}. */
  readonly handle: Handle<"TrackedValue">;
  readonly #window: SampleWindow;
  readonly #tolerance: number;

  /** Creates a value whose average is over its last `capacity` values. */
  constructor(capacity: number, options: TrackedValueOptions = {}) {
    this.handle = attached(capacity) ?? create(capacity, options);
    this.#window = new SampleWindow(this.handle);
    const { tolerance } = this.handle.config as { tolerance: number };
    this.#tolerance = tolerance + ROUNDING;
  }

  /** Attaches to a tracked value from any thread. */
  static from(handle: Handle<"TrackedValue">): TrackedValue {
    return new TrackedValue(attach("TrackedValue", handle));
  }

  /** The most values that the average is over. */
  get capacity(): number {
    return this.#window.capacity;
  }

  /** The latest value, or `undefined` if there is none. */
  get value(): number | undefined {
    return this.snapshot().value;
  }

  /** The mean of the latest values, or `undefined` if there are none. */
  get mean(): number | undefined {
    return this.snapshot().mean;
  }

  /** Where the latest value stands against the mean. */
  get trend(): Trend {
    return this.snapshot().trend;
  }

  /** Sets the value, and adds it to the average. */
  set(value: number): void {
    checkSample("set a TrackedValue", value);
    this.#window.add(value);
  }

  /** The value, the mean and the trend of one moment. */
  snapshot(): TrackedValueSnapshot {
    const { count, last: value, mean } = this.#window.read();
    if (count === 0) {
      return { value: undefined, mean: undefined, trend: "steady" };
    }
    const steady = Math.abs(value - mean) <= this.#tolerance * Math.abs(mean);
    const trend = steady ? "steady" : value > mean ? "rising" : "falling";
    return { value, mean, trend };
  }

  /** Forgets every value. */
  reset(): void {
    this.#window.reset();
  }
}
