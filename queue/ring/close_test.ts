import { assert, assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { Backoff } from "../../tick/mod.ts";
import { PortQueue, RingBuffer, ShardedRing } from "../mod.ts";

/** Two objects for one ring, of each class. */
function pairs<const E extends "i32" | "bytes" | "string">(type: E) {
  const ring = new RingBuffer(type, 4, { byteCapacity: 64 });
  const sharded = new ShardedRing(type, 4, { byteCapacity: 64, shards: 2 });
  return [
    [ring, RingBuffer.from(ring.handle)],
    [sharded, ShardedRing.from(sharded.handle)],
  ] as const;
}

function popAll<T>(ring: { pop(): T | undefined }): T[] {
  const items = [];
  for (let item; (item = ring.pop()) !== undefined;) items.push(item);
  return items;
}

test("a producer's close publishes what it staged, and refuses the rest", () => {
  for (const [producer, consumer] of pairs("i32")) {
    producer.push(1);
    producer.stage(2);
    assertEquals(consumer.closed, false);
    producer.close();
    producer.close();
    assertEquals([producer.closed, consumer.closed], [true, true]);
    assertEquals([producer.stage(3), producer.push(3)], [false, false]);
    assertEquals([producer.pushMany([3]), producer.pushAll([3])], [0, false]);
    assertThrows(() => producer.push(0.5), Error, "Cannot push 0.5");
    producer.release();
    assertEquals(consumer.stage(3), false);
    assertEquals([consumer.length, popAll(consumer)], [2, [1, 2]]);
  }
});

test("another's close drops staged items, and the call that would publish them says so", () => {
  const bytes = Uint8Array.of(3);
  type Ring = RingBuffer<"bytes"> | ShardedRing<"bytes">;
  const publishers: ((ring: Ring) => boolean)[] = [
    (ring) => ring.push(bytes),
    (ring) => ring.pushRange(bytes, 0, 1),
    (ring) => ring.pushMany([bytes]) > 0,
    (ring) => ring.pushAll([bytes]),
    (ring) => ring.pushAll([]),
    (ring) => ring.reserve(1) !== undefined && ring.commit(),
  ];
  for (const publish of publishers) {
    for (const [producer, consumer] of pairs("bytes")) {
      producer.push(Uint8Array.of(1));
      producer.stage(Uint8Array.of(2));
      consumer.close();
      assertEquals([publish(producer), publish(producer)], [false, false]);
      producer.release();
      assertEquals(popAll(consumer), [Uint8Array.of(1)]);
    }
  }
});

test("a reservation that is open at a close is never published", () => {
  for (const isOwn of [true, false]) {
    for (const [producer, consumer] of pairs("bytes")) {
      producer.reserve(2)!.fill(1);
      assertEquals(producer.commit(), true);
      producer.reserve(8)!.fill(2);
      (isOwn ? producer : consumer).close();
      assertEquals([producer.commit(), producer.reserve(1)], [
        false,
        undefined,
      ]);
      assertEquals(popAll(consumer), [Uint8Array.of(1, 1)]);
    }
  }
  const records = new RingBuffer({ n: "i32" }, 4);
  records.reserve()!.n = 1;
  records.close();
  assertEquals([records.commit(), records.reserve()], [false, undefined]);
  assertEquals(records.pop(), undefined);
});

test("a consumer that closes gets exactly the items that workers had accepted", async () => {
  for (let round = 0; round < 20; round++) {
    const ring = new ShardedRing("i32", 1024, { shards: 2 });
    const producers = [0, 1].map(() =>
      inWorker(({ Backoff, ShardedRing }, handle) => {
        const ring = ShardedRing.from(handle), backoff = new Backoff();
        for (let accepted = 0;;) {
          if (ring.push(accepted)) accepted++;
          else if (ring.closed) return accepted;
          else backoff.idle();
        }
      }, ring.handle)
    );
    const backoff = new Backoff();
    let popped = 0;
    while (popped < 2000 + round) {
      if (ring.pop() === undefined) backoff.idle();
      else popped++;
    }
    ring.close();
    popped += popAll(ring).length;
    const [a, b] = await Promise.all(producers);
    assertEquals(popped, a + b);
  }
});

test("PortQueue says whether it is closed", () => {
  const queue = new PortQueue(1);
  assert(!queue.closed);
  queue.close();
  assert(queue.closed);
});

test("pushAll adds every scalar or none, also across the ring's end", () => {
  for (const batch of [Int32Array.of(1, 2, 3), [1, 2, 3]]) {
    for (const [producer, consumer] of pairs("i32")) {
      for (let lap = 0; lap < 400; lap++) {
        assertEquals(producer.pushAll(batch), true);
        assertEquals(producer.pushAll(batch), false);
        assertEquals(popAll(consumer), [1, 2, 3]);
      }
    }
  }
});

test("pushAll counts the bytes of items of any length exactly", () => {
  for (const [producer, consumer] of pairs("string")) {
    const texts = ["é".repeat(10), "b".repeat(33), "c"];
    for (let lap = 0; lap < 20; lap++) {
      producer.push("a".repeat(10));
      assertEquals(producer.pushAll([...texts.slice(0, 2), "cc"]), false);
      assertEquals(producer.pushAll(texts), true);
      assertEquals(popAll(consumer), ["a".repeat(10), ...texts]);
    }
  }
});

test("pushAll throws for a bad value or a batch that can never fit, and adds none", () => {
  for (const [ring] of pairs("string")) {
    const long = "a".repeat(33), five = ["a", "b", "c", "d", "e"];
    assertThrows(() => ring.pushAll(five), RangeError, "capacity is 4");
    assertThrows(
      () => ring.pushAll([long, long]),
      RangeError,
      "byteCapacity is 64",
    );
    assertThrows(() => ring.pushAll(["a", 1 as never]), TypeError);
    assertEquals([ring.pushAll([]), ring.length], [true, 0]);
  }
});
