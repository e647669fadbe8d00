import { assertEquals, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { RingBuffer } from "./mod.ts";

/** A ring whose bytes take one such array, and not two. */
function ringOfOne() {
  const ring = new RingBuffer("bytes", 8, { byteCapacity: 4096 });
  return { ring, large: new Uint8Array(4096) };
}

test("the bytes of a popped item are free at once", () => {
  const { ring, large } = ringOfOne();
  for (let i = 0; i < 3; i++) {
    assertEquals([ring.push(large), ring.pop()?.length], [true, 4096]);
  }
});

test("a batch has the bytes that were freed since the last push", () => {
  const ring = new RingBuffer("string", 8, { byteCapacity: 4096 });
  const large = "x".repeat(4000);
  for (let i = 0; i < 3; i++) {
    assertEquals([ring.pushMany([large]), ring.pop()], [1, large]);
  }
});

test("a batch checks the value after one that fills the bytes exactly", () => {
  const { ring, large } = ringOfOne();
  const batch = [large, "no bytes" as unknown as Uint8Array];
  assertThrows(() => ring.pushMany(batch), TypeError);
  assertEquals(ring.length, 0);
});

test("a batch may fill the bytes exactly", () => {
  const ring = new RingBuffer("string", 8, { byteCapacity: 4096 });
  assertEquals(ring.pushMany(["x".repeat(2048), "y".repeat(2048), "z"]), 2);
});

test("a full ring of records has none to reserve", () => {
  const ring = new RingBuffer({ n: "i32" }, 1);
  ring.reserve()!.n = 1;
  ring.commit();
  assertEquals([ring.reserve(), ring.pop()], [undefined, { n: 1 }]);
});

test("a full ring refuses a range", () => {
  const ring = new RingBuffer("bytes", 1);
  const bytes = Uint8Array.of(1, 2);
  assertEquals([ring.pushRange(bytes, 0, 1), ring.pushRange(bytes, 1, 2)], [
    true,
    false,
  ]);
});

test("a consumer that starts with a drain goes on where the last one stopped", () => {
  const ring = new RingBuffer({ n: "i32" }, 2);
  ring.pushMany([{ n: 1 }, { n: 2 }]);
  ring.pop();
  ring.release();
  const seen: number[] = [];
  RingBuffer.from(ring.handle).drain(({ n }) => seen.push(n));
  assertEquals(seen, [2]);
});
