// An atomic call costs as much as some twenty plain reads, and a notify far more.
// So the calls of hot and idle paths are counted. A count that rises is a loss of
// speed. One that falls needs an argument, since each call orders memory.
import { assertEquals, assertThrows } from "@std/assert";
import { atomicCallsOf } from "../_tools/atomic_calls.ts";
import { manualClock } from "../_tools/manual_clock.ts";
import { test } from "../_tools/testing.ts";
import { LINE_WORDS } from "../_internal/memory/layout.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { OFFER, RendezvousStore } from "../queue/channel/_rendezvous_store.ts";
import { homeHub, LOG_LENGTH } from "../_internal/wait/hub.ts";
import * as library from "../mod.ts";

const { Broadcast, Channel, DelayQueue, RandomQueue, RingBuffer } = library;
const { ShardedRing } = library;

type Cost = [loads: number, writes: number, notifies?: number];

/** Makes objects, and gives the call to count. Its waits must take the `signal`. */
type Path = (leaving: { signal: AbortSignal }) => () => unknown;

function costOf(fn: () => unknown): Cost {
  const names = atomicCallsOf(fn).map(([name]) => name);
  const count = (wanted: string) => names.filter((n) => n === wanted).length;
  const loads = count("load"), notifies = count("notify");
  const writes = names.length - loads - notifies;
  return notifies === 0 ? [loads, writes] : [loads, writes, notifies];
}

function costs(name: string, cost: Cost, path: Path): void {
  test(`the atomic calls of ${name}`, () => {
    using _ = manualClock();
    const controller = new AbortController();
    const counted = costOf(path({ signal: controller.signal }));
    controller.abort();
    assertEquals(counted, cost);
  });
}

/** Gives `call`, after one use of it that is not counted. */
function again(call: () => unknown): () => unknown {
  call();
  return call;
}

/** Leaves a wait pending until the test ends. */
function pending(wait: Promise<unknown>): void {
  wait.catch(() => {});
}

function filled<Q extends library.Sender<number>>(queue: Q, count: number): Q {
  queue.trySendMany(new Int32Array(count));
  return queue;
}

costs("a receive of an item that is known to be there", [0, 1], () => {
  const channel = filled(new Channel("i32", 4), 4);
  return again(() => channel.tryReceive());
});

costs("a batch receive of just the items known to be there", [1, 2], () => {
  const channel = filled(new Channel("i32", 4), 4);
  channel.tryReceive();
  return () => channel.tryReceiveMany(new Int32Array(3));
});

costs("a receive from an empty channel", [2, 0], () => {
  const channel = new Channel("i32", 4);
  return () => channel.tryReceive();
});

costs("a send to a channel that was emptied since its last", [1, 2], () => {
  const channel = filled(new Channel("i32", 2), 2);
  channel.tryReceiveMany([0, 0]);
  return () => channel.trySend(1);
});

costs("a send that wakes a receiver", [3, 8, 1], (leaving) => {
  const channel = new Channel("i32", 2);
  pending(channel.receive(leaving));
  return () => channel.trySend(1);
});

costs("a second send before the receiver has woken", [0, 2], (leaving) => {
  const channel = new Channel("i32", 2), sender = Channel.from(channel.handle);
  pending(channel.receive(leaving));
  return again(() => sender.trySend(1));
});

costs("a receive from a full DelayQueue with nothing due", [0, 1], () => {
  const queue = filled(new DelayQueue("i32", 2, { delay: 10 }), 2);
  return again(() => queue.tryReceive());
});

costs("a send to a RandomQueue", [3, 4], () => {
  const queue = new RandomQueue("i32", 2);
  return () => queue.trySend(1);
});

costs("a send to a full RandomQueue", [2, 2], () => {
  const queue = filled(new RandomQueue("i32", 1), 1);
  return () => queue.trySend(1);
});

costs("a receive from a RandomQueue", [2, 4], () => {
  const queue = filled(new RandomQueue("i32", 2), 2);
  return () => queue.tryReceive();
});

costs("a receive from a closed RandomQueue", [3, 2], () => {
  const queue = new RandomQueue("i32", 2);
  queue.close();
  return () => queue.tryReceive();
});

costs("a send that is posted and withdrawn", [7, 5], () => {
  const store = new RendezvousStore(
    Memory.of(new Channel("i32", 0).handle) as never,
  );
  const load = () => store.coder.encode(1);
  const poster = {
    token: 0,
    index: 0,
    load,
    parking: "thread",
    isParking: false,
  } as const;
  return () => store.withdraw(OFFER, store.post(OFFER, poster));
});

costs("a send that meets a waiting receiver", [9, 10, 2], (leaving) => {
  const channel = new Channel("i32", 0), sender = Channel.from(channel.handle);
  pending(channel.receive(leaving));
  return () => sender.trySend(1);
});

costs("a receive that meets a waiting sender", [6, 7, 2], (leaving) => {
  const channel = new Channel("i32", 0), other = Channel.from(channel.handle);
  pending(other.send(1, leaving));
  return () => channel.tryReceive();
});

costs("a receive that meets a waiting select", [9, 10, 2], (leaving) => {
  const channel = new Channel("i32", 0), other = Channel.from(channel.handle);
  pending(library.select([other.sendCase(1), new Channel("i32", 1)], leaving));
  return () => channel.tryReceive();
});

costs("a send that meets a waiting select", [9, 11, 2], (leaving) => {
  const channel = new Channel("i32", 0), other = Channel.from(channel.handle);
  pending(library.select([other, new Channel("i32", 1)], leaving));
  return () => channel.trySend(1);
});

costs("a trySelect over two idle rendezvous", [35, 0], () => {
  const channels = [0, 0].map((capacity) => new Channel("i32", capacity));
  return () => library.trySelect(channels);
});

costs("an item from a merge of many channels", [1, 1], () => {
  const idle = Array.from({ length: 20 }, () => new Channel("i32", 1));
  const busy = filled(new Channel("i32", 4), 4);
  const items = library.merge([...idle, busy])[Symbol.iterator]();
  return again(() => items.next());
});

costs(
  "an item from a merge of as many channels as it tries in turn",
  [30, 1],
  () => {
    const idle = Array.from({ length: 15 }, () => new Channel("i32", 1));
    const busy = filled(new Channel("i32", 4), 4);
    const items = library.merge([...idle, busy])[Symbol.iterator]();
    return again(() => items.next());
  },
);

costs(
  "a merge of many channels, after the ring log has overflowed",
  [83, 60],
  () => {
    const channels = Array.from({ length: 20 }, () => new Channel("i32", 1));
    const items = library.merge(channels, { timeout: 0 })[Symbol.iterator]();
    const hub = homeHub();
    for (let i = 0; i <= LOG_LENGTH; i++) hub.ring(hub.bit, 0);
    return () => assertThrows(() => items.next(), DOMException);
  },
);

costs("a broadcast that all subscribers have room for", [5, 2], () => {
  const news = new Broadcast("i32", 1), subscriber = news.subscribe();
  filled(news, 1);
  subscriber.tryReceive();
  return () => news.trySend(1);
});

costs("a broadcast that drops an item", [1, 3], () => {
  const news = filled(new Broadcast("i32", 1, { overflow: "drop" }), 1);
  return () => news.trySend(1);
});

costs("a broadcast that the last subscriber holds up", [3, 2], () => {
  const news = new Broadcast("i32", 1);
  const [first] = [news.subscribe(), news.subscribe(), news.subscribe()];
  news.trySend(1);
  first.tryReceive();
  return again(() => news.trySend(2));
});

costs("a broadcast while its subscribers read in order", [3, 2], () => {
  const news = new Broadcast("i32", 1);
  const subscribers = [news.subscribe(), news.subscribe(), news.subscribe()];
  filled(news, 1);
  for (const subscriber of subscribers) subscriber.tryReceive();
  filled(news, 1);
  subscribers[0]!.tryReceive();
  return () => news.trySend(2);
});

costs("subscribing in a seat that was freed", [7, 8], () => {
  const news = new Broadcast("i32", 1);
  return again(() => news.subscribe().close());
});

costs("subscribing beside others", [4, 5], () => {
  const news = new Broadcast("i32", 1);
  return again(() => news.subscribe());
});

costs("a subscriber's receive", [1, 1], () => {
  const news = new Broadcast("i32", 4), subscriber = news.subscribe();
  filled(news, 4);
  return again(() => subscriber.tryReceive());
});

costs("a subscriber's receive from senders that drop", [1, 1], () => {
  const news = new Broadcast("i32", 4, { overflow: "drop" });
  const subscriber = news.subscribe();
  filled(news, 4);
  return () => subscriber.tryReceive();
});

costs("a subscriber's receive in vain from senders that drop", [2, 0], () => {
  const news = new Broadcast("i32", 4, { overflow: "drop" });
  const subscriber = news.subscribe();
  return () => subscriber.tryReceive();
});

costs("a push", [0, 1], () => {
  const ring = new RingBuffer("i32", 8);
  return again(() => ring.push(1));
});

costs("a thousand pops", [0, 3], () => {
  const ring = new RingBuffer("i32", 1024);
  ring.pushMany(new Int32Array(1024));
  ring.pop();
  return () => Array.from({ length: 1000 }, () => ring.pop());
});

costs("a batch pop of just the items known to be there", [0, 1], () => {
  const ring = new RingBuffer("i32", 8);
  ring.pushMany(new Int32Array(8));
  return again(() => ring.popMany(new Int32Array(4)));
});

costs("a push that wakes the consumer", [4, 5, 1], (leaving) => {
  const ring = new RingBuffer("i32", 8, { waitable: true });
  ring.flush();
  pending(ring.waitForItems(leaving));
  return () => ring.push(1);
});

costs("a push to a full ring", [1, 0], () => {
  const ring = new RingBuffer("i32", 1);
  return again(() => ring.push(1));
});

costs("a batch push to a full ring", [1, 0], () => {
  const ring = new RingBuffer("i32", 2);
  return again(() => ring.pushMany(new Int32Array(2)));
});

costs("a batch push of just the room known to be there", [0, 1], () => {
  const ring = new RingBuffer("i32", 4);
  return again(() => ring.pushMany(new Int32Array(2)));
});

costs("a batch push of texts into room that was freed", [1, 1], () => {
  const ring = new RingBuffer("string", 2, { byteCapacity: 64 });
  ring.pushMany(["a", "b"]);
  ring.popMany(["", ""]);
  return () => ring.pushMany(["c"]);
});

costs("a batch push of bytes into room that was freed", [1, 1], () => {
  const ring = new RingBuffer("bytes", 1, { byteCapacity: 64 });
  ring.push(new Uint8Array(1));
  ring.pop();
  return () => ring.pushMany([new Uint8Array(1)]);
});

costs("pushes of text into room known to be there", [0, 1], () => {
  const ring = new RingBuffer("string", 4, { byteCapacity: 16 });
  ring.push("12345678");
  return () => ring.pushAll(["12345678"]);
});

costs("a reservation in room known to be there", [0, 0], () => {
  const ring = new RingBuffer("bytes", 4, { byteCapacity: 64 });
  ring.push(new Uint8Array(1));
  return () => ring.reserve(8);
});

costs("a pop from an empty ring", [1, 0], () => {
  const ring = new RingBuffer("i32", 8);
  return again(() => ring.pop());
});

costs("a pop from three empty shards", [3, 0], () => {
  const ring = new ShardedRing("i32", 8, { shards: 3 });
  return again(() => ring.pop());
});

costs("a batch pop from three empty shards", [3, 0], () => {
  const ring = new ShardedRing("i32", 8, { shards: 3 });
  return again(() => ring.popMany(new Int32Array(4)));
});

costs("a drain of three empty shards", [3, 0], () => {
  const ring = new ShardedRing("bytes", 8, { shards: 3, byteCapacity: 64 });
  return again(() => ring.drain(() => {}));
});

costs("a flush of nothing to a waiting consumer", [1, 1], (leaving) => {
  const ring = new RingBuffer("i32", 8, { waitable: true });
  ring.push(1);
  ring.pop();
  pending(ring.waitForItems(leaving));
  return () => ring.flush();
});

costs("a push and a refused push to a PortQueue", [2, 3], ({ signal }) => {
  const queue = new library.PortQueue(1);
  signal.onabort = () => queue.close();
  return () => [queue.push(1), queue.push(2)];
});

costs("a store of a SharedValue", [2, 4], () => {
  const value = new library.SharedValue("i32", 0);
  return () => value.store(1);
});

costs("a load of a SharedValue that has not changed", [1, 0], () => {
  const value = new library.SharedValue("i32", 0);
  return again(() => value.load());
});

costs("a lock and unlock of a Mutex", [0, 2], () => {
  const mutex = new library.Mutex();
  return () => mutex.lockSync().unlock();
});

costs("asking for the holder of a Mutex", [2, 3], () => {
  const mutex = new library.Mutex();
  mutex.lockSync();
  return () => mutex.holder;
});

costs("a lock and unlock of an RwLock", [1, 3], () => {
  const lock = new library.RwLock();
  return () => lock.readSync().unlock();
});

costs("a lock and unlock of a key", [2, 4], () => {
  const lock = new library.KeyedLock();
  return () => lock.writeSync("a").unlock();
});

costs("counting the keys of a KeyedLock that has none", [0, 2], () => {
  const lock = new library.KeyedLock();
  lock.writeSync("a").unlock();
  return () => lock.size;
});

costs("a notification for all at an idle Condvar", [2, 2], () => {
  const condvar = new library.Condvar();
  return () => condvar.notifyAll();
});

costs("a tryWait at a Barrier that is not ready", [1, 0], () => {
  const barrier = new library.Barrier(2);
  return () => barrier.tryWait();
});

costs("a tryWait of a WaitGroup that is not done", [1, 0], () => {
  const group = new library.WaitGroup(2);
  return () => group.tryWait();
});

costs("an event that nobody waits for", [1, 1], () => {
  const events = new library.Broadcaster();
  return () => events.notify();
});

costs("an event that completes a quarter of the count", [1, 2], () => {
  const events = new library.Broadcaster();
  new Int32Array(events.handle.buffer)[LINE_WORDS] = 2 ** 30 - 1;
  return () => events.notify();
});

costs("a get from a SharedMap", [2, 1], () => {
  const map = new library.SharedMap("i32", "i32", 4);
  map.set(1, 1);
  return again(() => map.get(1));
});

costs("a get of text from a SharedMap", [2, 1], () => {
  const map = new library.SharedMap("i32", "string", 4);
  map.set(1, "a");
  return again(() => map.get(1));
});

costs("a set that replaces a value", [1, 4], () => {
  const map = new library.SharedMap("i32", "i32", 4);
  return again(() => map.set(1, 1));
});

costs("a set that is logged", [2, 5], () => {
  const map = new library.SharedMap("i32", "i32", 4);
  map.list();
  return again(() => map.set(1, 1));
});

costs("a get from an LruMap with a ttl", [0, 2], () => {
  const map = new library.LruMap("i32", "i32", 4, { ttl: 10 });
  map.set(1, 1);
  return () => map.peek(1);
});

costs("borrowing and returning a block", [1, 8], () => {
  const pool = new library.Pool(8, 1);
  return () => pool.tryAcquire()!.release();
});

costs("a sample for a Histogram", [0, 1], () => {
  const histogram = new library.Histogram();
  return () => histogram.add(1);
});

costs("a sample that spills a Histogram's bucket", [0, 4], () => {
  const histogram = new library.Histogram();
  const words = new Int32Array(histogram.handle.buffer), before = words.slice();
  histogram.add(1);
  words[words.findIndex((word, i) => word !== before[i])] = 2 ** 29;
  return () => histogram.add(1);
});

costs("a lone wait for a Watermark that is high enough", [1, 1], () => {
  const mark = new library.Watermark(1);
  return () => mark.wait(1);
});

costs("a hundred calls of tick() that find no tick due", [0, 0], () => {
  const ticker = new library.AtomicTicker(1000);
  return again(() => Array.from({ length: 100 }, () => ticker.tick()));
});

costs("a stop of a SharedClock", [0, 2, 1], () => {
  const clock = new library.SharedClock();
  return () => clock.stop();
});

costs("cloning a handle while the wall clock has not stepped", [1, 0], () => {
  const { handle } = new library.Notify();
  return again(() => structuredClone(handle));
});

costs(
  "a second cancel, in case the first died before its wake",
  [2, 2, 1],
  () => {
    const canceler = new library.AtomicCanceler();
    pending(canceler.wait());
    return again(() => canceler.cancel());
  },
);

costs("a cancel that nobody waits for", [2, 3], () => {
  const canceler = new library.AtomicCanceler();
  return () => canceler.cancel();
});

costs("a cancel that ends the alarms of a timeout", [3, 3, 1], () => {
  const canceler = new library.AtomicCanceler({ timeout: 10 });
  return () => canceler.cancel();
});
