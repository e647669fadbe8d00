import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { type MapConfig, planMap } from "./_layout.ts";
import { BaseMap, type SharedMapOptions } from "./base_map.ts";

const SHARED_MAP = new SharedKind<"SharedMap", MapConfig>("SharedMap");

/**
 * A hash map in shared memory, made for many readers: they take no lock, and do
 * not slow each other. Writers take turns. Entries keep the order in which they
 * were added.
 *
 * A full map keeps what it has: `set` gives `false`, and the other calls that
 * write give `undefined`.
 *
 * A write succeeds exactly when the entries after it fit `capacity` and
 * `byteCapacity`. Earlier deletions and replacements make no difference.
 *
 * For up to 32 threads, `get` and `has` write no memory that other readers use.
 * A reader that keeps colliding with writes takes the lock, and writers then
 * let it go first.
 *
 * @example
 * ```ts
 * import { SharedMap } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const hits = new SharedMap("string", "u32", 2);
 * const inWorker = SharedMap.from(hits.handle);
 * inWorker.set("/", 1);
 * inWorker.update("/about", (n = 0) => n + 1);
 *
 * assertEquals(hits.get("/about"), 1);
 * assertEquals(hits.set("/third", 1), false);
 * ```
 *
 * @typeParam K The element type of the keys.
 * @typeParam V The element type of the values.
 */
export class SharedMap<const K extends ElementType, const V extends ElementType>
  extends BaseMap<K, V, "SharedMap"> {
  /**
   * Creates an empty map for up to `capacity` entries.
   *
   * @throws {TypeError} If a type is no element type, or `keyType` is or holds
   * `"cloneable"`.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(
    keyType: K,
    valueType: V,
    capacity: number,
    options?: SharedMapOptions,
  ) {
    if (new.target === SharedMap) {
      warnOfUnknownOptions("SharedMap", options, ["byteCapacity", "logBytes"], [
        [/ttl|maxAge|expir/i, 'an LruMap, which has "ttl"'],
      ]);
    }
    const memory = SHARED_MAP.open(() => {
      return planMap(SHARED_MAP.name, keyType, valueType, capacity, options);
    });
    super(memory, false);
  }

  /**
   * Attaches to a map from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<K extends ElementType, V extends ElementType>(
    handle: Handle<"SharedMap", readonly [K, V]>,
  ): SharedMap<K, V> {
    return SHARED_MAP.attach(handle, SharedMap<K, V>);
  }
}
