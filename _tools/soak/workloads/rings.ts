// Producers end by counting down; the consumer then takes what is left.
import {
  AtomicInt32,
  Backoff,
  type Handle,
  RingBuffer,
  ShardedRing,
} from "../../../mod.ts";
import { check, fromText, itemOf, toText } from "../ledger.ts";
import { random, type Round, several, workload } from "../workload.ts";
import { bytesOf, FIXED, QUOTE, quoteOf } from "./_forms.ts";

type Numbers = RingBuffer<"i32"> | ShardedRing<"i32">;

/** `push` offers items from a sequence number on, and gives how many went. */
function produce(
  round: Round,
  running: Handle<"AtomicInt32">,
  push: (item: (offset: number) => number) => number,
): void {
  const backoff = new Backoff();
  let next = 0;
  const item = (offset: number) => itemOf(round.index, next + offset);
  while (!round.over) {
    const count = push(item);
    for (let i = 0; i < count; i++) round.give(item(i));
    next += count;
    if (count === 0) backoff.idle();
    else backoff.reset();
  }
  AtomicInt32.from(running).add(-1);
}

function consume(
  round: Round,
  running: Handle<"AtomicInt32">,
  pop: () => ArrayLike<number>,
): void {
  const backoff = new Backoff(), producers = AtomicInt32.from(running);
  for (;;) {
    const last = producers.load() === 0, items = pop();
    for (let i = 0; i < items.length; i++) round.take(items[i]);
    if (items.length > 0) backoff.reset();
    else if (last) return;
    else backoff.idle();
  }
}

function pushAnyWay(ring: Numbers, item: (offset: number) => number): number {
  if (random(8) > 0) return Number(ring.push(item(0)));
  const batch = Int32Array.from({ length: 1 + random(40) }, (_, i) => item(i));
  if (random(2) === 0) return ring.pushMany(batch);
  let count = 0;
  while (count < batch.length && ring.stage(batch[count])) count++;
  ring.flush();
  return count;
}

function popAnyWay(ring: Numbers): ArrayLike<number> {
  if (random(8) > 0) {
    const item = ring.pop();
    return item === undefined ? [] : [item];
  }
  const into = new Int32Array(1 + random(40));
  return into.subarray(0, ring.popMany(into));
}

/** The item as four bytes, and then those that follow from it. */
function pushPacket(ring: RingBuffer<"bytes">, item: number): number {
  const rest = bytesOf(item), space = ring.reserve(64);
  if (space === undefined) return 0;
  new DataView(space.buffer, space.byteOffset).setInt32(0, item);
  space.set(rest, 4);
  ring.commit(4 + rest.length);
  return 1;
}

function drainPackets(ring: RingBuffer<"bytes">): number[] {
  const items: number[] = [];
  ring.drain((bytes, start, end, view) => {
    const item = view.getInt32(start), rest = bytes.subarray(start + 4, end);
    check(`${rest}` === `${bytesOf(item)}`, `torn: packet ${item}`);
    items.push(item);
  }, 1 + random(40));
  return items;
}

function pushQuote(ring: RingBuffer<typeof QUOTE>, item: number): number {
  if (random(8) === 0) return Number(ring.push(quoteOf(item)));
  const slot = ring.reserve();
  if (slot === undefined) return 0;
  Object.assign(slot, quoteOf(item));
  ring.commit();
  return 1;
}

function drainQuotes(ring: RingBuffer<typeof QUOTE>): number[] {
  const items: number[] = [];
  ring.drain(({ item, at, symbol, side, levels, venue }) => {
    const copies = Array.from(levels, ({ price, size }) => ({ price, size }));
    items.push(FIXED.from({ item, at, symbol, side, levels: copies, venue }));
  }, 1 + random(40));
  return items;
}

export const RINGS = [
  workload({
    name: "RingBuffer",
    create: () => ({
      numbers: new RingBuffer("i32", 2 ** random(13)).handle,
      texts: new RingBuffer("string", 64, { byteCapacity: 1001 }).handle,
      running: new AtomicInt32(2).handle,
    }),
    parts: [
      ["producer of numbers", ({ numbers, running }, round) => {
        const ring = RingBuffer.from(numbers);
        produce(round, running, (item) => pushAnyWay(ring, item));
      }],
      ["consumer of numbers", ({ numbers, running }, round) => {
        const ring = RingBuffer.from(numbers);
        consume(round, running, () => popAnyWay(ring));
      }],
      ["producer of texts", ({ texts, running }, round) => {
        const ring = RingBuffer.from(texts);
        produce(round, running, (item) => Number(ring.push(toText(item(0)))));
      }],
      ["consumer of texts", ({ texts, running }, round) => {
        const ring = RingBuffer.from(texts);
        consume(round, running, () => {
          const text = ring.pop();
          return text === undefined ? [] : [fromText(text)];
        });
      }],
    ],
  }),
  workload({
    name: "RingBuffer, in place",
    create: () => ({
      packets: new RingBuffer("bytes", 64, { byteCapacity: 1001 }).handle,
      quotes: new RingBuffer(QUOTE, 2 ** random(8)).handle,
      running: new AtomicInt32(2).handle,
    }),
    parts: [
      ["producer of packets", ({ packets, running }, round) => {
        const ring = RingBuffer.from(packets);
        produce(round, running, (item) => pushPacket(ring, item(0)));
      }],
      ["consumer of packets", ({ packets, running }, round) => {
        const ring = RingBuffer.from(packets);
        consume(round, running, () => drainPackets(ring));
      }],
      ["producer of quotes", ({ quotes, running }, round) => {
        const ring = RingBuffer.from(quotes);
        produce(round, running, (item) => pushQuote(ring, item(0)));
      }],
      ["consumer of quotes", ({ quotes, running }, round) => {
        const ring = RingBuffer.from(quotes);
        consume(round, running, () => drainQuotes(ring));
      }],
    ],
  }),
  workload({
    name: "ShardedRing",
    create: () => ({
      numbers: new ShardedRing("i32", 2 ** random(13), { shards: 3 }).handle,
      running: new AtomicInt32(3).handle,
    }),
    parts: [
      ...several<Sharded>(3, "producer", ({ numbers, running }, round) => {
        const ring = ShardedRing.from(numbers);
        produce(round, running, (item) => pushAnyWay(ring, item));
      }),
      ["consumer", ({ numbers, running }: Sharded, round) => {
        const ring = ShardedRing.from(numbers);
        consume(round, running, () => popAnyWay(ring));
      }],
    ],
  }),
];

interface Sharded {
  numbers: Handle<"ShardedRing", "i32">;
  running: Handle<"AtomicInt32">;
}
