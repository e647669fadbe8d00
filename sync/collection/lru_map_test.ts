import { assertEquals } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { LruMap } from "./mod.ts";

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
