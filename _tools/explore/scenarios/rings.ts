import { type BytesVisitor, RingBuffer, ShardedRing } from "../../../mod.ts";
import {
  ensure,
  expect,
  PAIR,
  pair,
  scenario,
  spinFor,
  unpair,
  words,
} from "./_kit.ts";

/** Long enough to wrap, and to take each other's bytes, despite any slack. */
const byteCapacity = 2048;
const TEXTS = ["a".repeat(2000), "é".repeat(1000), "", "b".repeat(1500), "c"];

function pushAll<T>(ring: { push(item: T): boolean }, items: T[]): void {
  for (const item of items) spinFor(() => ring.push(item));
}

function popSome<T>(ring: { pop(): T | undefined }, length: number): T[] {
  return Array.from({ length }, () => spinFor(() => ring.pop()));
}

/** Pops until `count` items have come, two at a time. */
function popBatches(
  ring: { popMany(into: Int32Array): number },
  count: number,
) {
  const items: number[] = [], into = new Int32Array(2);
  while (items.length < count) {
    items.push(...into.subarray(0, spinFor(() => ring.popMany(into) || false)));
  }
  return items;
}

/** Each packet is filled with one byte: `[byte, length]`. */
type Packet = [byte: number, length: number];

/** In a ring of 2,048 bytes, these skip its end and take each other's bytes. */
const PACKETS: Packet[] = [[1, 1200], [2, 1000], [3, 8], [4, 1500], [5, 40]];

type PacketRing = RingBuffer<"bytes"> | ShardedRing<"bytes">;

/** Reserves more than it commits, as a read from a socket does. */
function commitAll(ring: PacketRing, packets: Packet[]): void {
  for (const [byte, length] of packets) {
    spinFor(() => ring.reserve(length + 16)).fill(byte);
    ring.commit(length);
  }
}

/** Other threads may run in the middle of each visit. */
function drainSome(
  ring: PacketRing,
  count: number,
): Packet[] {
  const packets: Packet[] = [], pause = words();
  const visit: BytesVisitor = (bytes, start, end) => {
    const first = bytes[start]!;
    Atomics.load(pause, 0);
    const isWhole = bytes.subarray(start, end).every((byte) => byte === first);
    ensure(isWhole, `packet ${packets.length} changed or is torn`);
    packets.push([first, end - start]);
  };
  while (packets.length < count) spinFor(() => ring.drain(visit) > 0);
  return packets;
}

function commitPair(ring: RingBuffer<typeof PAIR>, n: number): void {
  Object.assign(spinFor(() => ring.reserve()), pair(n));
  ring.commit();
}

/** Each producer's items, told apart by their sign, came once and in order. */
function expectMerged(items: number[]): void {
  expect(items.filter((item) => item > 0), [1, 2]);
  expect(items.filter((item) => item < 0), [-1, -2]);
}

export default [
  scenario({
    name: "RingBuffer: scalars arrive once and in order",
    setup: () => ({ ring: new RingBuffer("i32", 2) }),
    threads: {
      producer: ({ ring }) => pushAll(ring, [1, 2, 3, 4]),
      consumer: ({ ring }) => expect(popSome(ring, 4), [1, 2, 3, 4]),
      watcher: ({ ring }) => expect(ring.length, 0, 1, 2),
    },
    check: ({ ring }) => expect(ring.length, 0),
  }),
  scenario({
    name: "RingBuffer: text wraps and reuses its bytes",
    setup: () => ({ ring: new RingBuffer("string", 2, { byteCapacity }) }),
    threads: {
      producer: ({ ring }) => pushAll(ring, TEXTS),
      consumer({ ring }) {
        for (const [i, text] of TEXTS.entries()) {
          ensure(spinFor(() => ring.pop()) === text, `item ${i} is wrong`);
        }
      },
    },
  }),
  scenario({
    name: "RingBuffer: batches and staged items across the end of the slots",
    setup() {
      using ring = new RingBuffer("i32", 4);
      for (let i = 0; i < 510; i++) ring.push(-1) && ring.pop();
      return { ring };
    },
    threads: {
      producer({ ring }) {
        expect(ring.pushMany(Int32Array.of(1, 2, 3)), 3);
        expect(ring.stage(4), true);
        ring.flush();
        spinFor(() => ring.pushMany(Int32Array.of(5)) === 1);
      },
      consumer: ({ ring }) => expect(popBatches(ring, 5), [1, 2, 3, 4, 5]),
    },
  }),
  scenario({
    name: "RingBuffer: a popped slot is free at once",
    plain: true,
    setup: () => ({ ring: new RingBuffer("i32", 1), popped: words() }),
    threads: {
      producer({ ring, popped }) {
        for (const item of [1, 2, 3]) {
          ensure(ring.push(item), "an empty ring was full");
          spinFor(() => Atomics.load(popped, 0) === item);
        }
      },
      consumer({ ring, popped }) {
        for (let i = 0; i < 3; i++) {
          Atomics.store(popped, 0, popSome(ring, 1)[0]);
        }
      },
    },
  }),
  scenario({
    name: "RingBuffer: two producers pass the end between them",
    setup: () => ({ ring: new RingBuffer("i32", 4) }),
    threads: {
      ...Object.fromEntries([1, -1].map((sign) => [
        `producer${sign}`,
        ({ ring }: { ring: RingBuffer<"i32"> }) => {
          spinFor(() => {
            try {
              return ring.push(sign);
            } catch (error) {
              if (!(error instanceof TypeError)) throw error;
            }
          });
          ring.stage(2 * sign);
          ring.release();
        },
      ])),
      consumer: ({ ring }) => expectMerged(popSome(ring, 4)),
    },
  }),
  scenario({
    name: "RingBuffer: a dead producer leaves no torn item",
    plain: true,
    setup: () => ({ ring: new RingBuffer(PAIR, 2) }),
    kill: "producer",
    threads: {
      producer: ({ ring }) => pushAll(ring, [pair(1), pair(2)]),
      consumer({ ring }) {
        const items = [ring.pop(), ring.pop(), ring.pop()];
        expect(items.flatMap((item) => item ? unpair(item) : []), [], [1], [
          1,
          2,
        ]);
      },
    },
  }),
  scenario({
    name: "RingBuffer: reserved bytes are drained whole, and not reused early",
    setup: () => ({ ring: new RingBuffer("bytes", 4, { byteCapacity }) }),
    threads: {
      producer: ({ ring }) => commitAll(ring, PACKETS),
      consumer: ({ ring }) => expect(drainSome(ring, PACKETS.length), PACKETS),
    },
    check: ({ ring }) => expect(ring.length, 0),
  }),
  scenario({
    name:
      "RingBuffer: ranges, pushes and a dropped reservation keep their order",
    setup: () => ({ ring: new RingBuffer("bytes", 2, { byteCapacity }) }),
    threads: {
      producer({ ring }) {
        const source = new Uint8Array(2000).fill(1, 0, 8).fill(2, 8, 20);
        expect(ring.stageRange(source, 0, 8), true);
        spinFor(() => ring.reserve(1000)).fill(9);
        expect(ring.pushRange(source, 8, 20), true);
        pushAll(ring, [new Uint8Array(1900).fill(3)]);
        // This one is split by the ring's end.
        pushAll(ring, [new Uint8Array(600).fill(4)]);
      },
      consumer({ ring }) {
        expect(drainSome(ring, 4), [[1, 8], [2, 12], [3, 1900], [4, 600]]);
      },
    },
  }),
  scenario({
    name: "RingBuffer: records in place arrive once and in order",
    plain: true,
    setup: () => ({ ring: new RingBuffer(PAIR, 2) }),
    threads: {
      producer({ ring }) {
        for (const n of [1, 2, 3]) commitPair(ring, n);
      },
      consumer({ ring }) {
        const items = popSome(ring, 1).map(unpair);
        while (items.length < 3) {
          spinFor(() => ring.drain((item) => items.push(unpair(item))) > 0);
        }
        expect(items, [1, 2, 3]);
      },
    },
  }),
  scenario({
    name:
      "RingBuffer: a producer that dies with a reservation publishes none of it",
    plain: true,
    setup: () => ({ ring: new RingBuffer(PAIR, 2) }),
    kill: "producer",
    threads: {
      producer({ ring }) {
        commitPair(ring, 1);
        commitPair(ring, 2);
      },
      consumer({ ring }) {
        const items: number[] = [];
        for (let i = 0; i < 2; i++) {
          ring.drain((item) => items.push(unpair(item)));
        }
        expect(items, [], [1], [1, 2]);
      },
    },
  }),
  scenario({
    name: "ShardedRing: reserved bytes keep each producer's order",
    setup: () => ({
      ring: new ShardedRing("bytes", 1, { shards: 2, byteCapacity }),
    }),
    threads: {
      a: ({ ring }) => commitAll(ring, [[1, 1200], [2, 1000]]),
      b: ({ ring }) => commitAll(ring, [[101, 1200], [102, 1000]]),
      consumer({ ring }) {
        const bytes = drainSome(ring, 4).map(([byte]) => byte);
        expectMerged(bytes.map((byte) => byte > 100 ? 100 - byte : byte));
      },
    },
  }),
  scenario({
    name: "ShardedRing: each producer's order is kept",
    setup: () => ({ ring: new ShardedRing("i32", 1, { shards: 2 }) }),
    threads: {
      a: ({ ring }) => pushAll(ring, [1, 2]),
      b: ({ ring }) => pushAll(ring, [-1, -2]),
      consumer: ({ ring }) => expectMerged(popSome(ring, 4)),
    },
  }),
  scenario({
    name: "ShardedRing: batches, and a shard that changes hands",
    setup: () => ({ ring: new ShardedRing("i32", 4, { shards: 2 }) }),
    threads: {
      a({ ring }) {
        expect(ring.pushMany(Int32Array.of(1, 2)), 2);
        ring.release();
      },
      b: ({ ring }) => pushAll(ring, [-1, -2]),
      consumer: ({ ring }) => expectMerged(popBatches(ring, 4)),
    },
  }),
];
