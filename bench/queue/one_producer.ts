// Integers from one worker to another. An end that finds the ring full or empty
// backs off, as it must where the two share a core.
import type { Handle } from "../../cancel/mod.ts";
import {
  PortQueue,
  type PortQueueHandle,
  RingBuffer,
} from "../../queue/mod.ts";
import { Backoff } from "../../tick/mod.ts";
import {
  checksum,
  type Comparison,
  expect,
  parent,
} from "../harness/comparison.ts";
import {
  postIntegers,
  STANDARD_URL,
  yieldToEventLoop,
} from "../harness/standard.ts";

const CAPACITY = 4096;
const BATCH = 256;
const FLUSH_EVERY = 128;

type RingHandle = Handle<"RingBuffer", "i32">;

/** The module that exports {@link pushIntegers}. */
export const PRODUCER_URL: string = import.meta.url;

/** Adds up `n` messages from any of the workers. */
export function sumMessages(workers: Worker[], n: number): Promise<number> {
  let sum = 0;
  return new Promise((resolve) => {
    const receive = ({ data }: MessageEvent<number>) => {
      sum = sum + data | 0;
      if (--n === 0) resolve(sum);
    };
    for (const worker of workers) worker.onmessage = receive;
  });
}

export function pushToPort(
  start: () => void,
  n: number,
  handle: PortQueueHandle,
  _transferred: MessagePort,
): void {
  using queue = PortQueue.from<number>(handle);
  const backoff = new Backoff();
  start();
  for (let i = 0; i < n; i++) {
    if (queue.push(i)) continue;
    backoff.reset();
    do backoff.idle(); while (!queue.push(i));
  }
}

async function popFromPort(
  queue: PortQueue<number>,
  n: number,
): Promise<number> {
  let sum = 0;
  for (let i = 0; i < n; i++) {
    let item;
    while ((item = queue.pop()) === undefined) await yieldToEventLoop();
    sum = sum + item | 0;
  }
  return sum;
}

/** An end that pushes the integers from 0 to `n - 1`, one at a time. */
export function pushIntegers(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  start();
  for (let i = 0; i < n; i++) {
    if (ring.push(i)) continue;
    backoff.reset();
    do backoff.idle(); while (!ring.push(i));
  }
}

function popIntegers(ring: RingBuffer<"i32">, n: number): number {
  const backoff = new Backoff();
  let sum = 0;
  for (let i = 0; i < n;) {
    const item = ring.pop();
    if (item === undefined) backoff.idle();
    else {
      backoff.reset();
      sum = sum + item | 0;
      i++;
    }
  }
  return sum;
}

/** As {@link pushIntegers}, but it parks when the ring is full. */
export function pushWaiting(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle);
  start();
  for (let i = 0; i < n; i++) {
    while (!ring.push(i)) if (!ring.waitForRoomSync()) return;
  }
  ring.close();
}

function popUntilClosed(ring: RingBuffer<"i32">): number {
  let sum = 0;
  for (;;) {
    const item = ring.pop();
    if (item !== undefined) sum = sum + item | 0;
    else if (!ring.waitForItemsSync()) return sum;
  }
}

export function stageIntegers(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  start();
  for (let i = 0; i < n; i++) {
    if (i % FLUSH_EVERY === 0) ring.flush();
    if (ring.stage(i)) continue;
    ring.flush();
    backoff.reset();
    do backoff.idle(); while (!ring.stage(i));
  }
  ring.flush();
}

/** Fills the batch with the integers from `from`, and cuts it off at `n`. */
function fill(batch: Int32Array, from: number, n: number): Int32Array {
  for (let i = 0; i < BATCH; i++) batch[i] = from + i;
  return n - from < BATCH ? batch.slice(0, n - from) : batch;
}

export function postBatches(start: () => void, n: number): void {
  const batch = new Int32Array(BATCH);
  start();
  // At this size a copy costs less than a transfer and a new array.
  for (let i = 0; i < n; i += BATCH) parent.postMessage(fill(batch, i, n));
}

function sumBatchMessages(worker: Worker, n: number): Promise<number> {
  let total = 0;
  return new Promise((resolve) => {
    worker.onmessage = ({ data }: MessageEvent<Int32Array>) => {
      let sum = total;
      for (let i = 0; i < data.length; i++) sum = sum + data[i]! | 0;
      total = sum;
      if ((n -= data.length) === 0) resolve(total);
    };
  });
}

export function pushBatches(
  start: () => void,
  n: number,
  handle: RingHandle,
): void {
  const ring = RingBuffer.from(handle), backoff = new Backoff();
  const batch = new Int32Array(BATCH);
  start();
  for (let i = 0; i < n; i += BATCH) {
    backoff.reset();
    for (let rest = fill(batch, i, n);;) {
      const pushed = ring.pushMany(rest);
      if (pushed === rest.length) break;
      if (pushed > 0) rest = rest.subarray(pushed);
      backoff.idle();
    }
  }
}

function popBatches(ring: RingBuffer<"i32">, n: number): number {
  const batch = new Int32Array(BATCH), backoff = new Backoff();
  let sum = 0;
  while (n > 0) {
    const count = ring.popMany(batch);
    if (count === 0) backoff.idle();
    else backoff.reset();
    for (let i = 0; i < count; i++) sum = sum + batch[i]! | 0;
    n -= count;
  }
  return sum;
}

export const oneProducer: Comparison = {
  name: "one producer, one consumer",
  note:
    "One 32-bit integer from a worker to another thread, through 4,096 slots. PortQueue's consumer yields whenever it finds nothing. The waitable ring's ends park instead of backing off. Staged items are flushed every 128.",
  operations: 500_000,
  baseline: {
    name: "postMessage",
    async run({ n, spawn, time }) {
      const { worker } = spawn(STANDARD_URL, postIntegers, n);
      expect(await time(() => sumMessages([worker], n)), checksum(n));
    },
  },
  cases: [{
    name: "PortQueue",
    async run({ n, spawn, time }) {
      using queue = new PortQueue<number>(CAPACITY);
      const { handle } = queue;
      spawn(import.meta.url, pushToPort, n, handle, handle.port);
      expect(await time(() => popFromPort(queue, n)), checksum(n));
    },
  }, {
    name: "RingBuffer",
    async run({ n, spawn, time }) {
      const ring = new RingBuffer("i32", CAPACITY);
      spawn(import.meta.url, pushIntegers, n, ring.handle);
      expect(await time(() => popIntegers(ring, n)), checksum(n));
    },
  }, {
    name: "RingBuffer, waitable",
    async run({ n, spawn, time }) {
      const ring = new RingBuffer("i32", CAPACITY, { waitable: true });
      spawn(import.meta.url, pushWaiting, n, ring.handle);
      expect(await time(() => popUntilClosed(ring)), checksum(n));
    },
  }, {
    name: "RingBuffer, staged",
    // Its own worker, since its consumer's loop is that of the case "RingBuffer".
    place: "worker",
    async run({ n, spawn, time }) {
      const ring = new RingBuffer("i32", CAPACITY);
      spawn(import.meta.url, stageIntegers, n, ring.handle);
      expect(await time(() => popIntegers(ring, n)), checksum(n));
    },
  }, {
    name: "postMessage, 256 at once",
    async run({ n, spawn, time }) {
      const { worker } = spawn(import.meta.url, postBatches, n);
      expect(await time(() => sumBatchMessages(worker, n)), checksum(n));
    },
  }, {
    name: "RingBuffer, 256 at once",
    against: "postMessage, 256 at once",
    async run({ n, spawn, time }) {
      const ring = new RingBuffer("i32", CAPACITY);
      spawn(import.meta.url, pushBatches, n, ring.handle);
      expect(await time(() => popBatches(ring, n)), checksum(n));
    },
  }],
};
