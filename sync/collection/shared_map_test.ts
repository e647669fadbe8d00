import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { MAP_LAYOUT } from "./_layout.ts";
import { LruMap, SharedMap } from "./mod.ts";

const { LOCK, LOG_END } = MAP_LAYOUT;

test("a full SharedMap refuses and keeps what it has", () => {
  const map = new SharedMap("i32", "string", 2, { byteCapacity: 8 });
  assert(map.set(1, "1111") && map.set(2, "2222"));
  assertFalse(map.set(3, ""));
  assertFalse(map.set(1, "11111"));
  assertEquals(map.update(3, () => ""), undefined);
  assertEquals(map.update(1, (old) => old + "1"), undefined);
  assertEquals(map.getOrInsert(3, ""), undefined);
  assertEquals(map.getOrInsert(1, ""), "1111");
  assert(map.set(2, "abcd"));
  assertEquals([...map], [[1, "1111"], [2, "abcd"]]);
  assertEquals([map.capacity, map.byteCapacity], [2, 8]);
});

test("SharedMap stays exactly full through endless churn", () => {
  const map = new SharedMap("i32", "string", 100, { byteCapacity: 9900 });
  const value = (key: number) => "v".repeat(2 * (key * 37 % 100));
  for (let key = 0; key < 50_000; key++) {
    map.delete(key - 100);
    assert(map.set(key, value(key)));
  }
  assertEquals(map.size, 100);
  for (const [key, text] of map) assertEquals(text, value(key));
});

test("SharedMap is read while a dead writer holds the lock", () => {
  const map = new SharedMap("string", "i32", 4);
  map.set("a", 1);
  new Int32Array(map.handle.buffer)[LOCK] = 1;
  assertEquals([map.get("a"), map.has("b"), map.size], [1, false, 1]);
});

test("SharedMap is written after a waiter for the lock has died", () => {
  const map = new SharedMap("string", "i32", 4);
  const words = new Int32Array(map.handle.buffer), starving = LOCK + 2;
  words[starving] = 1;
  assert(map.set("a", 1));
  assertEquals(words[starving], 0);
});

test("SharedMap serves a reader of a large value that is always being written", async () => {
  const map = new SharedMap("u8", "bytes", 1), stop = new AtomicCanceler();
  const writer = inWorker(
    ({ SharedMap, AtomicCanceler }, handle, stopHandle) => {
      const map = SharedMap.from(handle),
        stop = AtomicCanceler.from(stopHandle);
      const values = [1, 2].map((n) => new Uint8Array(200_000).fill(n));
      for (let i = 0; !stop.done(); i++) map.set(0, values[i & 1]);
    },
    map.handle,
    stop.handle,
  );
  await map.watch(map.list().version).next();
  for (let i = 0; i < 30; i++) {
    const value = map.get(0)!;
    assertFalse(value.includes(3 - value[0]));
  }
  stop.cancel();
  await writer;
});

test("SharedMap stops logging for a watcher that died, and wakes the living", async () => {
  const map = new SharedMap("i32", "i32", 4, { logBytes: 200 });
  const { version } = map.list();
  const { worker, result } = startWorker(
    ({ SharedMap }, handle, version) => {
      SharedMap.from(handle).watch(version).next();
    },
    map.handle,
    version,
  );
  await result;
  worker.terminate();
  const next = map.watch(version).next();
  await inWorker(
    ({ SharedMap }, handle) => SharedMap.from(handle).set(1, 2),
    map.handle,
  );
  assertEquals((await next).value, { type: "set", key: 1, value: 2 });

  const end = new Float64Array(map.handle.buffer, 8 * LOG_END, 1);
  for (let i = 0; i < 100; i++) map.set(1, i);
  const closedAt = end[0];
  map.set(1, 0);
  assertEquals(end[0], closedAt);
});

test("SharedMap.from refuses a wrong handle", () => {
  const { handle } = new LruMap("i32", "i32", 1);
  assertThrows(() => SharedMap.from(handle as never), TypeError, "LruMap");
  const edited = { ...handle, type: ["i32", "f64"] } as never;
  assertThrows(() => LruMap.from(edited), TypeError, "changed");
});
