import { assert, assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { Backoff } from "../../tick/mod.ts";
import { ShardedRing } from "../mod.ts";

test("ShardedRing keeps the order of each of four workers", async () => {
  const ring = new ShardedRing({ from: "u8", n: "u32" }, 256, { shards: 4 });
  const count = 30_000, next = [0, 0, 0, 0];
  const producers = next.map((_, from) =>
    inWorker(
      ({ Backoff, ShardedRing }, handle, from, count) => {
        const ring = ShardedRing.from(handle), backoff = new Backoff();
        for (let n = 0; n < count;) {
          const before = n;
          if (n % 5) n += +ring.push({ from, n });
          else n += ring.pushMany([{ from, n }, { from, n: n + 1 }]);
          if (n === before) backoff.idle();
          else backoff.reset();
        }
      },
      ring.handle,
      from,
      count,
    )
  );
  const backoff = new Backoff(), into = new Array(7);
  for (let left = 4 * count; left > 0;) {
    const got = left % 2 ? ring.popMany(into) : +!!(into[0] = ring.pop());
    for (let i = 0; i < got; i++) assert(into[i].n === next[into[i].from]++);
    left -= got;
    if (got === 0) backoff.idle();
    else backoff.reset();
  }
  await Promise.all(producers);
  assertEquals([next, ring.length], [[count, count, count, count], 0]);
});

test("ShardedRing starves no shard", () => {
  for (const batch of [false, true]) {
    const ring = new ShardedRing("i32", 1024, { shards: 2 });
    const busy = ShardedRing.from(ring.handle), into = new Int32Array(1);
    busy.pushMany(new Int32Array(1024));
    ring.push(1);
    let pops = 0;
    for (; into[0] !== 1; pops++) {
      if (batch) ring.popMany(into);
      else into[0] = ring.pop()!;
      busy.push(0);
    }
    assert(pops <= 65);
  }
});

test("ShardedRing refuses a producer too many and a second consumer", () => {
  const ring = new ShardedRing("i32", 2, { shards: 2 });
  const [a, b] = [0, 1].map(() => ShardedRing.from(ring.handle));
  a.push(1);
  b.stage(2);
  assertEquals(a.pop(), 1);
  assertThrows(() => ring.push(3), TypeError, "each of its 2 shards");
  assertThrows(() => ring.pop(), TypeError, "already has a consumer");
  a.release();
  b.flush();
  ring.push(3);
  assertEquals([ring.pop(), ring.pop(), ring.pop()], [3, 2, undefined]);
  for (const options of [undefined, {}, { shards: 0 }, { shards: 1e9 }]) {
    assertThrows(
      () => new ShardedRing("i32", 2, options as never),
      Error,
      "shards must be",
    );
  }
  assertThrows(
    () => new ShardedRing("f64", 2 ** 26, { shards: 8 }),
    RangeError,
    "the limit is",
  );
});
