// Packets of bytes from one worker to another. The sender numbers a packet of
// its own, and sends a copy.
import type { Handle } from "../../cancel/mod.ts";
import { RingBuffer } from "../../queue/mod.ts";
import {
  type Case,
  type Comparison,
  expect,
  parent,
} from "../harness/comparison.ts";
import { LateBackoff } from "./late_backoff.ts";
import {
  apart,
  BATCH,
  CAPACITY,
  expectedSum,
  receive,
  Tally,
} from "./stream.ts";

type Ring = RingBuffer<"bytes">;
type RingHandle = Handle<"RingBuffer", "bytes">;

const CACHE_LINE = 64;

/** In a batch each packet follows its length, which is padded to this. */
const HEADER = 8;

/** No batch is larger, so that several fit in a ring. */
const MAX_BATCH_BYTES = 2 ** 18;

function batchOf(size: number): number {
  return Math.min(BATCH, MAX_BATCH_BYTES / size | 0);
}

/** Its first byte is left for its number. */
function newPacket(size: number): Uint8Array {
  return Uint8Array.from({ length: size }, (_, at) => at % 251);
}

/** Adds up the length, and a byte of every cache line that the packet is on. */
function read(bytes: Uint8Array, start: number, end: number): number {
  let sum = end - start + bytes[end - 1]!;
  for (let at = start; at < end; at += CACHE_LINE) sum += bytes[at]!;
  return sum;
}

function sumOfPackets(n: number, size: number): number {
  const unnumbered = read(newPacket(size), 0, size);
  return expectedSum(n, (i) => unnumbered + (i & 0xff));
}

export function postCopies(start: () => void, n: number, size: number): void {
  const packet = newPacket(size);
  start();
  for (let i = 0; i < n; i++) {
    packet[0] = i;
    parent.postMessage(packet);
  }
}

export function postTransfers(
  start: () => void,
  n: number,
  size: number,
): void {
  const packet = newPacket(size);
  start();
  for (let i = 0; i < n; i++) {
    packet[0] = i;
    const copy = new Uint8Array(packet);
    parent.postMessage(copy, [copy.buffer]);
  }
}

function takePacket(packet: Uint8Array, tally: Tally): void {
  tally.add(read(packet, 0, packet.length));
}

export function postBatches(start: () => void, n: number, size: number): void {
  const packet = newPacket(size), most = batchOf(size);
  start();
  for (let i = 0; i < n;) {
    const batch = new Uint8Array(Math.min(most, n - i) * (HEADER + size));
    const view = new DataView(batch.buffer);
    for (let at = 0; at < batch.length; at += HEADER + size) {
      packet[0] = i++;
      view.setInt32(at, size, true);
      batch.set(packet, at + HEADER);
    }
    parent.postMessage(batch, [batch.buffer]);
  }
}

function takeBatch(batch: Uint8Array, tally: Tally): void {
  const view = new DataView(batch.buffer);
  for (let at = 0; at < batch.length;) {
    const start = at + HEADER;
    at = start + view.getInt32(at, true);
    tally.add(read(batch, start, at));
  }
}

export function pushPackets(
  start: () => void,
  n: number,
  size: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new LateBackoff();
  const packet = newPacket(size);
  start();
  for (let i = 0; i < n; i++) {
    packet[0] = i;
    if (ring.push(packet)) continue;
    backoff.reset();
    do backoff.idle(); while (!ring.push(packet));
  }
}

export function pushRanges(
  start: () => void,
  n: number,
  size: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new LateBackoff();
  const packet = newPacket(size);
  start();
  for (let i = 0; i < n; i++) {
    packet[0] = i;
    if (ring.pushRange(packet, 0, size)) continue;
    backoff.reset();
    do backoff.idle(); while (!ring.pushRange(packet, 0, size));
  }
}

export function stagePackets(
  start: () => void,
  n: number,
  size: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new LateBackoff();
  const packet = newPacket(size), most = batchOf(size);
  start();
  for (let i = 0; i < n; i++) {
    if (i % most === 0) ring.flush();
    packet[0] = i;
    if (ring.stage(packet)) continue;
    ring.flush();
    backoff.reset();
    do backoff.idle(); while (!ring.stage(packet));
  }
  ring.flush();
}

function popPackets(ring: Ring, n: number): number {
  const backoff = new LateBackoff(), tally = new Tally();
  while (tally.count < n) {
    const packet = ring.pop();
    if (packet === undefined) backoff.idle();
    else {
      backoff.reset();
      takePacket(packet, tally);
    }
  }
  return tally.sum;
}

function drainPackets(ring: Ring, n: number): number {
  const backoff = new LateBackoff(), tally = new Tally();
  const visit = (bytes: Uint8Array, start: number, end: number) =>
    tally.add(read(bytes, start, end));
  while (tally.count < n) {
    if (ring.drain(visit) === 0) backoff.idle();
    else backoff.reset();
  }
  return tally.sum;
}

function comparisonOf(
  name: string,
  size: number,
  operations: number,
): Comparison {
  const posted = (
    name: string,
    send: typeof postCopies,
    take: typeof takePacket,
  ): Case =>
    apart({
      name,
      async run({ n, spawn, time }) {
        const { worker } = spawn(import.meta.url, send, n, size);
        const sum = await time(() => receive(worker, n, take));
        expect(sum, sumOfPackets(n, size));
      },
    });
  const pushed = (
    name: string,
    send: typeof pushPackets,
    take: typeof popPackets,
  ): Case =>
    apart({
      name,
      async run({ n, spawn, time }) {
        const ring = new RingBuffer("bytes", CAPACITY);
        spawn(import.meta.url, send, n, size, ring.handle);
        expect(await time(() => take(ring, n)), sumOfPackets(n, size));
      },
    });
  const most = batchOf(size), batched = `postMessage, ${most} at once`;
  return {
    name,
    note:
      `One packet, copied from the sender's array. The receiver reads a byte of each cache line. A transfer needs a new array, as pop() does. A batch is packed into one array and transferred. Staged packets are flushed every ${most}. An end of the ring spins for 0.2 ms before it sleeps.`,
    operations,
    baseline: posted("postMessage", postCopies, takePacket),
    cases: [
      posted("postMessage, transferred", postTransfers, takePacket),
      pushed("push and pop", pushPackets, popPackets),
      pushed("push and drain", pushPackets, drainPackets),
      pushed("pushRange and drain", pushRanges, drainPackets),
      posted(batched, postBatches, takeBatch),
      {
        ...pushed("stage and drain", stagePackets, drainPackets),
        against: batched,
      },
    ],
  };
}

export const packets: Comparison[] = [
  comparisonOf("a packet of 64 bytes", 64, 50_000),
  comparisonOf("a packet of 1,500 bytes", 1500, 20_000),
  comparisonOf("a packet of 64 KiB", 2 ** 16, 1000),
];
