// Objects and text from one worker to another. The receiver gets a new value,
// and reads every field. Neither can be transferred.
import type { Handle } from "../../cancel/mod.ts";
import { type ElementType, RingBuffer } from "../../queue/mod.ts";
import { Backoff } from "../../tick/mod.ts";
import {
  type Case,
  type Comparison,
  expect,
  parent,
} from "../harness/comparison.ts";
import { type Message, MESSAGES } from "./messages.ts";
import {
  apart,
  BATCH,
  CAPACITY,
  expectedSum,
  receive,
  Tally,
} from "./stream.ts";

type Kind = keyof typeof MESSAGES;
type Ring = RingBuffer<"cloneable">;
type RingHandle = Handle<"RingBuffer", "cloneable">;

const messageOf = (kind: Kind): Message<unknown> => MESSAGES[kind];

/** Typed as a ring of any value, since the loops serve every kind. */
function newRing(type: ElementType): Ring {
  return new RingBuffer(type as "cloneable", CAPACITY);
}

function sumOfMessages(n: number, { make, read }: Message<unknown>): number {
  return expectedSum(n, (i) => read(make(i)));
}

export function postValues(start: () => void, n: number, kind: Kind): void {
  const { make } = messageOf(kind);
  start();
  for (let i = 0; i < n; i++) parent.postMessage(make(i));
}

export function postBatches(start: () => void, n: number, kind: Kind): void {
  const { make } = messageOf(kind);
  start();
  for (let i = 0; i < n;) {
    const batch = [];
    while (batch.length < BATCH && i < n) batch.push(make(i++));
    parent.postMessage(batch);
  }
}

export function pushValues(
  start: () => void,
  n: number,
  kind: Kind,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  const { make } = messageOf(kind);
  start();
  for (let i = 0; i < n;) {
    if (!ring.push(make(i))) backoff.idle();
    else {
      backoff.reset();
      i++;
    }
  }
}

export function stageValues(
  start: () => void,
  n: number,
  kind: Kind,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  const { make } = messageOf(kind);
  start();
  for (let i = 0; i < n;) {
    const staged = ring.stage(make(i));
    if (!staged || ++i % BATCH === 0) ring.flush();
    if (staged) backoff.reset();
    else backoff.idle();
  }
  ring.flush();
}

function popValues(ring: Ring, n: number, { read }: Message<unknown>): number {
  const backoff = new Backoff(), tally = new Tally();
  while (tally.count < n) {
    const value = ring.pop();
    if (value === undefined) backoff.idle();
    else {
      backoff.reset();
      tally.add(read(value));
    }
  }
  return tally.sum;
}

function posted(kind: Kind): Case {
  const message = messageOf(kind), { read } = message;
  const take = (value: unknown, tally: Tally) => tally.add(read(value));
  return apart({
    name: "postMessage",
    async run({ n, spawn, time }) {
      const { worker } = spawn(import.meta.url, postValues, n, kind);
      const sum = await time(() => receive(worker, n, take));
      expect(sum, sumOfMessages(n, message));
    },
  });
}

const BATCHED = `postMessage, ${BATCH} at once`;

function batched(kind: Kind): Case {
  const message = messageOf(kind), { read } = message;
  const take = (batch: unknown[], tally: Tally) => {
    for (const value of batch) tally.add(read(value));
  };
  return apart({
    name: BATCHED,
    async run({ n, spawn, time }) {
      const { worker } = spawn(import.meta.url, postBatches, n, kind);
      const sum = await time(() => receive(worker, n, take));
      expect(sum, sumOfMessages(n, message));
    },
  });
}

function pushed(name: string, kind: Kind, send = pushValues): Case {
  const message = messageOf(kind);
  return apart({
    name,
    async run({ n, spawn, time }) {
      const ring = newRing(message.type);
      spawn(import.meta.url, send, n, kind, ring.handle);
      const sum = await time(() => popValues(ring, n, message));
      expect(sum, sumOfMessages(n, message));
    },
  });
}

function staged(name: string, kind: Kind): Case {
  return { ...pushed(name, kind, stageValues), against: BATCHED };
}

const BATCH_NOTE =
  `A batch is an array. Staged items are flushed every ${BATCH}.`;

function comparisonOf(name: string, kind: Kind, note: string): Comparison {
  return {
    name,
    note: `${note} ${BATCH_NOTE}`,
    operations: 20_000,
    baseline: posted(kind),
    cases: [
      pushed("push and pop", kind),
      batched(kind),
      staged("stage and pop", kind),
    ],
  };
}

export const values: Comparison[] = [
  comparisonOf(
    "a record with text",
    "order",
    "One order: three numbers, a fixedString and an enumOf.",
  ),
  comparisonOf(
    "a quote",
    "quote",
    "One quote: a bigint time, a symbol, a side, five price levels and an optional venue.",
  ),
  comparisonOf("a string of 40 bytes", "text", "One line of ASCII."),
  {
    name: "five plain fields",
    note:
      `One object of three numbers and two strings, by push and pop, with no record type declared. ${BATCH_NOTE}`,
    operations: 20_000,
    baseline: posted("json"),
    cases: [
      pushed('"json"', "json"),
      { ...pushed('"cloneable"', "cloneable"), against: '"json"' },
      batched("json"),
      staged('"cloneable", staged', "cloneable"),
    ],
  },
];
