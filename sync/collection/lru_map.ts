import type {
  ElementType,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach } from "../../_internal/memory/legacy.ts";
import { BaseMap, type SharedMapOptions } from "./base_map.ts";

/**
 * A hash map in shared memory that is never full: it evicts the least recently
 * used entries until both the count and the bytes fit. The order is exact among
 * all threads, for which `get` takes the writers' lock.
 *
 * `get`, `set`, `update` and `getOrInsert` use an entry. `peek`, `has` and
 * iteration, which starts at the least recently used, do not.
 *
 * @example
 * ```ts
 * import { LruMap } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const pages = new LruMap("string", "string", 2);
 * pages.set("a", "first");
 * pages.set("b", "second");
 * LruMap.from(pages.handle).get("a");
 * pages.set("c", "third");
 * assertEquals([...pages.keys()], ["a", "c"]);
 * ```
 *
 * @typeParam K The element type of the keys.
 * @typeParam V The element type of the values.
 */
export class LruMap<const K extends ElementType, const V extends ElementType>
  extends BaseMap<K, V, "LruMap"> {
  /** Creates an empty map for up to `capacity` entries. */
  constructor(
    keyType: K,
    valueType: V,
    capacity: number,
    options?: SharedMapOptions,
  ) {
    super("LruMap", keyType, valueType, capacity, options);
  }

  /** Attaches to a map from any thread. */
  static from<K extends ElementType, V extends ElementType>(
    handle: Handle<"LruMap", readonly [K, V]>,
  ): LruMap<K, V> {
    return new LruMap<K, V>(attach("LruMap", handle), null!, 0);
  }

  /** As `get`, but takes no lock and does not count as a use of the entry. */
  override peek(key: ValueOf<K>): ValueOf<V> | undefined {
    return super.peek(key);
  }

  /** As {@link BaseMap.getOrInsert}, but there is always room. */
  override getOrInsert(key: ValueOf<K>, value: ValueOf<V>): ValueOf<V> {
    return super.getOrInsert(key, value)!;
  }

  /** As {@link BaseMap.update}, but there is always room. */
  override update(
    key: ValueOf<K>,
    fn: (old: ValueOf<V> | undefined) => ValueOf<V>,
  ): ValueOf<V> {
    return super.update(key, fn)!;
  }
}
