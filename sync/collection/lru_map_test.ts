import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { manualClock } from "../../_tools/manual_clock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { sleepSync } from "../../tick/mod.ts";
import { LruMap, SharedMap } from "./mod.ts";

test("LruMap counts a use by another thread, but not a look", async () => {
  const map = new LruMap("string", "i32", 3);
  for (const key of "abc") map.set(key, 1);
  await inWorker(({ LruMap }, handle) => {
    const map = LruMap.from(handle);
    map.get("a");
    map.peek("b");
    map.has("b");
    map.deleteIf(() => false);
  }, map.handle);
  map.set("d", 1);
  assertEquals([...map.keys()], ["c", "a", "d"]);
});

test("LruMap evicts for bytes, and never the entry that grows", () => {
  const map = new LruMap("i32", "string", 10, { byteCapacity: 12 });
  for (const key of [1, 2, 3, 4]) map.set(key, "abc");
  assertEquals(map.update(1, (old) => old + "defg"), "abcdefg");
  assertEquals([...map.keys()], [4, 1]);
  map.set(4, "x".repeat(12));
  assertEquals([...map.keys()], [4]);
});

test("LruMap stays full and whole while workers evict", async () => {
  const map = new LruMap("i32", "string", 32);
  const faults = await Promise.all(
    [3, 5, 7].map((stride) =>
      inWorker(
        ({ LruMap }, handle, stride) => {
          const map = LruMap.from(handle);
          let faults = 0;
          for (let i = 0; i < 10_000; i++) {
            const key = i * stride % 101, value = "v".repeat(key);
            if (map.getOrInsert(key, value) !== value) faults++;
            if (i > 101 && map.size !== 32) {
              faults++;
            }
          }
          return faults;
        },
        map.handle,
        stride,
      )
    ),
  );
  assertEquals(faults, [0, 0, 0]);
  assertEquals(new Set(map.keys()).size, 32);
});

test("LruMap with a ttl is as one whose entries are deleted on time", async () => {
  using clock = manualClock();
  type Subject = LruMap<"u8", "u8">;
  const calls: Record<string, (map: Subject, key: number) => unknown> = {
    set: (map, key) => map.set(key, key),
    update: (map, key) => map.update(key, (old = 0) => old + 1),
    getOrInsert: (map, key) => map.getOrInsert(key, 9),
    get: (map, key) => map.get(key),
    peek: (map, key) => map.peek(key),
    has: (map, key) => map.has(key),
    take: (map, key) => map.take(key),
    delete: (map, key) => map.delete(key),
    clear: (map, key) => key === 0 && map.clear(),
    size: (map) => map.size,
    entries: (map) => [...map],
  };
  const verbs = fc.constantFrom("set", "set", ...Object.keys(calls));
  const steps = fc.array(fc.tuple(verbs, fc.nat(4), fc.nat(3)), {
    maxLength: 60,
    size: "max",
  });
  await fc.assert(
    fc.property(steps, (steps) => {
      const map = new LruMap("u8", "u8", 3, { ttl: 9.5 });
      const model = new LruMap("u8", "u8", 3);
      const writtenAt = new Map<number, number>();
      let time = 0;
      for (const [verb, key, gap] of steps) {
        clock.advance(gap);
        time += gap;
        model.deleteIf((_, key) => time - writtenAt.get(key)! >= 10);
        if (verb === "set" || verb === "update" || !model.has(key)) {
          writtenAt.set(key, time);
        }
        assertEquals(calls[verb](map, key), calls[verb](model, key));
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("LruMap tells a watcher of an expiry, though nobody uses the map", async () => {
  const map = new LruMap("string", "string", 4, { ttl: 20 });
  const changes = map.watch(map.list().version);
  const first = changes.next();
  await inWorker(
    ({ LruMap }, handle) => LruMap.from(handle).set("a", "b"),
    map.handle,
  );
  assertEquals((await first).value, { type: "set", key: "a", value: "b" });
  assertEquals((await changes.next()).value, { type: "delete", key: "a" });
});

test("LruMap gives no worker a value that has expired", async () => {
  const map = new LruMap("u8", "f64", 8, { ttl: 0.05 });
  const faults = await Promise.all([0, 1].map((own) =>
    inWorker(
      ({ LruMap, now }, handle, own) => {
        const map = LruMap.from(handle);
        let faults = 0;
        for (let i = 0; i < 500; i++) {
          map.set(own, i);
          const expired = now() + 0.05;
          while (now() < expired) map.getOrInsert(2 + i % 6, i);
          if (map.peek(own) !== undefined) faults++;
        }
        return faults;
      },
      map.handle,
      own,
    )
  ));
  assertEquals(faults, [0, 0]);
});

test("a bad ttl is refused", () => {
  for (const ttl of [0, -1, NaN, "1" as never]) {
    assertThrows(() => new LruMap("u8", "u8", 1, { ttl }), Error, "ttl must");
  }
});

test("of two maps with the same options, only the LruMap has a ttl", () => {
  const options = { byteCapacity: 64, ttl: 0.01 };
  const maps = [
    new SharedMap("u8", "u8", 1, options),
    new LruMap("u8", "u8", 1, options),
  ];
  for (const map of maps) map.set(1, 7);
  sleepSync(0.02);
  assertEquals(maps.map((map) => map.get(1)), [7, undefined]);
});

test("compareAndSwap on a full LruMap makes room, and gives a boolean", () => {
  const map = new LruMap("u8", "u8", 1);
  map.set(1, 1);
  const swapped: boolean = map.compareAndSwap(2, undefined, 5);
  assertEquals([swapped, [...map]], [true, [[2, 5]]]);
});
