// What a select and a broadcast cost, beside a plain channel and the ring.
import type { Handle } from "../../cancel/mod.ts";
import { Broadcast, Channel, RingBuffer, selectSync } from "../../queue/mod.ts";
import type { Receiver } from "../../queue/mod.ts";
import { checksum, type Comparison, expect } from "../harness/comparison.ts";
import { byChannel, byMessage } from "./one_way.ts";

const CAPACITY = 1024;

export function pushToRing(
  start: () => void,
  n: number,
  handle: Handle<"RingBuffer", "i32">,
): void {
  const ring = RingBuffer.from(handle);
  start();
  for (let i = 0; i < n; i++) while (!ring.push(i));
}

function popFromRing(ring: RingBuffer<"i32">, n: number): number {
  let sum = 0;
  for (let i = 0; i < n;) {
    const item = ring.pop();
    if (item === undefined) continue;
    sum = sum + item | 0;
    i++;
  }
  return sum;
}

export function sendInTurn(
  start: () => void,
  n: number,
  handles: Handle<"Channel", "i32">[],
): void {
  const channels = handles.map((handle) => Channel.from(handle));
  start();
  for (let i = 0; i < n; i++) channels[i & 3]!.sendSync(i);
}

function selectAll(channels: Channel<"i32">[], n: number): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum = sum + selectSync(channels).value! | 0;
  return sum;
}

export function publish(
  start: () => void,
  n: number,
  handle: Handle<"Broadcast", "i32">,
): void {
  const broadcast = Broadcast.from(handle);
  start();
  for (let i = 0; i < n; i++) broadcast.sendSync(i);
}

function receiveAll(subscriber: Receiver<number>, n: number): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum = sum + subscriber.receiveSync() | 0;
  return sum;
}

export const kinds: Comparison = {
  name: "ring, channel, select and broadcast",
  note:
    "One 32-bit integer from a worker to another thread, blocking. Each queue holds 1,024. For the select, the worker sends to four channels in turn.",
  operations: 20_000,
  baseline: byMessage("integer", 1),
  cases: [
    {
      name: "RingBuffer",
      place: "worker",
      async run({ n, spawn, time }) {
        const ring = new RingBuffer("i32", CAPACITY);
        spawn(import.meta.url, pushToRing, n, ring.handle);
        expect(await time(() => popFromRing(ring, n)), checksum(n));
      },
    },
    {
      ...byChannel("integer", { name: "Channel", place: "worker" }),
      against: "RingBuffer",
    },
    {
      name: "select over four",
      against: "Channel",
      place: "worker",
      async run({ n, spawn, time }) {
        const channels = [0, 1, 2, 3].map(() => new Channel("i32", CAPACITY));
        const handles = channels.map(({ handle }) => handle);
        spawn(import.meta.url, sendInTurn, n, handles);
        expect(await time(() => selectAll(channels, n)), checksum(n));
      },
    },
    {
      name: "Broadcast to one",
      against: "Channel",
      place: "worker",
      async run({ n, spawn, time }) {
        const broadcast = new Broadcast("i32", CAPACITY);
        using subscriber = broadcast.subscribe();
        spawn(import.meta.url, publish, n, broadcast.handle);
        expect(await time(() => receiveAll(subscriber, n)), checksum(n));
      },
    },
  ],
};
