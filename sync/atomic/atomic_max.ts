import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { type ExtremeConfig, planExtreme, rebuildExtreme } from "./_extreme.ts";
import { AtomicExtreme, type AtomicExtremeOptions } from "./atomic_extreme.ts";

const ATOMIC_MAX = new SharedKind<"AtomicMax", ExtremeConfig>("AtomicMax");

/**
 * The highest number that any thread has observed.
 *
 * @example
 * ```ts
 * import { AtomicMax } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const slowest = new AtomicMax({ threshold: 10 });
 * assertEquals([slowest.observe(7), slowest.load()], [false, undefined]);
 * assertEquals([slowest.observe(12), slowest.load()], [true, 12]);
 * ```
 */
export class AtomicMax extends AtomicExtreme<"AtomicMax"> {
  /**
   * Creates one with no value yet. Only numbers above `threshold` count.
   *
   * @throws {TypeError | RangeError} If `threshold` is not a number, or is NaN.
   */
  constructor(options: AtomicExtremeOptions = {}) {
    if (new.target === AtomicMax) {
      warnOfUnknownOptions("AtomicMax", options, ["threshold"]);
    }
    const memory = ATOMIC_MAX.open(() => planExtreme("AtomicMax", options));
    super(memory.handle, memory.config);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an `AtomicMax`.
   */
  static from(handle: Handle<"AtomicMax">): AtomicMax {
    return ATOMIC_MAX.attach(handle, AtomicMax);
  }

  /**
   * Creates a new one from what `toJSON` gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicMax {
    return rebuildExtreme("AtomicMax", AtomicMax, json);
  }
}
