// What an object does that takes over an end, and what ends a wait for room.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { BITS, HEADER, RING } from "./_lane.ts";
import { RingBuffer } from "./mod.ts";

/** A full ring whose producer waits for room, another view of it, and the wait. */
function waitingForRoom() {
  const ring = new RingBuffer("i32", 2, { waitable: true });
  ring.pushMany([1, 2]);
  const waiting = ring.waitForRoom();
  async function outcome(): Promise<unknown> {
    await Promise.race([waiting, turnEventLoop().then(turnEventLoop)]);
    return Promise.race([waiting, "pending"]);
  }
  return { ring, other: RingBuffer.from(ring.handle), outcome };
}

test("a wait for room ends when another object closes the ring", async () => {
  const { other, outcome } = waitingForRoom();
  other.close();
  assertEquals(await outcome(), false);
});

test("a wait for room ends after one batch pop", async () => {
  const { other, outcome } = waitingForRoom();
  other.popMany(new Int32Array(2));
  assertEquals(await outcome(), true);
});

test("a wait for room fails when its end is released", async () => {
  const { ring, outcome } = waitingForRoom();
  ring.release();
  await assertRejects(outcome, TypeError, "released meanwhile");
});

test("a new consumer's first batch starts where the last one stopped", () => {
  const ring = new RingBuffer({ n: "i32" }, 4), seen: number[] = [];
  ring.pushMany([{ n: 1 }, { n: 2 }, { n: 3 }]);
  ring.pop();
  ring.release();
  assertEquals(RingBuffer.from(ring.handle).drain(({ n }) => seen.push(n)), 2);
  assertEquals(seen, [2, 3]);
});

test("a new producer's first batch sees the items of the last one", () => {
  const ring = new RingBuffer("i32", 4), next = RingBuffer.from(ring.handle);
  ring.pushMany([1, 2, 3]);
  assertThrows(() => next.pushAll(new Int32Array(4)), TypeError, "producer");
  ring.release();
  assertEquals(next.pushAll(new Int32Array(2)), false);
  assertEquals(next.pushAll(Int32Array.of(4)), true);
  assertEquals([1, 2, 3, 4].map(() => ring.pop()), [1, 2, 3, 4]);
});

test("a batch that is refused for a bad value does not take the end", () => {
  const ring = new RingBuffer("i32", 4);
  assertThrows(() => ring.pushAll([0.5]), RangeError);
  assertEquals(RingBuffer.from(ring.handle).push(1), true);
});

test("a new consumer goes on from any count", () => {
  const ring = new RingBuffer("i32", 4), count = 2 ** 29 + 5;
  const words = new Int32Array(ring.handle.buffer, 4 * RING.END);
  words[HEADER.TAIL] = words[HEADER.FREED] = count << BITS.SHIFT;
  words[HEADER.POPPED] = count;
  ring.push(7);
  assertEquals([ring.pop(), ring.pop()], [7, undefined]);
});
