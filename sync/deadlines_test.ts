// A time limit is reached at its very instant, not just after it.
import { assertEquals } from "@std/assert";
import { manualClock } from "../_tools/manual_clock.ts";
import { test } from "../_tools/testing.ts";
import { CachedValue, DelayQueue, LruMap } from "../mod.ts";

test("a cached value is stale at the instant that its ttl ends", () => {
  using clock = manualClock();
  let fetches = 0;
  const cache = new CachedValue("i32", () => ++fetches, { ttl: 16 });
  assertEquals(cache.getSync(), 1);
  clock.advance(15);
  assertEquals([cache.tryGet(), cache.getSync()], [1, 1]);
  clock.advance(1);
  assertEquals([cache.tryGet(), cache.getSync()], [undefined, 2]);
});

test("an entry is gone at the instant that its ttl ends", () => {
  using clock = manualClock();
  const map = new LruMap("i32", "i32", 2, { ttl: 16 });
  map.set(1, 1);
  clock.advance(15);
  assertEquals([map.get(1), map.size], [1, 1]);
  clock.advance(1);
  assertEquals([map.peek(1), map.size, map.get(1)], [undefined, 0, undefined]);
});

test("a delayed item is ready at the instant that its delay ends", () => {
  using clock = manualClock();
  const queue = new DelayQueue("i32", 1, { delay: 16 });
  queue.trySend(1);
  clock.advance(15);
  assertEquals(queue.tryReceive(), { state: "empty" });
  clock.advance(1);
  assertEquals(queue.tryReceive(), { state: "ok", value: 1 });
});
