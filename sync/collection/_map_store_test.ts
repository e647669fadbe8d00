// The order of a writer's steps, as a reader or a failure would show it.
import { assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { watchAtomics } from "../../_tools/atomic_calls.ts";
import { test } from "../../_tools/testing.ts";
import { Coder } from "../../_internal/codec/coder.ts";
import { json } from "../../_internal/codec/element_type.ts";
import { recordWords } from "./_records.ts";
import { LruMap, SharedMap } from "./mod.ts";

test("a take that has no memory for its value leaves the entry", () => {
  const map = new SharedMap("i32", "string", 4);
  map.set(1, "kept");
  {
    let isLocked = false;
    const { reserve } = Coder.prototype;
    using _calls = watchAtomics(() => isLocked = true);
    using _memory = stub(Coder.prototype, "reserve", function (length) {
      if (isLocked) throw new RangeError("Array buffer allocation failed");
      return reserve.call(this, length);
    });
    assertThrows(() => map.take(1), RangeError);
  }
  assertEquals(map.get(1), "kept");
});

test("the oldest entry of an LruMap grows by evicting the others", () => {
  const map = new LruMap("u8", "string", 4, { byteCapacity: 16 });
  for (const key of [1, 2]) map.set(key, "12345678");
  map.set(1, "123456789");
  assertEquals([...map], [[1, "123456789"]]);
});

test("a watcher is not behind until the log is more than full", async () => {
  for (const [changes, type] of [[8, "set"], [9, "behind"]] as const) {
    const logBytes = 8 * 4 * recordWords(4, 4);
    const map = new SharedMap("i32", "i32", 1, { logBytes });
    const watch = map.watch(map.list().version);
    for (let i = 0; i < changes; i++) map.set(1, i);
    assertEquals((await watch.next()).value.type, type);
    await watch.return!();
  }
});

test("a compareAndSwap keeps its key while its expected value uses the map", () => {
  const map = new SharedMap("u8", json<unknown>(), 4);
  map.set(1, { text: "old" });
  const expected = {
    get text() {
      return map.update(2, () => "old");
    },
  };
  assertEquals(map.compareAndSwap(1, expected, "new"), true);
  assertEquals([map.get(1), map.get(2)], ["new", "old"]);
});
