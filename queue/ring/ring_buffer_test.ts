import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { Backoff } from "../../tick/mod.ts";
import { RingBuffer } from "../mod.ts";

test("RingBuffer carries items between workers in order, however they are pushed", async () => {
  for (const [capacity, count] of [[1, 1000], [8, 10_000], [4096, 2_000_000]]) {
    const ring = new RingBuffer("i32", capacity);
    const producer = inWorker(
      ({ Backoff, RingBuffer }, handle, count) => {
        const ring = RingBuffer.from(handle), backoff = new Backoff();
        for (let i = 0, turn = 0; i < count; turn++) {
          const before = i, size = Math.min(turn % 37, count - i);
          if (turn % 3 === 0) {
            i += ring.pushMany(new Int32Array(size).map((_, j) => i + j));
          } else if (turn % 3 === 1) {
            while (i < before + size && ring.push(i)) {
              i++;
            }
          } else while (i < before + size && ring.stage(i)) i++;
          ring.flush();
          if (i === before) backoff.idle();
          else backoff.reset();
        }
      },
      ring.handle,
      count,
    );
    const into = new Int32Array(23), backoff = new Backoff();
    for (let next = 0, turn = 0; next < count; turn++) {
      let got = 1;
      if (turn % 16 === 0) got = ring.popMany(into);
      else if ((into[0] = ring.pop() ?? -1) < 0) got = 0;
      for (let i = 0; i < got; i++) assert(into[i] === next++);
      if (got === 0) backoff.idle();
      else backoff.reset();
    }
    await producer;
    assertEquals(ring.pop(), undefined);
  }
});

test("RingBuffer carries text between workers through a small buffer", async () => {
  const ring = new RingBuffer("string", 64, { byteCapacity: 999 });
  const producer = inWorker(({ Backoff, RingBuffer }, handle) => {
    const ring = RingBuffer.from(handle), backoff = new Backoff();
    for (let i = 0; i < 20_000; i++, backoff.reset()) {
      while (!ring.push("€".repeat(i % 40) + i)) backoff.idle();
    }
  }, ring.handle);
  for (let i = 0, backoff = new Backoff(); i < 20_000; i++, backoff.reset()) {
    let text;
    while ((text = ring.pop()) === undefined) backoff.idle();
    assertEquals(text, "€".repeat(i % 40) + i);
  }
  await producer;
});

test("RingBuffer frees a slot for another thread at each pop", async () => {
  const ring = new RingBuffer("u16", 1000);
  assertEquals([ring.capacity, ring.pushMany(new Uint16Array(2000))], [
    1024,
    1024,
  ]);
  for (let i = 0; i < 3; i++) {
    await inWorker(({ RingBuffer }, handle) => {
      const scope = globalThis as { ring?: { pop(): unknown } };
      (scope.ring ??= RingBuffer.from(handle)).pop();
    }, ring.handle);
    assertEquals([ring.length, ring.push(1), ring.push(2)], [
      1023,
      true,
      false,
    ]);
  }
});

test("RingBuffer shows staged items only once flushed", () => {
  const ring = new RingBuffer("i32", 2);
  assertEquals([ring.stage(1), ring.stage(2), ring.stage(3)], [
    true,
    true,
    false,
  ]);
  assertEquals([ring.length, ring.pop()], [0, undefined]);
  ring.flush();
  assertEquals([ring.pop(), ring.pop()], [1, 2]);
  ring.stage(3);
  ring.push(4);
  assertEquals([ring.pop(), ring.pop()], [3, 4]);
});

test("RingBuffer refuses a second producer or consumer until a release", async () => {
  const ring = new RingBuffer("string", 4);
  ring.pushMany(["a", "b"]);
  ring.stage("c");
  ring.pop();
  const other = RingBuffer.from(ring.handle);
  assertThrows(() => other.push("x"), TypeError, "already has a producer");
  assertThrows(() => other.pop(), TypeError, "already has a consumer");
  ring.release();
  const popped = await inWorker(({ RingBuffer }, handle) => {
    const ring = RingBuffer.from(handle), item = ring.pop();
    ring.push("d");
    ring[Symbol.dispose]();
    return item;
  }, ring.handle);
  assertEquals([popped, ring.pop(), ring.pop(), ring.pop()], [
    "b",
    "c",
    "d",
    undefined,
  ]);
});

test("RingBuffer refuses bad input and loses nothing", () => {
  for (const capacity of [0, -1, 1.5, NaN, 2 ** 40]) {
    assertThrows(() => new RingBuffer("i32", capacity), RangeError, "capacity");
  }
  const ring = new RingBuffer("i32", 4);
  ring.stage(1);
  assertThrows(
    () => ring.push(1.5),
    RangeError,
    'Cannot push 1.5: the element type is "i32"',
  );
  assertThrows(() => ring.pushMany([2, 2 ** 31]), RangeError);
  assertThrows(() => ring.pushMany(new Float64Array([2, 0.5])), RangeError);
  assertThrows(() => ring.pushMany(3 as never), TypeError, "must be an array");
  ring.push(3);
  assertThrows(
    () => ring.popMany(new Uint8Array(2)),
    TypeError,
    "into a Uint8Array",
  );
  assertThrows(() => ring.popMany(Object.freeze([0])), TypeError, "frozen");
  const into = new Float64Array(3);
  assertEquals([ring.popMany(into), [...into]], [2, [1, 3, 0]]);

  const text = new RingBuffer("string", 4, { byteCapacity: 6 });
  assertThrows(
    () => text.push("€€x"),
    RangeError,
    "7 bytes: byteCapacity is 6",
  );
  assert(text.push("€€"));
  assertFalse(text.push("x"));
});
