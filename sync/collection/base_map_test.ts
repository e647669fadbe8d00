import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { BUCKET, MAP_LAYOUT, type MapConfig } from "./_layout.ts";
import {
  type BaseMap,
  LruMap,
  SharedMap,
  type SharedMapOptions,
} from "./mod.ts";

type Class = new <const K extends ElementType, const V extends ElementType>(
  keyType: K,
  valueType: V,
  capacity: number,
  options?: SharedMapOptions,
) => BaseMap<K, V>;

const bytesOf = (text: string) => new TextEncoder().encode(text).length;

/** What either map should do, on a `Map`, with the changes that it makes. */
class Model {
  readonly entries = new Map<string, string>();
  readonly changes: unknown[] = [];
  constructor(
    readonly lru: boolean,
    readonly capacity: number,
    readonly bytes: number,
  ) {}

  get(key: string): string | undefined {
    const value = this.entries.get(key);
    if (this.lru && this.entries.delete(key)) this.entries.set(key, value!);
    return value;
  }

  set(key: string, value: string): boolean {
    this.get(key);
    for (;;) {
      const next = new Map(this.entries).set(key, value);
      const bytes = bytesOf([...next].flat().join(""));
      if (next.size <= this.capacity && bytes <= this.bytes) break;
      if (!this.lru) return false;
      this.delete([...this.entries.keys()][0]);
    }
    this.entries.set(key, value);
    this.changes.push({ type: "set", key, value });
    return true;
  }

  delete(key: string): boolean {
    if (this.entries.has(key)) this.changes.push({ type: "delete", key });
    return this.entries.delete(key);
  }
}

const keys = fc.tuple(
  fc.constantFrom("a", "b", "é"),
  fc.constantFrom(0, 1, 4, 24, 25, 49),
)
  .map(([unit, count]) => unit.repeat(count));
const values = fc.tuple(fc.constantFrom("x", "y", "€"), fc.nat(100))
  .map(([unit, count]) => unit.repeat(count));
const verbs = fc.constantFrom(
  ..."set set set set get get delete update getOrInsert deleteIf clear take computed swap swapStale"
    .split(
      " ",
    ),
);
const steps = fc.array(fc.tuple(verbs, keys, values), {
  maxLength: 80,
  size: "max",
});

function apply(
  map: BaseMap<"string", "string">,
  model: Model,
  [verb, key, value]: string[],
) {
  const stored = () => model.set(key, value) ? value : undefined;
  if (verb === "set") assertEquals(map.set(key, value), model.set(key, value));
  if (verb === "get") assertEquals(map.get(key), model.get(key));
  if (verb === "delete") assertEquals(map.delete(key), model.delete(key));
  if (verb === "getOrInsert") {
    assertEquals(map.getOrInsert(key, value), model.get(key) ?? stored());
  }
  if (verb === "computed") {
    const result = map.getOrInsertComputed(key, (given) => {
      assertEquals([given, model.entries.has(key)], [key, false]);
      return value;
    });
    assertEquals(result, model.get(key) ?? stored());
  }
  if (verb === "take") {
    assertEquals(map.take(key), model.entries.get(key));
    model.delete(key);
  }
  if (verb === "swap") {
    const result = map.compareAndSwap(key, model.entries.get(key), value);
    assertEquals(result, model.set(key, value) || undefined);
  }
  if (verb === "swapStale") {
    assertEquals(map.compareAndSwap(key, "never stored", value), false);
    if (model.entries.has(key)) {
      assertEquals(map.compareAndSwap(key, undefined, value), false);
    }
  }
  if (verb === "update") {
    const result = map.update(key, (old) => {
      assertEquals(old, model.entries.get(key));
      return value;
    });
    assertEquals(result, stored());
  }
  if (verb === "deleteIf") {
    const doomed = [...model.entries].filter(([, v]) => v < value);
    doomed.forEach(([key]) => model.delete(key));
    assertEquals(map.deleteIf((v) => v < value), doomed.length);
  }
  if (verb === "clear") {
    map.clear();
    for (const key of model.entries.keys()) model.delete(key);
  }
  assertEquals([map.size, map.has(key)], [
    model.entries.size,
    model.entries.has(key),
  ]);
  assertEquals([...map], [...model.entries]);
}

for (const AnyMap of [SharedMap, LruMap] as Class[]) {
  const { name } = AnyMap;

  test(`${name} lets one of racing workers insert, swap or take`, async () => {
    const map = new AnyMap("i32", "i32", 4096);
    const results = await Promise.all([1, 2, 3].map((id) =>
      inWorker(
        (library, handle, id) => {
          const map = library[handle.kind as "SharedMap"].from(
            handle as SharedMap<"i32", "i32">["handle"],
          );
          const winners = [];
          let taken = 0;
          for (let key = 0; key < 3000; key++) {
            winners.push(map.getOrInsertComputed(key, () => id));
            // The count at -1 rises by one, and is now and then taken away.
            let old;
            do old = map.get(-1); while (
              !map.compareAndSwap(-1, old, (old ?? 0) + 1)
            );
            if (key % 3 === 2) taken += map.take(-1) ?? 0;
          }
          return { winners, taken };
        },
        map.handle,
        id,
      )
    ));
    assertEquals(results.reduce((sum, { taken }) => sum + taken, 0), 9000);
    const stored = Array.from({ length: 3000 }, (_, key) => map.get(key));
    for (const { winners } of results) assertEquals(winners, stored);
  });

  test(`${name} compares and swaps by content`, () => {
    const map = new AnyMap("i32", { gain: "f32", tags: "json" }, 1);
    const next = { gain: 1, tags: null };
    map.set(1, { gain: 0.1, tags: { a: 1, b: 2 } });
    assertFalse(map.compareAndSwap(1, { gain: 0.1, tags: { a: 1 } }, next));
    assert(map.compareAndSwap(1, { gain: 0.1, tags: { b: 2, a: 1 } }, next));
    assertEquals(map.take(1), next);

    const blobs = new AnyMap("i32", "bytes", 1);
    blobs.set(1, Uint8Array.of(1));
    assertFalse(blobs.compareAndSwap(1, Uint8Array.of(2), Uint8Array.of(1)));
    assert(blobs.compareAndSwap(1, Uint8Array.of(1), Uint8Array.of(2, 3)));
    assertEquals(blobs.take(1), Uint8Array.of(2, 3));
  });

  test(`${name} computes a value that may use the map and its key`, () => {
    const map = new AnyMap({ n: "i32" }, "f64", 64), key = { n: 0 };
    const fibonacci = (n: number): number => {
      key.n = n;
      const compute = () => n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
      return map.getOrInsertComputed(key, compute)!;
    };
    assertEquals([fibonacci(50), map.size], [12_586_269_025, 51]);
    const fail = () => {
      throw new Error("no value");
    };
    assertThrows(() => map.getOrInsertComputed({ n: 51 }, fail), Error, "no v");
    assertEquals([map.getOrInsertComputed({ n: 0 }, fail), map.size], [0, 51]);
  });

  test(`${name} and its change log match a model`, () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 8 }),
        fc.integer({ min: 400, max: 900 }),
        steps,
        async (capacity, byteCapacity, steps) => {
          const map = new AnyMap("string", "string", capacity, {
            byteCapacity,
            logBytes: 1500,
          });
          const model = new Model(name === "LruMap", capacity, byteCapacity);
          const changes = map.watch(map.list().version, { timeout: 0 });
          for (const step of steps) {
            apply(map, model, step);
            for (const change of model.changes.splice(0)) {
              assertEquals((await changes.next()).value, change);
            }
          }
          await assertRejects(() => changes.next(), DOMException, "timed out");
        },
      ),
      { seed: 2, numRuns: 60 },
    ));

  test(`${name} fits its byteCapacity however the bytes are spread`, () => {
    for (const length of [24, 25, 26, 64, 65, 84, 85, 88, 89, 145, 153]) {
      const map = new AnyMap("bytes", "bytes", 50, {
        byteCapacity: 100 * length,
      });
      const field = (n: number) => new Uint8Array(length).fill(n);
      // The log lies behind the blocks, so it would spoil any that overran.
      map.list();
      for (let i = 0; i < 50; i++) assert(map.set(field(i), field(~i)));
      for (let i = 0; i < 50; i++) assertEquals(map.get(field(i)), field(~i));
      for (let i = 0; i < 50; i++) assert(map.delete(field(i)));
      const all = Uint8Array.from({ length: 100 * length }, (_, i) => i);
      assert(map.set(new Uint8Array(), all));
      assertEquals([...map.values()], [all]);
    }
  });

  test(`${name} gives bytes that own their buffer, from any view`, () => {
    const map = new AnyMap("u8", "bytes", 2);
    const source = Uint8Array.from({ length: 70_000 }, (_, i) => i % 251);
    for (const length of [0, 1, 24, 25, 64, 65, 88, 89, 1500, 65_539]) {
      for (const start of [0, 3]) {
        const value = source.subarray(start, start + length);
        assert(map.set(start, value));
        const [first, second] = [map.get(start)!, map.get(start)!];
        first.fill(0);
        assertEquals(second.join(), value.join());
        assertEquals([second.byteOffset, second.buffer.byteLength], [
          0,
          length,
        ]);
        assert(second.buffer instanceof ArrayBuffer);
      }
    }
  });

  test(`${name} compares a value without the bytes past its end`, () => {
    const map = new AnyMap("u8", "bytes", 1);
    let runs = 0;
    map.set(0, Uint8Array.of(1));
    map.update(0, () => {
      runs++;
      map.set(0, Uint8Array.of(9, 9, 9, 9));
      map.set(0, Uint8Array.of(1));
      return Uint8Array.of(2);
    });
    assertEquals([runs, map.get(0)], [1, Uint8Array.of(2)]);
  });

  test(`${name} compares keys by content`, () => {
    const odd = new Float64Array(new BigInt64Array([-1n]).buffer)[0];
    const groups: [ElementType, unknown[][]][] = [
      ["f64", [[0, -0], [NaN, odd, -NaN], [1], [Infinity]]],
      ["f32", [[0, -0, -1e-60], [NaN, odd], [0.1, Math.fround(0.1)]]],
      ["i32", [[0, -0], [-1]]],
      ["u64", [[0n], [2n ** 63n]]],
      ["bool", [[true], [false]]],
      ["bytes", [[new Uint8Array()], [Uint8Array.of(0), Uint8Array.of(0)]]],
      ["string", [[""], ["\0"], ["\ufeff"], ["\u0100"], ["a".repeat(48)]]],
      [{ n: "u8", x: "f64" }, [[{ n: 1, x: 0 }, { x: -0, n: 1 }], [{
        n: 2,
        x: 0,
      }]]],
      ["json", [
        [{ a: [{ x: 0, y: 1 }], b: 2 }, { b: 2, a: [{ y: 1, x: -0 }] }],
        [JSON.parse('{"__proto__":1}')],
        [{}],
        [[1, 2]],
        [[2, 1]],
        [0, -0],
        ["0"],
        [null],
      ]],
    ];
    for (const [type, group] of groups) {
      const map = new AnyMap(type, "u8", 16);
      group.forEach((same, i) => same.forEach((key) => map.set(key, i)));
      assertEquals(map.size, group.length);
      group.forEach((same, i) =>
        same.forEach((key) => assertEquals(map.get(key), i))
      );
      assertEquals([...map.keys()].map((key) => map.get(key)), [
        ...group.keys(),
      ]);
    }
  });

  test(`${name} runs callbacks outside its lock, and again after a change`, () => {
    const map = new AnyMap("string", "f32", 4), saved: unknown[] = [];
    map.update("a", (old) => {
      if (saved.push(old) === 1) map.set("a", 5);
      map.update("b", (n = 0) => n + 1);
      return (old ?? 0) + 1;
    });
    assertEquals([saved, map.get("a"), map.get("b")], [[undefined, 5], 6, 2]);
    assertEquals(
      map.deleteIf((value, key) => value === 6 && map.set(key, 7)),
      0,
    );
    assertThrows(() => map.update("a", () => JSON.parse("{")), SyntaxError);
    assertThrows(() => map.update("a", () => undefined as never), TypeError);
    assertThrows(
      () => map.deleteIf(() => Promise.resolve() as never),
      TypeError,
    );
    assertEquals(map.get("a"), 7);
    assertEquals(map.update("a", () => 0.1), Math.fround(0.1));
    const endless = () => map.update("b", (n = 0) => +map.set("b", n + 1));
    assertThrows(endless, TypeError, "its own key");
  });

  test(`${name} keeps to its key when a callback alters the key's object`, () => {
    const map = new AnyMap({ id: "u8" }, "i32", 4), key = { id: 1 };
    let runs = 0;
    map.update(key, (old = 0) => {
      if (runs++ === 0) map.set(key, 5);
      key.id = 2;
      return old + (map.get(key) ?? 1);
    });
    assertEquals([...map], [[{ id: 1 }, 6]]);

    const blobs = new AnyMap("bytes", "i32", 4);
    blobs.set(Uint8Array.from({ length: 999 }, (_, i) => ~i), 0);
    assertEquals(blobs.deleteIf((_, key) => !blobs.has(key.sort())), 1);
    assertEquals(blobs.size, 0);
  });

  test(`${name} notices an endless callback through another object`, () => {
    const map = new AnyMap("u8", "i32", 4);
    const twin = (map.constructor as typeof SharedMap)
      .from<"u8", "i32">(structuredClone(map.handle) as never);
    const endless = () => map.update(1, (n = 0) => +twin.set(1, n + 1));
    assertThrows(endless, TypeError, "its own key");
  });

  test(`${name} is not confused by a getter that uses it`, () => {
    const map = new AnyMap("string", { x: "i32" }, 4);
    const value = {
      get x() {
        return +map.has("other");
      },
    };
    assertThrows(() => map.set("key", value), TypeError, "getter");
    assertEquals(map.size, 0);
  });

  test(`${name} iterates over the moment of the call`, () => {
    const map = new AnyMap("i32", "i32", 8), saved = [];
    for (const n of [3, 1, 2]) map.set(n, -n);
    for (const entry of map) {
      saved.push(entry);
      map.clear();
      map.set(9, 9);
    }
    assertEquals(saved, [[3, -3], [1, -1], [2, -2]]);
  });

  test(`${name} tells a watch that it is behind`, async () => {
    const map = new AnyMap("i32", "string", 4, { logBytes: 100 });
    const all = (version: number) => Array.fromAsync(map.watch(version));
    const behind = [{ type: "behind" as const }];
    assertEquals(await all(0), behind);
    const { version } = map.list();
    for (let i = 0; i < 7; i++) map.set(1, "");
    assertEquals(await all(version), behind);

    const later = map.list().version;
    map.set(1, "x");
    for (const wrong of [version, later + 1, later + 1000]) {
      assertEquals(await all(wrong), behind);
    }
    const parked = all(map.list().version);
    map.set(1, "x".repeat(100));
    assertEquals(await parked, behind);
    assertThrows(() => map.watch(NaN), RangeError, "version");
  });

  test(`${name} survives its counters passing 2³¹ and 2³²`, async () => {
    for (const edge of [2 ** 31, 2 ** 32]) {
      const map = new AnyMap("i32", "i32", 1), { buffer, config } = map.handle;
      const { buckets, bucketCount } = (config as MapConfig).table;
      for (let i = 0; i < bucketCount; i++) {
        const bucket = buckets + i * BUCKET.END;
        new Int32Array(buffer)[bucket + BUCKET.VERSION] = edge - 4;
      }
      new Float64Array(buffer)[MAP_LAYOUT.LOG_END] = edge - 12;
      const changes = map.watch(map.list().version);
      for (let value = 0; value < 6; value++) {
        map.set(1, value);
        assertEquals(map.get(1), value);
        assertEquals((await changes.next()).value, {
          type: "set",
          key: 1,
          value,
        });
      }
    }
  });

  test(`${name} refuses bad arguments before anything changes`, () => {
    for (const bad of [NaN, -1, 0, 1.5, 2 ** 40]) {
      assertThrows(() => new AnyMap("i32", "i32", bad), RangeError, "capacity");
      for (const option of ["byteCapacity", "logBytes"]) {
        assertThrows(
          () => new AnyMap("i32", "json", 1, { [option]: bad }),
          RangeError,
          option,
        );
      }
    }
    assertThrows(() => new AnyMap("int" as never, "i32", 1), TypeError);
    const map = new AnyMap("json", "string", 1, { byteCapacity: 10 });
    map.set(1, "kept");
    assertThrows(
      () => map.set(1, "x".repeat(10)),
      RangeError,
      `11 bytes: the byteCapacity of this ${name} is 10`,
    );
    assertThrows(() => map.set(new Date(), ""), TypeError, "Date");
    assertThrows(() => map.getOrInsert(1, 5 as never), TypeError);
    assertThrows(() => map.update(1, null!), TypeError, "fn");
    assertFalse(map.has("x".repeat(1000)));
    assertEquals([...map], [[1, "kept"]]);
  });

  test(`${name} loses no update and has one winner of getOrInsert`, async () => {
    const map = new AnyMap("i32", "i32", 600);
    const winners = await Promise.all(
      [1, 2, 3].map((me) =>
        inWorker(
          (library, handle, me) => {
            const map = library[handle.kind as "SharedMap"].from<"i32", "i32">(
              handle as never,
            );
            for (let i = 0; i < 20_000; i++) map.update(-1, (n = 0) => n + 1);
            return Array.from({ length: 500 }, (_, key) =>
              map.getOrInsert(key, me));
          },
          map.handle,
          me,
        )
      ),
    );
    assertEquals(map.get(-1), 60_000);
    assertEquals(winners, [winners[0], winners[0], winners[0]]);
  });

  test(`${name} never shows a torn or missing entry during churn`, async () => {
    const map = new AnyMap("string", "bytes", 8), stop = new AtomicCanceler();
    const fill = (n: number) => new Uint8Array(1 + 7 * (n & 255)).fill(n);
    map.set("fixed", fill(0));
    const readers = Promise.all([0, 1].map(() =>
      inWorker((library, handle) => {
        const map = library[handle.kind as "LruMap"].from<"string", "bytes">(
          handle as never,
        );
        // Either map has this method, and with it either reads with no lock.
        const read = (key: string) => map.peek(key);
        let faults = 0;
        for (let i = 0; i < 30_000; i++) {
          const value = i % 100 ? read("fixed") : new Map(map).get("fixed");
          const whole = value?.length === 1 + 7 * value?.[0]! &&
            value.every((byte) => byte === value[0]);
          if (!whole) faults++;
        }
        return faults;
      }, map.handle)
    )).finally(() => stop.cancel());
    const writer = inWorker(
      (library, handle, stopHandle) => {
        const map = library[handle.kind as "SharedMap"].from<"string", "bytes">(
          handle as never,
        );
        const stop = library.AtomicCanceler.from(stopHandle);
        const all = Array.from(
          { length: 64 },
          (_, n) => new Uint8Array(1 + 7 * n).fill(n),
        );
        for (let i = 0; !stop.done(); i++) {
          map.set("fixed", all[i * 7 % 64]);
          map.set(`other ${i}`, all[i % 64]);
          map.delete(`other ${i - 5}`);
        }
      },
      map.handle,
      stop.handle,
    );
    assertEquals(await readers, [0, 0]);
    await writer;
  });
}
