// Work whose cost should grow in step with its size.
import { AtomicCanceler } from "../../cancel/mod.ts";
import {
  Broadcast,
  Channel,
  DelayQueue,
  merge,
  select,
} from "../../queue/mod.ts";
import {
  KeyedLock,
  Notify,
  Semaphore,
  SharedMap,
  Watcher,
  Watermark,
} from "../../sync/mod.ts";
import { collidingKey } from "./colliding_keys.ts";

/** One kind of work, in one thread. */
export interface Workload {
  name: string;
  /** What one operation is. */
  note: string;
  /** Sets up `size` operations. The function does them, and counts those done. */
  prepare(size: number): () => Promise<number>;
}

/** Gives what `make` makes of each number below `size`. */
export function times<T>(size: number, make: (i: number) => T): T[] {
  return Array.from({ length: size }, (_, i) => make(i));
}

/** Ends pending waits one by one: `end(i)` must settle `waits[i]`. */
async function endEach(
  waits: Promise<unknown>[],
  end: (i: number) => unknown,
): Promise<number> {
  let ended = 0;
  for (const wait of waits) {
    end(ended);
    await wait;
    ended++;
  }
  return ended;
}

/** The number of items until the end. */
async function count(items: AsyncIterable<number>): Promise<number> {
  let sum = 0;
  for await (const item of items) sum += item;
  return sum;
}

const waiters: Workload[] = [{
  name: "waiters on a channel",
  note: "One receive, through an object of its own, and the send that ends it.",
  prepare(size) {
    const channel = new Channel("i32", 1);
    const receivers = times(size, () => Channel.from(channel.handle));
    return () =>
      endEach(receivers.map((one) => one.receive()), () => channel.trySend(1));
  },
}, {
  name: "waiters on a DelayQueue",
  note: "One receive, and the send that ends it. The delay is 0.",
  prepare(size) {
    const queue = new DelayQueue("i32", 1, { delay: 0 });
    return () =>
      endEach(times(size, () => queue.receive()), () => queue.trySend(1));
  },
}, {
  name: "merges of one channel",
  note:
    "One merge of that channel and its own, and the send that ends its step.",
  prepare(size) {
    const common = new Channel("i32", 1);
    const merges = times(size, () => merge([common, new Channel("i32", 1)]));
    return () =>
      endEach(
        merges.map((items) => items[Symbol.asyncIterator]().next()),
        () => common.trySend(1),
      );
  },
}, {
  name: "waiters on a Notify",
  note: "One wait, through an object of its own, and the notify that ends it.",
  prepare(size) {
    const notify = new Notify();
    const all = times(size, () => Notify.from(notify.handle));
    return () => endEach(all.map((one) => one.wait()), () => notify.notify());
  },
}, {
  name: "waiters on a Semaphore",
  note: "One acquire, which waits for the release of the one before.",
  prepare: (size) => async () => {
    const semaphore = new Semaphore(1);
    let served = 0;
    await Promise.all(times(size, async () => {
      const permit = await semaphore.acquire();
      served++;
      permit.release();
    }));
    return served;
  },
}, {
  name: "waiters on a Watermark",
  note: "One wait for a target of its own, and the rise that reaches it.",
  prepare: (size) => () => {
    const mark = new Watermark(-1);
    return endEach(times(size, (i) => mark.wait(i)), (i) => mark.signal(i));
  },
}, {
  name: "waiters with one canceler and one signal",
  note: "One receive with both options, on a channel of its own, and its send.",
  prepare(size) {
    const { signal } = new AbortController();
    const options = { cancel: new AtomicCanceler(), signal };
    const channels = times(size, () => new Channel("i32", 1));
    return () =>
      endEach(
        channels.map((channel) => channel.receive(options)),
        (i) => channels[i]!.trySend(1),
      );
  },
}, {
  name: "waiters on the children of one canceler",
  note:
    "One child that also follows a common signal, its wait, and its cancel.",
  prepare: (size) => () => {
    const { signal } = new AbortController();
    const parent = new AtomicCanceler();
    const children = times(size, () => new AtomicCanceler({ parent, signal }));
    return endEach(
      children.map((child) => child.wait()),
      (i) => children[i]!.cancel(),
    );
  },
}];

const cases: Workload[] = [{
  name: "cases of a select",
  note: "One idle channel in a select, which then gets one item.",
  prepare(size) {
    const channels = times(size, () => new Channel("i32", 1));
    return async () => {
      const chosen = select(channels);
      channels.at(-1)!.trySend(1);
      return (await chosen).key + 1;
    };
  },
}, {
  name: "cases of a merge",
  note: "One channel, which gives one item and is then closed.",
  prepare(size) {
    const channels = times(size, () => new Channel("i32", 1));
    for (const channel of channels) {
      channel.trySend(1);
      channel.close();
    }
    return () => count(merge(channels));
  },
}, {
  name: "cases of a merge that are not yet due",
  note: "One item of a busy channel, and one DelayQueue that waits beside it.",
  prepare(size) {
    const busy = new Channel("i32", 1);
    const queues = times(size, () => new DelayQueue("i32", 1, { delay: 1e9 }));
    for (const queue of queues) queue.trySend(0);
    return async () => {
      let sum = 0;
      busy.trySend(1);
      for await (const item of merge([busy, ...queues])) {
        sum += item;
        if (sum === size) break;
        busy.trySend(1);
      }
      return sum;
    };
  },
}];

const subscribers: Workload[] = [{
  name: "subscribers of a Broadcast",
  note: "One subscription, and its four items through a capacity of one.",
  prepare(size) {
    const broadcast = new Broadcast("i32", 1, { maxSubscribers: size });
    return async () => {
      const sums = times(size, () => count(broadcast.subscribe()));
      for (let i = 0; i < 4; i++) await broadcast.send(1);
      broadcast.close();
      return (await Promise.all(sums)).filter((sum) => sum === 4).length;
    };
  },
}, {
  name: "subscribers that hold back a send",
  note: "One subscriber's receive, after which the sender tries again.",
  prepare(size) {
    const broadcast = new Broadcast("i32", 1, { maxSubscribers: size });
    const all = times(size, () => broadcast.subscribe());
    return async () => {
      let refused = 0;
      broadcast.trySend(1);
      for (const subscriber of all) {
        if (!broadcast.trySend(2)) refused++;
        await subscriber.receive();
      }
      return refused;
    };
  },
}, {
  name: "subscribers that leave",
  note: "One subscriber's loop, and the close that ends it.",
  prepare(size) {
    const broadcast = new Broadcast("i32", 1, { maxSubscribers: size });
    const all = times(size, () => broadcast.subscribe());
    return () => endEach(all.map(count), (i) => all[i]!.close());
  },
}];

const keys: Workload[] = [{
  name: "keys of a watched map",
  note: "One key, which is set in a SharedMap and reaches a Watcher.",
  prepare(size) {
    const map = new SharedMap("i32", "i32", size, {
      logBytes: 64 * size + 1024,
    });
    return async () => {
      using watcher = new Watcher(map);
      await watcher.until(() => true);
      for (let key = 0; key < size; key++) map.set(key, key);
      return (await watcher.until((all) => all.size === size)).size;
    };
  },
}, {
  name: "crafted keys of a map",
  note: "One set in a SharedMap. All the keys have the same MurmurHash3.",
  prepare(size) {
    const map = new SharedMap("bytes", "i32", size);
    const crafted = times(size, (i) => new Uint8Array(collidingKey(i, 14)));
    return () => {
      for (const key of crafted) map.set(key, 1);
      return Promise.resolve(map.size);
    };
  },
}, {
  name: "keys of a KeyedLock",
  note: "One key that is held and waited for, and its unlock.",
  prepare(size) {
    const lock = new KeyedLock({ capacity: size, maxKeyLength: 16 });
    const guards = times(size, (key) => lock.writeSync(`${key}`));
    return () =>
      endEach(
        times(size, (key) => lock.withWrite(`${key}`, () => {})),
        (key) => guards[key]!.unlock(),
      );
  },
}];

export const workloads: Workload[] = [
  ...waiters,
  ...cases,
  ...subscribers,
  ...keys,
];
