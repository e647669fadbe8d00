import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { AtomicExtreme, type AtomicExtremeOptions } from "./atomic_extreme.ts";
import { createExtreme, rebuildExtreme } from "./_extreme.ts";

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
  /** Creates one with no value yet. Only numbers below `threshold` count. */
  constructor(options: AtomicExtremeOptions = {}) {
    super(attached(options) ?? createExtreme("AtomicMin", options));
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicMin">): AtomicMin {
    return new AtomicMin(attach("AtomicMin", handle));
  }

  /** Creates a new one from what `toJSON` gave. */
  static fromJSON(json: unknown): AtomicMin {
    return rebuildExtreme("AtomicMin", AtomicMin, json);
  }
}
