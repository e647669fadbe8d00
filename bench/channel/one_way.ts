// Values of one type from workers to one thread, by message and by channel.
import type { Handle } from "../../cancel/mod.ts";
import { Channel, type ElementType } from "../../queue/mod.ts";
import {
  type Case,
  checksum,
  type Comparison,
  expect,
  parent,
  shares,
} from "../harness/comparison.ts";

const CAPACITY = 1024;
const BATCH = 256;

interface Payload {
  type: ElementType;
  /** The value that stands for `i`, and the way back. */
  make(i: number): unknown;
  read(value: never): number;
}

const ORDER = {
  id: "i32",
  price: "f64",
  size: "u32",
  venue: "u16",
  buy: "bool",
} as const;

function order(i: number): object {
  return { id: i, price: 99.5, size: 300, venue: 7, buy: true };
}

/** Made once, so that neither way pays for building them. */
const TEXTS = Array.from(
  { length: 64 },
  (_, i) => Array(100).fill(String.fromCharCode(48 + i)).join(""),
);

const PAYLOADS = {
  integer: { type: "i32", make: (i) => i, read: (i: number) => i },
  record: { type: ORDER, make: order, read: (o: { id: number }) => o.id },
  json: { type: "json", make: order, read: (o: { id: number }) => o.id },
  string: {
    type: "string",
    make: (i) => TEXTS[i & 63],
    read: (text: string) => text.charCodeAt(99) - 48,
  },
} satisfies Record<string, Payload>;

type Kind = keyof typeof PAYLOADS;

function expected(kind: Kind, counts: number[]): number {
  const one = (n: number) =>
    kind === "string"
      ? (n >> 6) * checksum(64) + checksum(n & 63)
      : checksum(n);
  return counts.reduce((sum, count) => sum + one(count) | 0, 0);
}

export function postValues(start: () => void, n: number, kind: Kind): void {
  const { make } = PAYLOADS[kind];
  start();
  for (let i = 0; i < n; i++) parent.postMessage(make(i));
}

function sumMessages(
  workers: Worker[],
  n: number,
  { read }: Payload,
): Promise<number> {
  let sum = 0;
  return new Promise((resolve) => {
    const receive = ({ data }: MessageEvent) => {
      sum = sum + read(data as never) | 0;
      if (--n === 0) resolve(sum);
    };
    for (const worker of workers) worker.onmessage = receive;
  });
}

type AnyChannel = Channel<"json">;

export function sendValues(
  start: () => void,
  n: number,
  kind: Kind,
  handle: Handle<"Channel", "json">,
): void {
  const channel = Channel.from(handle), { make } = PAYLOADS[kind];
  start();
  for (let i = 0; i < n; i++) channel.sendSync(make(i));
}

export function sendBatches(
  start: () => void,
  n: number,
  _: Kind,
  handle: Handle<"Channel", "json">,
): void {
  const channel = Channel.from(handle), batch = new Int32Array(BATCH);
  start();
  for (let i = 0; i < n; i += BATCH) {
    for (let j = 0; j < BATCH; j++) batch[j] = i + j;
    channel.sendManySync(n - i < BATCH ? batch.subarray(0, n - i) : batch);
  }
}

function receiveBlocking(
  channel: AnyChannel,
  n: number,
  { read }: Payload,
): number {
  let sum = 0;
  for (let i = 0; i < n; i++) {
    sum = sum + read(channel.receiveSync() as never) | 0;
  }
  return sum;
}

async function receiveAwaiting(
  channel: AnyChannel,
  n: number,
  { read }: Payload,
): Promise<number> {
  let sum = 0;
  for (let i = 0; i < n; i++) {
    sum = sum + read(await channel.receive() as never) | 0;
  }
  return sum;
}

function receiveBatches(channel: AnyChannel, n: number): number {
  const batch = new Int32Array(BATCH);
  let sum = 0;
  while (n > 0) {
    const count = channel.receiveManySync(batch);
    for (let j = 0; j < count; j++) sum = sum + batch[j]! | 0;
    n -= count;
  }
  return sum;
}

export function byMessage(
  kind: Kind,
  senders: number,
  place?: Case["place"],
): Case {
  return {
    name: "postMessage",
    place,
    async run({ n, spawn, time }) {
      const counts = shares(n, senders);
      const workers = counts.map((count) =>
        spawn(import.meta.url, postValues, count, kind).worker
      );
      expect(
        await time(() => sumMessages(workers, n, PAYLOADS[kind])),
        expected(kind, counts),
      );
    },
  };
}

interface Way {
  name?: string;
  senders?: number;
  capacity?: number;
  place?: Case["place"];
  send?: typeof sendValues;
  receive?: (
    channel: AnyChannel,
    n: number,
    payload: Payload,
  ) => number | Promise<number>;
}

export function byChannel(kind: Kind, way: Way = {}): Case {
  const {
    name = "Channel, blocking",
    senders = 1,
    capacity = CAPACITY,
    place,
  } = way;
  const { send = sendValues, receive = receiveBlocking } = way;
  return {
    name,
    place,
    async run({ n, spawn, time }) {
      const counts = shares(n, senders), payload: Payload = PAYLOADS[kind];
      const channel = new Channel(payload.type as "json", capacity);
      for (const count of counts) {
        spawn(import.meta.url, send, count, kind, channel.handle);
      }
      expect(
        await time(() => receive(channel, n, payload)),
        expected(kind, counts),
      );
    },
  };
}

function oneToOne(kind: Kind, what: string, ...more: Way[]): Comparison {
  return {
    name: `channel of ${kind}`,
    note: `${what} from a worker to another thread. The channel holds 1,024.`,
    operations: 20_000,
    baseline: byMessage(kind, 1),
    cases: [{}, ...more].map((way) => byChannel(kind, way)),
  };
}

function fourToOne(name: string, place?: "pinned"): Comparison {
  return {
    name,
    note:
      "One 32-bit integer from any of four workers. The channel holds 1,024.",
    operations: 20_000,
    baseline: byMessage("integer", 4, place),
    cases: [byChannel("integer", { senders: 4, place })],
  };
}

export const oneWay: Comparison[] = [
  oneToOne(
    "integer",
    "One 32-bit integer",
    { name: "Channel, awaited", receive: receiveAwaiting },
    {
      name: "Channel, 256 at once",
      send: sendBatches,
      receive: receiveBatches,
    },
    { name: "Channel, capacity 1", capacity: 1 },
    { name: "Channel, capacity 0", capacity: 0 },
  ),
  oneToOne("record", "An object of five fields, as a record,"),
  oneToOne("string", "A string of 100 bytes"),
  oneToOne("json", 'An object of five fields, as "json",'),
  fourToOne("4 senders"),
  fourToOne("4 senders on one core", "pinned"),
];
