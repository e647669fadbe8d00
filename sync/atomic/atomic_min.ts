import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { type ExtremeConfig, planExtreme, rebuildExtreme } from "./_extreme.ts";
import { AtomicExtreme, type AtomicExtremeOptions } from "./atomic_extreme.ts";

const ATOMIC_MIN = new SharedKind<"AtomicMin", ExtremeConfig>("AtomicMin");

/**
 * The lowest number that any thread has observed.
 *
 * @example
 * ```ts
 * import { AtomicMin } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const fastest = new AtomicMin();
 * assertEquals([9, 4, 6].map((ms) => fastest.observe(ms)), [true, true, false]);
 * assertEquals([fastest.reset(), fastest.load()], [4, undefined]);
 * ```
 */
export class AtomicMin extends AtomicExtreme<"AtomicMin"> {
  /**
   * Creates one with no value yet. Only numbers below `threshold` count.
   *
   * @throws {TypeError | RangeError} If `threshold` is not a number, or is NaN.
   */
  constructor(options: AtomicExtremeOptions = {}) {
    if (new.target === AtomicMin) {
      warnOfUnknownOptions("AtomicMin", options, ["threshold"]);
    }
    const memory = ATOMIC_MIN.open(() => planExtreme("AtomicMin", options));
    super(memory.handle, memory.config);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an `AtomicMin`.
   */
  static from(handle: Handle<"AtomicMin">): AtomicMin {
    return ATOMIC_MIN.attach(handle, AtomicMin);
  }

  /**
   * Creates a new one from what `toJSON` gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicMin {
    return rebuildExtreme("AtomicMin", AtomicMin, json);
  }
}
