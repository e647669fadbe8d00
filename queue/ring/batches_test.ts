// What a batch touches and allocates, and when a drain frees its memory.
import { assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { test } from "../../_tools/testing.ts";
import { BITS, HEADER, RING } from "./_lane.ts";
import { RingBuffer } from "./mod.ts";

/** How many views of an array `fn` allocates. */
function viewsOf(fn: () => unknown): number {
  const typedArray: Int32Array = Object.getPrototypeOf(Int32Array.prototype);
  using views = stub(typedArray, "subarray", typedArray.subarray);
  fn();
  return views.calls.length;
}

test("a batch that does not wrap needs one view to pop, and none if it is short", () => {
  for (const [length, views] of [[32, 0], [33, 1]] as const) {
    const ring = new RingBuffer("i32", 64), batch = new Int32Array(length);
    assertEquals(viewsOf(() => ring.pushMany(batch)), 0);
    assertEquals(viewsOf(() => ring.popMany(batch)), views);
  }
});

test("a batch pop that finds nothing does not write the line that the producer reads", () => {
  const ring = new RingBuffer("i32", 4), batch = new Int32Array(4);
  const words = new Int32Array(ring.handle.buffer, 4 * RING.END);
  ring.popMany(batch);
  // The count is modulo 2³⁰, so this is 0 as well, until it is written again.
  words[HEADER.POPPED] = 2 ** 30;
  assertEquals([ring.popMany(batch), words[HEADER.POPPED]], [0, 2 ** 30]);
});

test("a short batch leaves the rest of its target alone", () => {
  const ring = new RingBuffer("i32", 4), into = Int32Array.of(7, 7, 7);
  ring.push(1);
  assertEquals([ring.popMany(into), ...into], [1, 1, 7, 7]);
});

test("the first array that does not fit is checked too", () => {
  const ring = new RingBuffer("bytes", 1, { byteCapacity: 64 });
  assertThrows(
    () => ring.pushMany([new Uint8Array(1), "a" as never]),
    TypeError,
  );
  assertEquals(ring.length, 0);
});

test("a drain frees the items behind the one that it visits", () => {
  const records = new RingBuffer({ n: "i32" }, 4, { waitable: true });
  const arrays = new RingBuffer("bytes", 4, { byteCapacity: 64 });
  records.pushMany([{ n: 1 }, { n: 2 }, { n: 3 }]);
  arrays.pushMany([1, 2, 3].map(() => new Uint8Array(1)));
  for (const ring of [records, arrays] as (typeof arrays)[]) {
    const words = new Int32Array(ring.handle.buffer, 4 * RING.END);
    const seen: number[][] = [];
    ring.drain(() => {
      seen.push([words[HEADER.FREED]! >> BITS.SHIFT, ring.length]);
    });
    assertEquals(seen, [[0, 2], [1, 1], [2, 0]]);
  }
});

test("a visitor cannot pop, even after a pop has opened the fast path", () => {
  const ring = new RingBuffer({ n: "i32" }, 4);
  ring.pushMany([{ n: 1 }, { n: 2 }, { n: 3 }]);
  ring.pop();
  assertThrows(() => ring.drain(() => ring.pop()), TypeError, "inside");
});

test("a batch that is too long overwrites no item", () => {
  const ring = new RingBuffer("i32", 2, { waitable: true });
  assertEquals([ring.pushMany([1, 2, 3]), ring.pop(), ring.pop()], [2, 1, 2]);
});
