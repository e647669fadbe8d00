// Records of five scalars from one worker to another. The sender works out each
// field, and the receiver reads them all.
import { RingBuffer, type ValueOf } from "../../queue/mod.ts";
import { Backoff } from "../../tick/mod.ts";
import {
  type Case,
  type Comparison,
  expect,
  parent,
} from "../harness/comparison.ts";
import {
  apart,
  BATCH,
  CAPACITY,
  expectedSum,
  receive,
  Tally,
} from "./stream.ts";

const TRADE = {
  id: "u32",
  at: "f64",
  price: "f64",
  size: "u32",
  venue: "u16",
} as const;
const FIELDS = 5;

type Trade = ValueOf<typeof TRADE>;
type Ring = RingBuffer<typeof TRADE>;
type RingHandle = Ring["handle"];

const timeOf = (i: number) => 0.25 + i;
const priceOf = (i: number) => 99.5 + (i & 15);
const sizeOf = (i: number) => i & 1023;
const venueOf = (i: number) => i & 7;

function newTrade(i: number): Trade {
  return {
    id: i,
    at: timeOf(i),
    price: priceOf(i),
    size: sizeOf(i),
    venue: venueOf(i),
  };
}

/** The fractions count too. */
function numberOf(
  id: number,
  at: number,
  price: number,
  size: number,
  venue: number,
): number {
  return id + 4 * at + 2 * price + size + venue | 0;
}

function takeTrade(trade: Readonly<Trade>, tally: Tally): void {
  tally.add(numberOf(trade.id, trade.at, trade.price, trade.size, trade.venue));
}

function sumOfTrades(n: number): number {
  return expectedSum(
    n,
    (i) => numberOf(i, timeOf(i), priceOf(i), sizeOf(i), venueOf(i)),
  );
}

export function postTrades(start: () => void, n: number): void {
  start();
  for (let i = 0; i < n; i++) parent.postMessage(newTrade(i));
}

/** Fills the array with the fields of the trades from number `first` on. */
function pack(numbers: Float64Array, first: number): void {
  for (let at = 0, i = first; at < numbers.length; at += FIELDS, i++) {
    numbers[at] = i;
    numbers[at + 1] = timeOf(i);
    numbers[at + 2] = priceOf(i);
    numbers[at + 3] = sizeOf(i);
    numbers[at + 4] = venueOf(i);
  }
}

function takePacked(numbers: Float64Array, tally: Tally): void {
  for (let at = 0; at < numbers.length; at += FIELDS) {
    tally.add(numberOf(
      numbers[at]!,
      numbers[at + 1]!,
      numbers[at + 2]!,
      numbers[at + 3]!,
      numbers[at + 4]!,
    ));
  }
}

export function postTransfers(start: () => void, n: number): void {
  start();
  for (let i = 0; i < n; i++) {
    const numbers = new Float64Array(FIELDS);
    pack(numbers, i);
    parent.postMessage(numbers, [numbers.buffer]);
  }
}

export function postBatches(start: () => void, n: number): void {
  const whole = new Float64Array(BATCH * FIELDS);
  start();
  for (let i = 0; i < n; i += BATCH) {
    const batch = n - i < BATCH ? new Float64Array((n - i) * FIELDS) : whole;
    pack(batch, i);
    // At this size a copy costs less than a transfer and a new array.
    parent.postMessage(batch);
  }
}

export function pushTrades(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  start();
  for (let i = 0; i < n;) {
    if (!ring.push(newTrade(i))) backoff.idle();
    else {
      backoff.reset();
      i++;
    }
  }
}

export function stageTrades(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  start();
  for (let i = 0; i < n;) {
    const staged = ring.stage(newTrade(i));
    if (!staged || ++i % BATCH === 0) ring.flush();
    if (staged) backoff.reset();
    else backoff.idle();
  }
  ring.flush();
}

/** Gives false if the ring is full. */
function writeTrade(ring: Ring, i: number): boolean {
  const trade = ring.reserve();
  if (trade === undefined) return false;
  trade.id = i;
  trade.at = timeOf(i);
  trade.price = priceOf(i);
  trade.size = sizeOf(i);
  trade.venue = venueOf(i);
  ring.commit();
  return true;
}

/** Writes trades from number `i` until the ring is full. Gives the next number. */
function writeTrades(ring: Ring, i: number, n: number): number {
  while (i < n && writeTrade(ring, i)) i++;
  return i;
}

export function reserveTrades(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  start();
  for (let i = 0; i < n;) {
    const next = writeTrades(ring, i, n);
    if (next === i) backoff.idle();
    else backoff.reset();
    i = next;
  }
}

function popTrades(ring: Ring, n: number): number {
  const backoff = new Backoff(), tally = new Tally();
  while (tally.count < n) {
    const trade = ring.pop();
    if (trade === undefined) backoff.idle();
    else {
      backoff.reset();
      takeTrade(trade, tally);
    }
  }
  return tally.sum;
}

function drainTrades(ring: Ring, n: number): number {
  const backoff = new Backoff(), tally = new Tally();
  const visit = (trade: Readonly<Trade>) => takeTrade(trade, tally);
  while (tally.count < n) {
    if (ring.drain(visit) === 0) backoff.idle();
    else backoff.reset();
  }
  return tally.sum;
}

function posted<T>(
  name: string,
  send: typeof postTrades,
  take: (message: T, tally: Tally) => void,
): Case {
  return apart({
    name,
    async run({ n, spawn, time }) {
      const { worker } = spawn(import.meta.url, send, n);
      expect(await time(() => receive(worker, n, take)), sumOfTrades(n));
    },
  });
}

function pushed(
  name: string,
  send: typeof pushTrades,
  take: typeof popTrades,
): Case {
  return apart({
    name,
    async run({ n, spawn, time }) {
      const ring = new RingBuffer(TRADE, CAPACITY);
      spawn(import.meta.url, send, n, ring.handle);
      expect(await time(() => take(ring, n)), sumOfTrades(n));
    },
  });
}

const BATCHED = `postMessage, ${BATCH} at once`;

export const fiveScalars: Comparison = {
  name: "a record of five scalars",
  note:
    `One trade: three integers and two fractions. A transfer and a batch are a Float64Array. Staged trades are flushed every ${BATCH}.`,
  operations: 50_000,
  baseline: posted("postMessage", postTrades, takeTrade),
  cases: [
    posted("postMessage, transferred", postTransfers, takePacked),
    pushed("push and pop", pushTrades, popTrades),
    pushed("reserve and drain", reserveTrades, drainTrades),
    posted(BATCHED, postBatches, takePacked),
    {
      ...pushed("stage and drain", stageTrades, drainTrades),
      against: BATCHED,
    },
  ],
};
