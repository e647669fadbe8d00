import { badNumber, checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { checkSample } from "./_meter.ts";
import {
  planWindow,
  SampleWindow,
  type WindowConfig,
} from "./_sample_window.ts";

/** Rounding may put the mean of equal samples off them by this fraction. */
const ROUNDING = 32 * Number.EPSILON;

/** Where a value stands against its moving average. */
export type Trend = "rising" | "falling" | "steady";

/** Options for a {@link TrackedValue}. */
export interface TrackedValueOptions {
  /**
   * The fraction of the mean by which the value may differ from it and still be
   * steady, as 0.05 for 5%. The default is 0.
   */
  tolerance?: number | undefined;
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

interface Config extends WindowConfig {
  tolerance: number;
}

const TRACKED_VALUE = new SharedKind<"TrackedValue", Config>("TrackedValue");

function plan(capacity: number, options: TrackedValueOptions): Plan<Config> {
  const action = "create TrackedValue";
  checkOptions(action, options);
  const { tolerance = 0 } = options;
  if (!Number.isFinite(tolerance) || tolerance < 0) {
    throw badNumber(action, "tolerance", "finite and 0 or more", tolerance);
  }
  return planWindow(action, { capacity, tolerance });
}

/**
 * A number that any thread sets, with its trend against the moving average of
 * its latest values.
 *
 * If a worker that hotloop did not start is terminated in the middle of a call,
 * later calls that read or change the value throw an `Error`, after ten
 * seconds, rather than hang.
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

  /**
   * Creates a value whose average is over its last `capacity` values.
   *
   * @throws {RangeError} If `capacity` is not an integer from 1 to 2²⁰, or
   * `tolerance` is negative or not finite.
   */
  constructor(capacity: number, options: TrackedValueOptions = {}) {
    if (new.target === TrackedValue) {
      warnOfUnknownOptions("TrackedValue", options, ["tolerance"]);
    }
    const memory = TRACKED_VALUE.open(() => plan(capacity, options));
    this.handle = memory.handle;
    this.#window = new SampleWindow(memory);
    this.#tolerance = memory.config.tolerance + ROUNDING;
  }

  /**
   * Attaches to a tracked value from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a
   * `TrackedValue`.
   */
  static from(handle: Handle<"TrackedValue">): TrackedValue {
    return TRACKED_VALUE.attach(handle, TrackedValue);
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

  /**
   * Sets the value, and adds it to the average.
   *
   * @throws {RangeError} If `value` is NaN, or beyond ±1e290.
   */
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
    if (Math.abs(value - mean) <= this.#tolerance * Math.abs(mean)) {
      return { value, mean, trend: "steady" };
    }
    return { value, mean, trend: value > mean ? "rising" : "falling" };
  }

  /** Forgets every value. */
  reset(): void {
    this.#window.reset();
  }
}
