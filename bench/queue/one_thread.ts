// A queue's own cost, with no other thread to wait for.
import { PortQueue, RingBuffer, ShardedRing } from "../../queue/mod.ts";
import { checksum, type Comparison, expect } from "../harness/comparison.ts";
import { yieldToEventLoop } from "../harness/standard.ts";

const BURST = 1024;

function throughPorts(
  { port1, port2 }: MessageChannel,
  n: number,
): Promise<number> {
  let sent = 0, received = 0, sum = 0;
  const burst = () => {
    const end = Math.min(n, sent + BURST);
    while (sent < end) port1.postMessage(sent++);
  };
  return new Promise((resolve) => {
    port2.onmessage = ({ data }) => {
      sum = sum + data | 0;
      if (++received === n) resolve(sum);
      else if (received === sent) burst();
    };
    burst();
  });
}

async function throughPortQueue(
  queue: PortQueue<number>,
  n: number,
): Promise<number> {
  let sum = 0;
  for (let from = 0; from < n; from += BURST) {
    const end = Math.min(n, from + BURST);
    for (let i = from; i < end; i++) queue.push(i);
    for (let i = from; i < end; i++) {
      let item;
      while ((item = queue.pop()) === undefined) await yieldToEventLoop();
      sum = sum + item | 0;
    }
  }
  return sum;
}

function throughArray(array: number[], n: number): number {
  let sum = 0;
  for (let from = 0; from < n; from += BURST) {
    const end = Math.min(n, from + BURST);
    for (let i = from; i < end; i++) array.push(i);
    // Emptied in one go, which is far cheaper than a `shift` for each item.
    for (let i = 0; i < array.length; i++) sum = sum + array[i]! | 0;
    array.length = 0;
  }
  return sum;
}

/** Pushes and pops the integers below `n`, and gives their checksum. */
export function throughRing(ring: RingBuffer<"i32">, n: number): number {
  let sum = 0;
  for (let from = 0; from < n; from += BURST) {
    const end = Math.min(n, from + BURST);
    for (let i = from; i < end; i++) ring.push(i);
    for (let i = from; i < end; i++) sum = sum + ring.pop()! | 0;
  }
  return sum;
}

function throughShards(ring: ShardedRing<"i32">, n: number): number {
  let sum = 0;
  for (let from = 0; from < n; from += BURST) {
    const end = Math.min(n, from + BURST);
    for (let i = from; i < end; i++) ring.push(i);
    for (let i = from; i < end; i++) sum = sum + ring.pop()! | 0;
  }
  return sum;
}

export const oneThread: Comparison = {
  name: "queue in one thread",
  note:
    "One 32-bit integer pushed and popped, 1,024 at a time. Ports yield after each 1,024, to let the messages arrive.",
  operations: 200_000,
  baseline: {
    name: "MessageChannel",
    async run({ n, time }) {
      const channel = new MessageChannel();
      expect(await time(() => throughPorts(channel, n)), checksum(n));
      channel.port2.close();
      channel.port1.close();
    },
  },
  cases: [{
    name: "PortQueue",
    async run({ n, time }) {
      using queue = new PortQueue<number>(BURST);
      expect(await time(() => throughPortQueue(queue, n)), checksum(n));
    },
  }, {
    name: "Array",
    async run({ n, time }) {
      expect(await time(() => throughArray([], n)), checksum(n));
    },
  }, {
    name: "RingBuffer",
    against: "Array",
    async run({ n, time }) {
      const ring = new RingBuffer("i32", 4096);
      expect(await time(() => throughRing(ring, n)), checksum(n));
    },
  }, {
    name: "ShardedRing",
    async run({ n, time }) {
      const ring = new ShardedRing("i32", 4096, { shards: 4 });
      expect(await time(() => throughShards(ring, n)), checksum(n));
    },
  }],
};
