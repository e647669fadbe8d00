// Every queue against an array, for every element type, through tiny buffers
// and across the wraps of their counters.
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { byteLength, check, TYPED_VALUES } from "../_tools/arbitraries.ts";
import { test } from "../_tools/testing.ts";
import { LINE_WORDS } from "../_internal/memory/layout.ts";
import { OLDEST, TAIL as BROADCAST_TAIL } from "./channel/_broadcast_store.ts";
import { fifoPositions } from "../_internal/store/fifo_store.ts";
import { advance, tailPositions } from "../_internal/store/tail.ts";
import { HEADER } from "./ring/_lane.ts";
import {
  Broadcast,
  Channel,
  DelayQueue,
  type ElementType,
  RandomQueue,
  type Receiver,
  RingBuffer,
  type Sender,
  ShardedRing,
} from "./mod.ts";

type Subject = Pick<
  RingBuffer<"json">,
  "push" | "pop" | "pushMany" | "popMany" | "length" | "capacity"
>;
type Make = (
  type: "json",
  capacity: number,
  byteCapacity: number,
  start: number,
) => Subject;

function startRing<
  R extends RingBuffer<ElementType> | ShardedRing<ElementType>,
>(ring: R, start: number) {
  const words = new Int32Array(ring.handle.buffer);
  const { TAIL, POPPED, FREED } = HEADER;
  for (const index of [TAIL, POPPED, FREED]) words[LINE_WORDS + index] = start;
  return ring;
}

function adapt(sender: Sender<unknown>, receiver: Receiver<unknown>): Subject {
  return {
    push: (value) => sender.trySend(value),
    pushMany: (values) => sender.trySendMany(values),
    popMany: (into) => receiver.tryReceiveMany(into),
    pop() {
      const result = receiver.tryReceive();
      return result.state === "ok" ? result.value : undefined;
    },
    get length() {
      return receiver.length;
    },
    capacity: receiver.capacity,
  };
}

function startFifo(queue: Channel<"json"> | DelayQueue<"json">, start: number) {
  const words = new Int32Array(queue.handle.buffer);
  for (const index of fifoPositions()) words[index] = advance(0, start);
  return adapt(queue, queue);
}

const SUBJECTS: Record<string, Make> = {
  RingBuffer: (type, capacity, byteCapacity, start) =>
    startRing(new RingBuffer(type, capacity, { byteCapacity }), start),
  ShardedRing: (type, capacity, byteCapacity, start) =>
    startRing(
      new ShardedRing(type, capacity, { byteCapacity, shards: 3 }),
      start,
    ),
  Channel: (type, capacity, byteCapacity, start) =>
    startFifo(new Channel(type, capacity, { byteCapacity }), start),
  DelayQueue: (type, capacity, byteCapacity, start) =>
    startFifo(
      new DelayQueue(type, capacity, { byteCapacity, delay: 0 }),
      start,
    ),
  Broadcast(type, capacity, byteCapacity, start) {
    const broadcast = new Broadcast(type, capacity, { byteCapacity });
    const words = new Int32Array(broadcast.handle.buffer);
    words[OLDEST] = advance(0, start);
    for (const at of tailPositions(BROADCAST_TAIL)) {
      words[at] = advance(0, start);
    }
    return adapt(broadcast, broadcast.subscribe());
  },
  RandomQueue(type, capacity, byteCapacity) {
    const queue = new RandomQueue(type, capacity, { byteCapacity });
    return adapt(queue, queue);
  },
};

const starts = fc.tuple(
  fc.constantFrom(2 ** 27, 2 ** 28, 2 ** 31, 2 ** 32),
  fc.nat(20),
)
  .map(([wrap, before]) => wrap - before);

for (const [name, make] of Object.entries(SUBJECTS)) {
  test(`${name} behaves as a bounded array, for every element type`, async () => {
    for (const [type, value] of TYPED_VALUES) {
      // An array pushes, and a number pops that many.
      const step = fc.oneof(fc.array(value, { maxLength: 5 }), fc.nat(5));
      const steps = fc.array(step, { maxLength: 40, size: "max" });
      const sizes = [
        fc.integer({ min: 1, max: 9 }),
        fc.integer({ min: 200, max: 260 }),
      ] as const;
      await check(
        fc.property(
          ...sizes,
          starts,
          steps,
          (capacity, bytes, start, steps) => {
            const queue = make(type as "json", capacity, bytes, start);
            const model: unknown[] = [];
            const fits = (items: unknown[]) =>
              items.length <= queue.capacity &&
              items.reduce((sum: number, v) => sum + byteLength(type, v), 0) <=
                bytes;
            const key = (v: unknown) =>
              Deno.inspect(v, { iterableLimit: 200, strAbbreviateSize: 200 });
            for (const step of steps) {
              if (Array.isArray(step)) {
                let count = 0;
                while (
                  count < step.length && fits([...model, step[count]])
                ) model.push(step[count++]);
                assertEquals(
                  step.length === 1
                    ? +queue.push(step[0])
                    : queue.pushMany(step),
                  count,
                );
              } else {
                const got = new Array(step);
                got.length = step === 1
                  ? +((got[0] = queue.pop()) !== undefined)
                  : queue.popMany(got);
                assertEquals(got.length, Math.min(step, model.length));
                for (const item of got) {
                  const at = name === "RandomQueue"
                    ? model.findIndex((v) => key(v) === key(item))
                    : 0;
                  assert(at >= 0);
                  assertEquals(item, model.splice(at, 1)[0]);
                }
              }
              assertEquals(queue.length, model.length);
            }
          },
        ),
        typeof type === "string" && type.length < 4 ? 6 : 20,
      );
    }
  });

  if (name === "RandomQueue") continue;

  test(`${name} keeps multibyte text whole at every offset of its buffer`, () => {
    for (let bytes = 13; bytes < 21; bytes++) {
      const queue = make("string" as "json", 1, bytes, 0);
      for (let i = 0; i < 1500; i++) {
        const text = "xxxx".slice(i % 5) + ["😀€é", "é😀", "€"][i % 3];
        assert(queue.push(text));
        assertEquals(queue.pop(), text);
      }
    }
  });
}

test("rings copy typed arrays of every size at every offset", () => {
  for (
    const [type, Array] of [["u8", Uint8Array], ["i32", Int32Array], [
      "f64",
      Float64Array,
    ]] as const
  ) {
    for (const make of [SUBJECTS.RingBuffer, SUBJECTS.ShardedRing]) {
      for (let size = 1; size <= 18; size++) {
        const ring = make(type as "json", 16, 1, 2 ** 31 - 1000);
        const count = Math.min(size, 16), into = new Array(size);
        // An odd step visits every slot.
        for (let round = 0; round < 512; round++) {
          const batch = new Array(size).map((_, i) => (round + i) & 255);
          assertEquals([ring.pushMany(batch), ring.popMany(into)], [
            count,
            count,
          ]);
          for (let i = 0; i < count; i++) assert(into[i] === batch[i]);
          if (count % 2 === 0) assert(ring.push(9) && ring.pop() === 9);
        }
      }
    }
  }
});

for (const [name, make] of Object.entries(SUBJECTS)) {
  test(`${name} keeps a value whole while its getter pushes and pops`, () => {
    const types = [
      { id: "i32", seq: "i32" },
      { id: "i32", seq: "json" },
      "cloneable",
    ];
    for (const type of types) {
      for (const batch of [false, true]) {
        const queue = make(type as "json", 8, 1000, 0);
        queue.push({ id: 7, seq: 7 });
        const value = {
          id: 1,
          get seq() {
            assertEquals(queue.pop(), { id: 7, seq: 7 });
            queue.push({ id: 9, seq: 9 });
            return 2;
          },
        };
        assert(batch ? queue.pushMany([value]) : queue.push(value));
        const got = [queue.pop(), queue.pop()] as Record<string, number>[];
        assertEquals(got.sort((a, b) => a.id - b.id), [{ id: 1, seq: 2 }, {
          id: 9,
          seq: 9,
        }]);
      }
    }
  });

  test(`${name} gives bytes that own their buffer, from any alignment`, () => {
    const queue = make("bytes" as "json", 2, 50_000, 0);
    const source = Uint8Array.from({ length: 40_000 }, (_, i) => i % 251);
    for (let start = 0; start < 9; start++) {
      const item = source.subarray(start, start + 33_333);
      assert(queue.push(item));
      const got = queue.pop() as Uint8Array;
      assert(
        got.buffer instanceof ArrayBuffer && got.buffer.byteLength === 33_333,
      );
      assert(got.every((byte, i) => byte === item[i]));
    }
  });
}
