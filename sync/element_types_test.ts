// Every class in sync/ that holds values gives back what it was given, whatever
// the element type.
import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { someType } from "../_internal/codec/element_type.ts";
import { anyType, check, valuesOf } from "../_tools/arbitraries.ts";
import { moduleUrl, test } from "../_tools/testing.ts";
import {
  arrayOf,
  CachedValue,
  type ElementType,
  LruMap,
  Monitor,
  Oneshot,
  optional,
  RwMonitor,
  SharedMap,
  SharedValue,
  Watcher,
  type WatchSource,
  WorkerPool,
} from "../mod.ts";

/** The compiler cannot follow a type that is drawn at run time. */
type Any = "cloneable";

const SEED = 20261220;

const holdsCloneable = (type: ElementType) =>
  someType(type, (part) => part === "cloneable");

/** A type with two of its values. */
function samples(
  types: fc.Arbitrary<ElementType>,
  filter: (value: unknown) => boolean = () => true,
): fc.Arbitrary<[Any, unknown, unknown]> {
  return types.chain((type) => {
    const values = valuesOf(type).filter(filter);
    return fc.tuple(fc.constant(type as Any), values, values);
  });
}

const anySample = samples(anyType);
const keySample = samples(anyType.filter((type) => !holdsCloneable(type)));
const mapSample = samples(anyType, (value) => value !== undefined);
const ROOMY = { byteCapacity: 2 ** 22 };

/** Another spelling of a key: plain arrays, -0 for 0, and fields in reverse. */
function respell(type: ElementType, key: unknown): unknown {
  if (key === undefined) return key;
  if (type === "f32" || type === "f64") return key === 0 ? -key : key;
  if (typeof type === "string") return key;
  if (Array.isArray(type)) {
    if (type[0] === "optional") return respell(type[1], key);
    if (type[0] !== "arrayOf") return key;
    return Array.from(key as unknown[], (item) => respell(type[1], item));
  }
  // A missing field becomes an `undefined` one.
  return Object.fromEntries(
    Object.entries(type).reverse().map((
      [name, field],
    ) => [name, respell(field, Object(key)[name])]),
  );
}

/** Lists `map` twice, with `between` called between the two listings. */
function listedTwice<K, V>(
  map: WatchSource<K, V, number>,
  between: () => void,
): WatchSource<K, V, number> {
  let watches = 0;
  return {
    list: (options) => map.list(options),
    async *watch(version, options) {
      if (watches++ > 0) return yield* map.watch(version, options);
      between();
      yield { type: "behind" };
    },
  };
}

for (const AnyMap of [SharedMap, LruMap] as (typeof SharedMap)[]) {
  test(`${AnyMap.name} holds keys and values of any type`, async () => {
    await check(
      fc.property(keySample, mapSample, ([keyType, key], [type, a, b]) => {
        const map = new AnyMap(keyType, type, 2, ROOMY);
        const twin = AnyMap.from(structuredClone(map.handle));
        const sameKey = respell(keyType, key);
        assertEquals(map.getOrInsert(key, a), a);
        assertEquals(twin.getOrInsert(sameKey, b), a);
        const updated = twin.update(sameKey, (old) => {
          assertEquals(old, a);
          return b;
        });
        assertEquals([updated, map.get(key), [...map.values()]], [b, b, [b]]);
        assert(map.set([...map.keys()][0], a));
        assertEquals([twin.size, twin.get(sameKey)], [1, a]);
        assertEquals([map.deleteIf(() => true), twin.has(key)], [1, false]);
      }),
    );
  });
}

test("a map gives back a value as it holds it", () => {
  const map = new SharedMap(arrayOf("u8"), { gains: arrayOf("f32") }, 2);
  const held = { gains: Float32Array.of(0.1) };
  assertEquals(map.getOrInsert([1], { gains: [0.1] }), held);
  assertEquals(map.update([2], () => ({ gains: [0.1] })), held);
  assertEquals([...map.keys()], [Uint8Array.of(1), Uint8Array.of(2)]);
});

test("a map refuses cloneable keys, and undefined as a value", () => {
  assertThrows(
    () => new SharedMap({ a: "cloneable" }, "u8", 1),
    TypeError,
    "a key cannot",
  );
  for (const type of ["cloneable", optional("u8")] as const) {
    const map = new SharedMap("u8", type, 1);
    assertThrows(() => map.set(1, undefined), TypeError, "undefined");
    assertThrows(() => map.update(1, () => undefined), TypeError, "undefined");
    assertEquals(map.size, 0);
  }
});

test("Watcher matches keys and values of any type", () =>
  fc.assert(
    fc.asyncProperty(
      keySample,
      mapSample,
      async ([keyType, key, other], [type, a, b]) => {
        const map = new SharedMap(keyType, type, 2, {
          ...ROOMY,
          logBytes: 2 ** 22,
        });
        map.set(key, a);
        fc.pre(!map.has(other));
        const events: unknown[] = [];
        using watcher = new Watcher(listedTwice(map, () => map.set(other, b)), {
          onAdd: (_, value) => events.push(["add", value]),
          onUpdate: (_, value, old) => events.push(["update", value, old]),
          onDelete: (_, old) => events.push(["delete", old]),
        });
        await watcher.until((all) => all.size === 2);
        assertEquals([watcher.get(key), watcher.get(other)], [a, b]);
        map.set(key, b);
        map.delete(other);
        await watcher.until((all) => all.size === 1);
        assertEquals(events, [["add", a], ["add", b], ["update", b, a], [
          "delete",
          b,
        ]]);
      },
    ),
    { seed: SEED },
  ));

test("Watcher compares data by content, and other objects by identity", async () => {
  const cycle = (name: string) => {
    const node = { name, links: new Set<unknown>() };
    node.links.add(node);
    return node;
  };
  const values = (n: number): Record<string, unknown> => ({
    sameCycle: cycle("a"),
    sameMap: new Map([[{}, new Date(0)]]),
    sameError: new RangeError("no", { cause: [1] }),
    sameFields: n === 0 ? { a: 1 } : { a: 1, b: undefined },
    cycle: cycle(`${n}`),
    map: new Map([[1, new Date(n)]]),
    floats: Float32Array.of(n === 0 ? 0 : -0),
    url: [new URL(`file:///${n}`)],
    error: Object.assign(new Error("no"), { code: n }),
  });
  let listings = 0;
  const updated: string[] = [];
  using watcher = new Watcher<string, unknown>({
    list: () => ({ entries: Object.entries(values(listings++)), version: 0 }),
    async *watch() {
      if (listings > 1) await new Promise(() => {});
      yield { type: "behind" };
    },
  }, { onUpdate: (key) => updated.push(key) });
  await watcher.until(() => listings === 2);
  assertEquals(updated, ["cycle", "map", "floats", "url", "error"]);
});

test("CachedValue holds and reports any type", () =>
  fc.assert(
    fc.asyncProperty(anySample, async ([type, a, b]) => {
      const results = [a, b];
      const cache = new CachedValue(type, () => results.shift(), {
        ttl: Infinity,
        ...ROOMY,
      });
      const first = Promise.withResolvers<unknown[]>();
      {
        using _subscription = cache.subscribe((value) =>
          first.resolve([value])
        );
        assertEquals(await first.promise, [a]);
      }
      assertEquals([cache.tryGet(), await cache.get()], [a, a]);
      cache.invalidate();
      assertEquals([cache.getSync(), CachedValue.from(cache.handle).peek()], [
        b,
        b,
      ]);
    }),
    { seed: SEED },
  ));

test("CachedValue gives the last result, even if only its order is new", () => {
  const results = [new Set([1, 2]), new Set([2, 1])];
  const cache = new CachedValue("cloneable", () => results.shift(), {
    ttl: 1e6,
  });
  cache.getSync();
  cache.invalidate();
  assertEquals([...cache.getSync() as Set<number>], [2, 1]);
});

test("SharedValue holds and compares any type", async () => {
  await check(fc.property(anySample, ([type, a, b]) => {
    const value = new SharedValue(type, a, ROOMY);
    const twin = SharedValue.from(structuredClone(value.handle));
    assertEquals([twin.load(), twin.swap(b), value.load()], [a, a, b]);
    assert(value.compareAndSwap(b, a));
    assertEquals([twin.load(), twin.update(() => b), value.load()], [a, b, b]);

    const tagged = new SharedValue({ value: type, tag: "u8" }, {
      value: a,
      tag: 0,
    }, ROOMY);
    assertFalse(
      tagged.compareAndSwap({ value: a, tag: 1 }, { value: b, tag: 1 }),
    );
    assertEquals(tagged.load(), { value: a, tag: 0 });
  }));
});

test("SharedValue of any type survives JSON, or says that it cannot", async () => {
  await check(
    fc.property(anySample, ([type, a]) => {
      let text: string;
      try {
        text = JSON.stringify(new SharedValue(type, a));
      } catch (error) {
        return error instanceof TypeError && holdsCloneable(type);
      }
      // JSON has no `undefined`, so such a field comes back as a missing one.
      return SharedValue.fromJSON<Any>(JSON.parse(text)).compareAndSwap(a, a);
    }),
    300,
  );
});

test("Oneshot holds any type", async () => {
  await check(fc.property(anySample, ([type, a, b]) => {
    const shot = new Oneshot(type, ROOMY), twin = Oneshot.from(shot.handle);
    assertEquals([shot.send(a), twin.send(b)], [true, false]);
    assertEquals([twin.receiveSync(), twin.tryReceive(), shot.receiveSync()], [
      a,
      a,
      a,
    ]);
  }));
});

test("Monitor and RwMonitor hold any type", async () => {
  await check(fc.property(anySample, ([type, a, b]) => {
    const replace = (guard: { value: unknown }) => {
      assertEquals(guard.value, a);
      guard.value = b;
    };
    const monitor = new Monitor(type, a, ROOMY);
    Monitor.from(monitor.handle).withLockSync(replace);
    monitor.withLockSync((guard) => assertEquals(guard.value, b));
    monitor.withLockSync((guard) => assertEquals(guard.value, b));
    const rwMonitor = new RwMonitor(type, a, ROOMY);
    RwMonitor.from(rwMonitor.handle).withWriteSync(replace);
    rwMonitor.withReadSync((guard) => assertEquals(guard.value, b));
  }));
});

test("WorkerPool carries inputs and results of any type", async () => {
  const echo = moduleUrl("export default (input) => input");
  // Starting a worker is slow, so most types share one, as fields of a record.
  const fields = await fc.sample(anyType, { seed: SEED, numRuns: 40 });
  const types = [
    Object.fromEntries(fields.entries()),
    optional("bytes"),
    "cloneable",
  ];
  for (const type of types as Any[]) {
    await using pool = new WorkerPool(echo, {
      size: 1,
      input: type,
      output: type,
    });
    await fc.assert(
      fc.asyncProperty(valuesOf(type), async (value) => {
        assertEquals(await pool.run(value), value);
      }),
      { seed: SEED, numRuns: 30 },
    );
  }
});
