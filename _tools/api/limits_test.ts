// Layouts are free to change, but what a release could create must still fit. Each
// size here is the largest that 0.1.0 took. Pages that are not touched cost nothing.
import { assert, assertEquals } from "@std/assert";
import {
  Broadcast,
  Channel,
  KeyedLock,
  RandomQueue,
  RingBuffer,
  SharedMap,
} from "../../mod.ts";
import { test } from "../testing.ts";

/** A record type of `count` words, and a value of it. */
function recordOf(count: number) {
  const names = Array.from({ length: count }, (_, i) => `f${i}`);
  return {
    type: Object.fromEntries(names.map((name) => [name, "i32" as const])),
    value: Object.fromEntries(names.map((name, i) => [name, i])),
  };
}

test("the largest maps of a release still fit", () => {
  const texts = new SharedMap("string", "string", 9_313_369);
  const long = "x".repeat(100);
  texts.set(long, long);
  assertEquals(texts.get(long), long);

  const { type, value } = recordOf(201);
  const records = new SharedMap(recordOf(3).type, type, 2_540_617);
  records.set(recordOf(3).value, value);
  assertEquals(records.get(recordOf(3).value), value);
});

test("the largest queues of a release still fit", () => {
  const { type, value } = recordOf(127);
  const channel = new Channel(type, 2 ** 22);
  assertEquals(channel.trySendMany([value, value, value]), 3);
  assertEquals([channel.receiveSync(), channel.receiveSync()], [value, value]);
  assert(new Broadcast(type, 2 ** 22).trySend(value));
  assert(new RingBuffer(type, 2 ** 21).push(value));
  assert(new RandomQueue("string", 27_318_144).trySend("x"));

  const odd = recordOf(65);
  const random = new RandomQueue(odd.type, 7_895_154);
  assertEquals(random.trySendMany([odd.value, odd.value]), 2);
  assertEquals(random.receiveSync(), odd.value);
});

test("the largest KeyedLock of a release still fits", () => {
  const locks = new KeyedLock({ capacity: 1_032_412, maxKeyLength: 1024 });
  using _guard = locks.writeSync("key");
  assertEquals(locks.tryRead("key"), undefined);
});
