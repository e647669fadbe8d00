import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { AtomicExtreme, type AtomicExtremeOptions } from "./atomic_extreme.ts";
import { createExtreme, rebuildExtreme } from "./_extreme.ts";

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
  /** Creates one with no value yet. Only numbers above `threshold` count. */
  constructor(options: AtomicExtremeOptions = {}) {
    super(attached(options) ?? createExtreme("AtomicMax", options));
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicMax">): AtomicMax {
    return new AtomicMax(attach("AtomicMax", handle));
  }

  /** Creates a new one from what `toJSON` gave. */
  static fromJSON(json: unknown): AtomicMax {
    return rebuildExtreme("AtomicMax", AtomicMax, json);
  }
}
