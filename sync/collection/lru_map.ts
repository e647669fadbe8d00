import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { type MapConfig, planMap } from "./_layout.ts";
import { BaseMap, type SharedMapOptions } from "./base_map.ts";

const LRU_MAP = new SharedKind<"LruMap", MapConfig>("LruMap");

/** The options of an {@link LruMap}. */
export interface LruMapOptions extends SharedMapOptions {
  /**
   * Milliseconds from an entry's last write until it is removed. Reading it does
   * not extend that. With a `ttl`, `peek`, `has` and `size` take the writers'
   * lock too. The default is `Infinity`.
   *
   * @example
   * ```ts
   * import { LruMap } from "@hotloop/hotloop/sync";
   * import { sleepSync } from "@hotloop/hotloop/tick";
   * import { assertEquals } from "@std/assert";
   *
   * const addresses = new LruMap("string", "u32", 1000, { ttl: 5 });
   * addresses.set("example", 1);
   * sleepSync(5);
   * assertEquals([addresses.get("example"), addresses.size], [undefined, 0]);
   * ```
   */
  ttl?: number | undefined;
}

/**
 * A hash map in shared memory that is never full: it evicts the least recently
 * used entries until both the count and the bytes fit. The order is exact among
 * all threads, so `get` takes the writers' lock.
 *
 * `get`, both forms of `getOrInsert` and every write use an entry. `peek`, `has`
 * and iteration, which starts at the least recently used, do not.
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
  /**
   * Creates an empty map for up to `capacity` entries.
   *
   * @throws {TypeError} If a type is no element type, or `keyType` is or holds
   * `"cloneable"`.
   * @throws {RangeError} If a size or `ttl` is out of range, or it needs over
   * 2 GiB.
   */
  constructor(
    keyType: K,
    valueType: V,
    capacity: number,
    options?: LruMapOptions,
  ) {
    if (new.target === LruMap) {
      warnOfUnknownOptions("LruMap", options, [
        "byteCapacity",
        "logBytes",
        "ttl",
      ], [[/maxAge|expir/i, '"ttl"']]);
    }
    const memory = LRU_MAP.open(() =>
      planMap(LRU_MAP.name, keyType, valueType, capacity, options, options?.ttl)
    );
    super(memory, true);
  }

  /**
   * Attaches to a map from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<K extends ElementType, V extends ElementType>(
    handle: Handle<"LruMap", readonly [K, V]>,
  ): LruMap<K, V> {
    return LRU_MAP.attach(handle, LruMap<K, V>);
  }

  /**
   * As `get`, but does not count as a use of the entry. Without a `ttl` it takes
   * no lock.
   *
   * @throws {TypeError | RangeError} If `key` does not fit its element type.
   */
  override peek(key: InputOf<K>): ValueOf<V> | undefined {
    return super.peek(key);
  }

  /**
   * As {@link BaseMap.getOrInsert}, but there is always room.
   *
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  override getOrInsert(key: InputOf<K>, value: InputOf<V>): ValueOf<V> {
    return super.getOrInsert(key, value)!;
  }

  /**
   * As {@link BaseMap.getOrInsertComputed}, but there is always room.
   *
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  override getOrInsertComputed(
    key: InputOf<K>,
    fn: (key: InputOf<K>) => InputOf<V>,
  ): ValueOf<V> {
    return super.getOrInsertComputed(key, fn)!;
  }

  /**
   * As {@link BaseMap.compareAndSwap}, but there is always room.
   *
   * @throws {TypeError | RangeError} If the key or a value does not fit its
   * element type, or the entry would not fit an empty map.
   */
  override compareAndSwap(
    key: InputOf<K>,
    expected: InputOf<V> | undefined,
    value: InputOf<V>,
  ): boolean {
    return super.compareAndSwap(key, expected, value)!;
  }

  /**
   * As {@link BaseMap.update}, but there is always room.
   *
   * @throws {TypeError | RangeError} If the key or the value does not fit its
   * element type, or the entry would not fit an empty map.
   * @throws {TypeError} If `fn` changes its own key every time it runs.
   */
  override update(
    key: InputOf<K>,
    fn: (old: ValueOf<V> | undefined) => InputOf<V>,
  ): ValueOf<V> {
    return super.update(key, fn)!;
  }
}
