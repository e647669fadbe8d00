import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Channel, RingBuffer, select, ShardedRing, trySelect } from "../mod.ts";
import { BITS, HEADER, RING } from "./_lane.ts";

const waitable = true;

function rings<const E extends "i32" | "f32" | "bytes" | "string">(type: E) {
  const options = { waitable, byteCapacity: 64, shards: 2 };
  return [new RingBuffer(type, 4, options), new ShardedRing(type, 4, options)];
}

async function isPending(promise: Promise<unknown>): Promise<boolean> {
  const marker = {};
  await turnEventLoop();
  return await Promise.race([promise, marker]) === marker;
}

/** Resolves once a thread has asked the writer of `counter` to wake it. */
async function untilAwaited(buffer: SharedArrayBuffer, counter: number) {
  const words = new Int32Array(buffer);
  while (!(Atomics.load(words, RING.END + counter) & BITS.AWAITED)) {
    await turnEventLoop();
  }
}

test("a ring that is not waitable refuses every wait", async () => {
  const all = [
    new RingBuffer("i32", 1),
    new ShardedRing("i32", 1, { shards: 1 }),
  ];
  for (const ring of all) {
    const message = "created without { waitable: true }";
    ring.stage(1);
    assertThrows(() => ring.waitForItemsSync(), TypeError, message);
    assertThrows(() => ring.waitForRoomSync(), TypeError, message);
    assertThrows(() => ring.itemsCase(), TypeError, message);
    await assertRejects(() => ring.waitForItems(), TypeError, message);
    await assertRejects(() => ring.waitForRoom(), TypeError, message);
    assertEquals(ring.length, 0);
  }
});

test("waitForItems waits for a publication, and is false once closed and empty", async () => {
  for (const ring of rings("i32")) {
    const items = ring.waitForItems();
    ring.stage(1);
    assert(await isPending(items));
    ring.flush();
    assertEquals([await items, ring.pop()], [true, 1]);
    ring.push(2);
    ring.close();
    assertEquals([ring.waitForItemsSync(), ring.pop()], [true, 2]);
    assertEquals([ring.waitForItemsSync(), ring.waitForRoomSync()], [
      false,
      false,
    ]);
  }
});

test("waitForRoom flushes, and waits until the refused batch fits", async () => {
  for (const ring of rings("f32")) {
    for (const n of [1, 2, 3]) ring.stage(n);
    const block = Float32Array.of(4, 5, 6);
    assertEquals(ring.pushAll(block), false);
    const room = ring.waitForRoom();
    assertEquals(ring.pop(), 1);
    assert(await isPending(room));
    assertEquals(ring.pop(), 2);
    assertEquals([await room, ring.pushAll(block)], [true, true]);
  }
});

test("waitForRoom waits for the bytes of the refused item", async () => {
  const text = "é".repeat(25);
  type Ring = RingBuffer<"string"> | ShardedRing<"string">;
  const pushes: ((ring: Ring) => boolean)[] = [
    (ring) => ring.push(text),
    (ring) => ring.pushMany([text]) === 1,
    (ring) => ring.pushAll([text]),
  ];
  for (const push of pushes) {
    for (const ring of rings("string")) {
      ring.pushMany(["a", "b".repeat(30), "c"]);
      assertEquals([ring.waitForRoomSync(), push(ring)], [true, false]);
      const room = ring.waitForRoom();
      ring.pop();
      assert(await isPending(room));
      ring.pop();
      assertEquals([await room, push(ring)], [true, true]);
    }
  }
});

test("after waitForRoom the refused call fits, wherever the bytes lie", () => {
  const ring = new RingBuffer("bytes", 8, { waitable, byteCapacity: 256 });
  const hasRoom = () => {
    try {
      return ring.waitForRoomSync({ timeout: 0 });
    } catch (error) {
      assertEquals((error as Error).name, "TimeoutError");
      return false;
    }
  };
  let refusals = 0;
  for (let i = 0; i < 3000; i++) {
    const length = i * i % 251, third = new Uint8Array(length / 3 | 0);
    const add = i % 3 === 0
      ? () => ring.pushAll([third, third, third])
      : () =>
        ring.reserve(length) !== undefined && ring.commit(length >> i % 4);
    if (add()) continue;
    refusals++;
    assert(!hasRoom());
    while (!hasRoom()) assert(ring.pop() !== undefined);
    assert(add());
  }
  assert(refusals > 100);
});

test("a ring's waits give up on a timeout, a cancel or a release", async () => {
  for (const ring of rings("i32")) {
    const cancel = new AtomicCanceler(), items = ring.waitForItems({ cancel });
    assertThrows(
      () => ring.waitForItemsSync({ timeout: 1 }),
      DOMException,
      "waitForItems timed out",
    );
    cancel.cancel("stop");
    await assertRejects(() => items, DOMException);
    ring.pushAll([1, 2, 3, 4]);
    const room = ring.waitForRoom();
    ring.release();
    await assertRejects(() => room, TypeError, "released meanwhile");
  }
});

test("itemsCase takes no item and claims no end", async () => {
  const ring = new RingBuffer("i32", 4, { waitable });
  const other = RingBuffer.from(ring.handle);
  const cases = { items: ring.itemsCase(), job: new Channel("i32", 1) };
  assertEquals(trySelect(cases), undefined);
  const chosen = select(cases);
  other.push(7);
  const { key, value } = await chosen;
  assertEquals([key, value, other.pop()], ["items", true, 7]);
  const last = select(cases);
  other.close();
  assertEquals((await last).value, false);
});

test("one pop wakes a parked worker, and so does a close", async () => {
  const ring = new RingBuffer("i32", 1024, { waitable });
  const pushed = inWorker(({ RingBuffer }, handle) => {
    const ring = RingBuffer.from(handle);
    let count = 0;
    do while (ring.push(count)) count++; while (ring.waitForRoomSync());
    return count;
  }, ring.handle);
  for (let i = 0; i < 3; i++) {
    await untilAwaited(ring.handle.buffer, HEADER.FREED);
    while (ring.length < 1024) await turnEventLoop();
    assertEquals(ring.pop(), i);
  }
  while (ring.length < 1024) await turnEventLoop();
  await untilAwaited(ring.handle.buffer, HEADER.FREED);
  ring.close();
  assertEquals(await pushed, 1027);
});

test("a close wakes a worker that is parked for items", async () => {
  const ring = new ShardedRing("i32", 4, { waitable, shards: 3 });
  const result = inWorker(
    ({ ShardedRing }, handle) => ShardedRing.from(handle).waitForItemsSync(),
    ring.handle,
  );
  await untilAwaited(ring.handle.buffer, HEADER.TAIL);
  ring.close();
  assertEquals(await result, false);
});

test("workers that park at both ends of tiny shards lose nothing", async () => {
  const count = 5000, next = [0, 0, 0];
  const ring = new ShardedRing({ from: "u8", n: "u32" }, 2, {
    waitable,
    shards: 3,
  });
  const producers = next.map((_, from) =>
    inWorker(
      async ({ ShardedRing }, handle, from, count) => {
        const ring = ShardedRing.from(handle);
        for (let n = 0; n < count; n++) {
          while (!ring.push({ from, n })) {
            if (from === 0) await ring.waitForRoom();
            else ring.waitForRoomSync();
          }
        }
      },
      ring.handle,
      from,
      count,
    )
  );
  const closing = Promise.all(producers).then(() => ring.close());
  const take = ({ from, n }: { from: number; n: number }) =>
    assert(n === next[from]++);
  for (let i = 0; await ring.waitForItems(); i++) {
    if (i % 2) ring.drain(take);
    else take(ring.pop()!);
  }
  await closing;
  assertEquals(next, [count, count, count]);
});

test("the counters pass the ends of their words", () => {
  for (const start of [2 ** 29 - 5, 2 ** 30 - 5]) {
    for (const waitable of [false, true]) {
      const ring = new RingBuffer("i32", 4, { waitable });
      const words = new Int32Array(ring.handle.buffer).subarray(RING.END);
      words[HEADER.TAIL] = start << BITS.SHIFT;
      words[HEADER.FREED] = start << BITS.SHIFT;
      words[HEADER.POPPED] = start;
      const consumer = RingBuffer.from(ring.handle);
      ring.pushAll([0, 1, 2]);
      for (let i = 0; i < 2000; i++) {
        assertEquals([ring.push(i + 3), ring.push(-1)], [true, false]);
        assertEquals([consumer.pop(), ring.length], [i, 3]);
        // The two ends then number the same items differently.
        if (i === 20) ring.release();
        if (i === 1000) consumer.release();
      }
    }
  }
});
