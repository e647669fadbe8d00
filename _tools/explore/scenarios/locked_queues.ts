/**
 * `DelayQueue` and `RandomQueue`, which add a lock of their own to a channel.
 *
 * @module
 */
import { DelayQueue, RandomQueue } from "../../../mod.ts";
import { expect, scenario } from "./_kit.ts";

function discardScenario(
  what: string,
  send: (queue: DelayQueue<"i32">) => unknown,
) {
  return scenario({
    name: `DelayQueue: no ${what} slips in as it starts to discard`,
    setup: () => ({ queue: new DelayQueue("i32", 2, { delay: 1000 }) }),
    bound: 2,
    threads: {
      sender: ({ queue }) => send(queue),
      discarder: ({ queue }) => queue.startDiscarding(),
    },
    check: ({ queue }) => expect(queue.length, 0),
  });
}

function randomQueue(capacity: number, ...items: number[]) {
  const queue = new RandomQueue("i32", capacity);
  for (const item of items) queue.trySend(item);
  return { queue };
}

/** The item that is ready, or 0. */
function take(queue: RandomQueue<"i32">): number {
  const result = queue.tryReceive();
  return result.state === "ok" ? result.value : 0;
}

export default [
  discardScenario("item", (queue) => queue.sendSync(1)),
  discardScenario("batch", (queue) => queue.sendManySync([1])),
  scenario({
    name: "DelayQueue: an item that is sent after discarding stops is kept",
    setup: () => ({ queue: new DelayQueue("i32", 2, { delay: 1000 }) }),
    threads: {
      starter: ({ queue }) => queue.startDiscarding(),
      stopper({ queue }) {
        if (!queue.discarding) return 0;
        queue.stopDiscarding();
        return Number(queue.trySend(1));
      },
    },
    check: ({ queue }, { stopper }) => expect(queue.length, stopper),
  }),
  scenario({
    name: "RandomQueue: two senders for the last place",
    setup: () => randomQueue(1),
    threads: {
      a: ({ queue }) => queue.trySend(1),
      b: ({ queue }) => queue.trySend(2),
    },
    check: ({ queue }, { a, b }) =>
      expect([a, b, queue.length, take(queue)], [true, false, 1, 1], [
        false,
        true,
        1,
        2,
      ]),
  }),
  scenario({
    name: "RandomQueue: two receivers for the last item",
    setup: () => randomQueue(1, 7),
    bound: 2,
    threads: {
      a: ({ queue }) => take(queue),
      b: ({ queue }) => take(queue),
    },
    check: ({ queue }, { a, b }) =>
      expect([a, b, queue.length], [7, 0, 0], [0, 7, 0]),
  }),
  scenario({
    name: "RandomQueue: a sender waits for room, and a receiver for an item",
    setup: () => randomQueue(1),
    threads: {
      sender: ({ queue }) => [1, 2].forEach((item) => queue.sendSync(item)),
      receiver: ({ queue }) =>
        expect([queue.receiveSync(), queue.receiveSync()], [1, 2]),
    },
  }),
];
