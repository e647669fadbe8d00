import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach } from "../../_internal/memory/legacy.ts";
import { BaseMap, type SharedMapOptions } from "./base_map.ts";

/**
 * A hash map in shared memory, made for many readers: they take no lock, and do
 * not slow each other. Writers take turns. Entries keep the order in which they
 * were added.
 *
 * A full map keeps what it has: `set` gives `false`, and `update` and
 * `getOrInsert` give `undefined`.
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
  /** Creates an empty map for up to `capacity` entries. */
  constructor(
    keyType: K,
    valueType: V,
    capacity: number,
    options?: SharedMapOptions,
  ) {
    super("SharedMap", keyType, valueType, capacity, options);
  }

  /** Attaches to a map from any thread. */
  static from<K extends ElementType, V extends ElementType>(
    handle: Handle<"SharedMap", readonly [K, V]>,
  ): SharedMap<K, V> {
    return new SharedMap<K, V>(attach("SharedMap", handle), null!, 0);
  }
}
