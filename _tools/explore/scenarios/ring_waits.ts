/**
 * Closing rings, and parking on them.
 *
 * @module
 */
import { Channel, RingBuffer, selectSync, ShardedRing } from "../../../mod.ts";
import { ensure, expect, scenario } from "./_kit.ts";

const waitable = true;

interface Ring<T> {
  push(item: T): boolean;
  pop(): T | undefined;
  waitForItemsSync(): boolean;
  waitForRoomSync(): boolean;
}

/** Gives the items that were accepted before a close. */
function pushWaiting<T>(ring: Ring<T>, items: T[]): T[] {
  return items.filter((item) => {
    if (ring.push(item)) return true;
    return ring.waitForRoomSync() && ring.push(item);
  });
}

function popUntilClosed<T>(ring: Ring<T>): (T | undefined)[] {
  const items = [];
  while (ring.waitForItemsSync()) items.push(ring.pop());
  return items;
}

export default [
  scenario({
    name: "waitable ring: both ends park, and the producer closes",
    setup: () => ({ ring: new RingBuffer("i32", 1, { waitable }) }),
    threads: {
      producer({ ring }) {
        pushWaiting(ring, [1, 2]);
        ring.close();
      },
      consumer: ({ ring }) => expect(popUntilClosed(ring), [1, 2]),
    },
  }),
  scenario({
    name: "waitable ring: a lone pop wakes the producer",
    setup: () => ({ ring: new RingBuffer("i32", 2, { waitable }) }),
    threads: {
      producer: ({ ring }) => expect(pushWaiting(ring, [1, 2, 3]), [1, 2, 3]),
      async consumer({ ring }) {
        expect([await ring.waitForItems(), ring.pop()], [true, 1]);
      },
    },
  }),
  scenario({
    name: "waitable ring: the room waited for fits the refused batch",
    setup: () => ({
      ring: new RingBuffer("string", 4, { waitable, byteCapacity: 16 }),
    }),
    threads: {
      async producer({ ring }) {
        const batch = ["cccccc", "dddddd"];
        ring.stage("aaaaaa");
        ring.stage("bbbbbb");
        expect(ring.pushAll(batch), false);
        expect([await ring.waitForRoom(), ring.pushAll(batch)], [true, true]);
        ring.close();
      },
      consumer: ({ ring }) => expect(popUntilClosed(ring).length, 4),
    },
  }),
  scenario({
    name: "waitable ring: a third thread's close loses no accepted item",
    setup: () => ({ ring: new RingBuffer("i32", 1, { waitable }) }),
    threads: {
      producer: ({ ring }) => pushWaiting(ring, [1, 2]),
      consumer: ({ ring }) => popUntilClosed(ring),
      closer: ({ ring }) => ring.close(),
    },
    check: (_, { producer, consumer }) => expect(consumer, producer),
  }),
  scenario({
    name: "waitable ring: either shard wakes the consumer",
    setup: () => ({ ring: new ShardedRing("i32", 1, { waitable, shards: 2 }) }),
    threads: {
      a: ({ ring }) => ring.push(1),
      b: ({ ring }) => ring.push(2),
      consumer({ ring }) {
        const items = [0, 1].map(() => ring.waitForItemsSync() && ring.pop());
        expect(items, [1, 2], [2, 1]);
      },
    },
  }),
  scenario({
    name:
      "waitable ring: a dead producer keeps no other from waking the consumer",
    setup: () => ({ ring: new ShardedRing("i32", 1, { waitable, shards: 2 }) }),
    kill: "a",
    threads: {
      a: ({ ring }) => ring.push(1),
      b: ({ ring }) => ring.push(2),
      consumer({ ring }) {
        do ring.waitForItemsSync(); while (ring.pop() !== 2);
      },
    },
  }),
  scenario({
    name: "waitable ring: a select is woken by an item, and takes none",
    setup: () => ({
      ring: new RingBuffer("i32", 1, { waitable }),
      job: new Channel("i32", 1),
    }),
    threads: {
      selector: ({ ring, job }) =>
        expect(selectSync({ job, items: ring.itemsCase() }).value, true),
      producer: ({ ring }) => ring.push(1),
    },
    check: ({ ring }) => expect(ring.pop(), 1),
  }),
  scenario({
    name: "ShardedRing: closed and empty is final, even if the closer dies",
    setup: () => ({ ring: new ShardedRing("i32", 4, { shards: 2 }) }),
    kill: "closer",
    threads: {
      closer: ({ ring }) => ring.close(),
      producer: ({ ring }) => ring.pushAll([1, 2]),
      consumer: ({ ring }) => ring.closed ? ring.popMany([0, 0]) : "open",
    },
    check(_, { producer, consumer }) {
      const accepted = producer ? 2 : 0;
      ensure(
        consumer === "open" || consumer === accepted,
        "an item was missed",
      );
    },
  }),
];
