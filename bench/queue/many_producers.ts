// Integers from several workers to one thread.
import type { Handle } from "../../cancel/mod.ts";
import { ShardedRing } from "../../queue/mod.ts";
import { Backoff } from "../../tick/mod.ts";
import { byChannel } from "../channel/one_way.ts";
import {
  checksum,
  type Comparison,
  expect,
  shares,
} from "../harness/comparison.ts";
import { postIntegers, STANDARD_URL } from "../harness/standard.ts";
import { sumMessages } from "./one_producer.ts";

export function pushToShard(
  start: () => void,
  n: number,
  handle: Handle<"ShardedRing", "i32">,
): void {
  const ring = ShardedRing.from(handle), backoff = new Backoff();
  start();
  for (let i = 0; i < n; i++) {
    if (ring.push(i)) continue;
    backoff.reset();
    do backoff.idle(); while (!ring.push(i));
  }
}

function popFromShards(ring: ShardedRing<"i32">, n: number): number {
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

function checksumOf(counts: number[]): number {
  return counts.reduce((sum, count) => sum + checksum(count) | 0, 0);
}

export function manyProducers(producers: number): Comparison {
  return {
    name: `${producers} producers, one consumer`,
    note:
      "One 32-bit integer from any of the workers. Each has a shard of 4,096 slots, and backs off when it is full. The channel holds 4,096 in all.",
    operations: 200_000,
    baseline: {
      name: "postMessage",
      async run({ n, spawn, time }) {
        const counts = shares(n, producers);
        const workers = counts.map((count) =>
          spawn(STANDARD_URL, postIntegers, count).worker
        );
        expect(await time(() => sumMessages(workers, n)), checksumOf(counts));
      },
    },
    cases: [{
      name: "ShardedRing",
      async run({ n, spawn, time }) {
        const counts = shares(n, producers);
        const ring = new ShardedRing("i32", 4096, { shards: producers });
        for (const count of counts) {
          spawn(import.meta.url, pushToShard, count, ring.handle);
        }
        expect(await time(() => popFromShards(ring, n)), checksumOf(counts));
      },
    }, {
      ...byChannel("integer", {
        name: "one Channel",
        senders: producers,
        capacity: 4096,
      }),
      against: "ShardedRing",
    }],
  };
}
