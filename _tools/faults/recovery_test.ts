// Wherever a thread ends, the others finish their work, with the books balanced.
import { assert, assertEquals } from "@std/assert";
import {
  AbandonedLockError,
  AtomicCanceler,
  Average,
  Broadcast,
  CachedValue,
  Channel,
  DelayQueue,
  Histogram,
  KeyedLock,
  type LockGuard,
  LruMap,
  Monitor,
  MovingAverage,
  Mutex,
  Once,
  Pool,
  type Receiver,
  RingBuffer,
  RwLock,
  Semaphore,
  ShardedRing,
  SharedMap,
  SharedValue,
} from "../../mod.ts";
import { asEndedThread } from "./pretend.ts";
import { AFTER, BEFORE, LAST_WORDS } from "./acts.ts";
import { CHANNELS, endsAtEveryStep, SPACE } from "./every_step.ts";

function assertOneOf(actual: unknown, ...allowed: unknown[]): void {
  const text = JSON.stringify(actual);
  assert(allowed.some((one) => JSON.stringify(one) === text), `Got ${text}`);
}

function takeAll(from: Receiver<string>): string[] {
  const items = new Array(8);
  return items.slice(0, from.tryReceiveMany(items));
}

async function drain(
  from: Receiver<string>,
  wakeUp: object,
): Promise<string[]> {
  const items: string[] = [];
  while (!items.includes(AFTER)) items.push(await from.receive(wakeUp));
  return items;
}

for (const [name, create] of Object.entries(CHANNELS)) {
  for (const act of ["send", "sendMany"] as const) {
    endsAtEveryStep(`${name} goes on`, act, async (kill, wakeUp) => {
      const [sender, receiver] = create(), parked = drain(receiver, wakeUp);
      kill(sender.handle);
      await sender.send(AFTER, wakeUp);
      const items = await parked;
      sender.close();
      items.push(...receiver);
      const rest = items.toSpliced(items.indexOf(AFTER), 1);
      assert(rest.length <= (act === "send" ? 1 : 2));
      assert(rest.every((item) => item === LAST_WORDS));
    });
  }
}

for (const name of ["a Channel", "a DelayQueue", "a RandomQueue"]) {
  endsAtEveryStep(`${name} keeps its room`, "receive", async (kill, wakeUp) => {
    const [sender, receiver] = CHANNELS[name]();
    const items = ["1", "2", "3", "4"].map((digit) => digit.repeat(80));
    const parked = sender.sendMany(items, wakeUp);
    kill(sender.handle);
    const got = [await receiver.receive(wakeUp)];
    assertEquals(await parked, 4);
    got.push(...takeAll(receiver));
    assert(got.length >= 3 && got.every((item) => items.includes(item)));
    assertEquals(new Set(got).size, got.length);
    assertEquals(sender.trySendMany(items), 3);
    assertEquals(takeAll(receiver).sort(), items.slice(0, 3));
  });
}

for (const act of ["receive", "select"] as const) {
  endsAtEveryStep("no rendezvous is with it", act, async (kill, wakeUp) => {
    const [sender, receiver] = CHANNELS["a rendezvous"]();
    kill(sender.handle);
    assertEquals(sender.trySend(BEFORE), false);
    const parked = receiver.receive(wakeUp);
    assert(sender.trySend(AFTER));
    assertEquals(await parked, AFTER);
  });
}

endsAtEveryStep("a Broadcast forgets it", "subscribe", async (kill, wakeUp) => {
  const topic = new Broadcast("string", 1, { ...SPACE, maxSubscribers: 3 });
  const parked = drain(topic.subscribe(), wakeUp);
  kill(topic.handle);
  await topic.sendMany([BEFORE, BEFORE, AFTER], wakeUp);
  assertEquals(await parked, [BEFORE, BEFORE, AFTER]);
  assertEquals(topic.size, 1);
  topic.subscribe();
  topic.subscribe();
  assertEquals(topic.size, 3);
});

endsAtEveryStep("a dropping Broadcast counts its losses", "send", (kill) => {
  const topic = new Broadcast("string", 2, { ...SPACE, overflow: "drop" });
  const subscriber = topic.subscribe();
  topic.sendManySync([BEFORE, BEFORE]);
  kill(topic.handle);
  topic.sendSync(AFTER);
  assertOneOf(
    [takeAll(subscriber), subscriber.lost],
    [[BEFORE, AFTER], 1],
    [[LAST_WORDS, AFTER], 2],
  );
});

endsAtEveryStep("a DelayQueue drops all or nothing", "discard", (kill) => {
  const queue = new DelayQueue("string", 3, { ...SPACE, delay: 0 });
  queue.sendSync(BEFORE);
  kill(queue.handle);
  assertOneOf([queue.discarding, queue.length], [true, 0], [false, 1]);
});

endsAtEveryStep("a Channel has a whole reason or none", "close", (kill) => {
  const channel = new Channel("string", 1, SPACE);
  kill(channel.handle);
  channel.close(AFTER);
  assertOneOf(channel.reason, undefined, LAST_WORDS, AFTER);
});

for (const act of ["cancel", "reset"] as const) {
  endsAtEveryStep("a canceler can be used again", act, (kill) => {
    const canceler = new AtomicCanceler();
    if (act === "reset") canceler.cancel(BEFORE);
    kill(canceler.handle);
    assertOneOf(canceler.reason, undefined, "Cancelled", BEFORE, LAST_WORDS);
    canceler.reset();
    assertEquals(canceler.done(), false);
    canceler.cancel(AFTER);
    assertEquals(canceler.reason, AFTER);
  });
}

for (const Ring of [RingBuffer, ShardedRing]) {
  const create = (type: "string" | "i32") =>
    Ring === RingBuffer
      ? new RingBuffer(type, 4, SPACE)
      : new ShardedRing(type, 4, { ...SPACE, shards: 1 });

  endsAtEveryStep(`a ${Ring.name} has a new producer`, "push", (kill) => {
    const ring = create("string");
    kill(ring.handle);
    assert(ring.push(AFTER));
    assertOneOf([ring.pop(), ring.pop()], [AFTER, null], [LAST_WORDS, AFTER]);
  });

  for (const items of [["a", "b", "c", "d"], [1, 2, 3, 4]]) {
    const type = items[0] === 1 ? "i32" : "string";
    endsAtEveryStep(`a ${Ring.name} of ${type} goes on`, "pop", (kill) => {
      const ring = create(type), rest = new Array(4);
      ring.pushMany(items);
      kill(ring.handle);
      const { length } = ring;
      rest.length = ring.popMany(rest);
      assert(length >= 2);
      assertEquals(rest, items.slice(4 - length));
      assertEquals(ring.pushMany(items), 4);
    });
  }
}

/** Takes a lock that may be abandoned, and checks that both ways agree. */
async function recover(
  take: (options: object) => Promise<LockGuard>,
): Promise<void> {
  const isAbandoned = await take({}).then(
    (guard) => guard.unlock(),
    (error) => {
      assert(error instanceof AbandonedLockError, error);
      return true;
    },
  );
  const guard = await take({ recover: true });
  assertEquals(guard.abandoned, isAbandoned === true);
  guard.unlock();
  (await take({})).unlock();
}

endsAtEveryStep("a Mutex can be had", "lock", async (kill, wakeUp) => {
  const mutex = new Mutex();
  kill(mutex.handle);
  await recover((options) => mutex.lock({ ...options, ...wakeUp }));
  assertEquals(mutex.locked, false);
});

endsAtEveryStep("a Mutex stays abandoned", "recoverLock", (kill) => {
  const mutex = new Mutex();
  asEndedThread(() => mutex.lockSync());
  kill(mutex.handle);
  assertEquals(mutex.tryLock(), undefined);
  assert(mutex.tryLock({ recover: true })?.abandoned);
});

endsAtEveryStep("a Monitor has a whole value", "change", (kill) => {
  const monitor = new Monitor("string", BEFORE);
  kill(monitor.handle);
  assertEquals(monitor.locked, false);
  using guard = monitor.tryLock()!;
  assertOneOf(guard.value, BEFORE, LAST_WORDS);
  guard.value = AFTER;
});

for (const act of ["write", "upgrade"] as const) {
  endsAtEveryStep("an RwLock can be had", act, async (kill, wakeUp) => {
    const lock = new RwLock();
    kill(lock.handle);
    await recover((options) => lock.write({ ...options, ...wakeUp }));
    assertEquals([lock.readers, lock.writing], [0, false]);
  });
}

endsAtEveryStep("an RwLock stays abandoned", "recoverWrite", (kill) => {
  const lock = new RwLock();
  asEndedThread(() => RwLock.from(lock.handle).writeSync());
  kill(lock.handle);
  assertEquals(lock.tryRead(), undefined);
  assert(lock.tryWrite({ recover: true })?.abandoned);
});

endsAtEveryStep("another reader upgrades", "upgrade", async (kill, wakeUp) => {
  const lock = new RwLock(),
    [reader, other] = [lock.readSync(), lock.readSync()];
  kill(lock.handle);
  assertEquals(lock.readers, 2);
  const parked = reader.upgrade(wakeUp);
  other.unlock();
  assert((await parked).held);
});

endsAtEveryStep("a KeyedLock has room", "lockKeys", async (kill, wakeUp) => {
  const lock = new KeyedLock({ capacity: 2 }), reader = lock.readSync("shared");
  kill(lock.handle);
  await recover((options) => lock.write("own", { ...options, ...wakeUp }));
  reader.tryUpgrade()!.unlock();
  assertEquals(lock.size, 0);
  assert(lock.tryWrite("a") && lock.tryWrite("b"));
});

for (const act of ["acquire", "keep"] as const) {
  endsAtEveryStep("only its own permits come back", act, (kill) => {
    const semaphore = new Semaphore(3), held = semaphore.acquireSync();
    kill(semaphore.handle);
    assertEquals(semaphore.tryAcquire(3), undefined);
    assertEquals(semaphore.available, 2);
    held.release();
    assertEquals(semaphore.available, 3);
  });
}

endsAtEveryStep("a recount is made again", "keep", (kill) => {
  const semaphore = new Semaphore(3);
  semaphore.acquireSync();
  // The second victim finds the first one's permits, and ends taking them back.
  asEndedThread(() => Semaphore.from(semaphore.handle).acquireSync(2));
  kill(semaphore.handle);
  assert(semaphore.tryAcquire(2));
  assertEquals(semaphore.available, 0);
});

endsAtEveryStep("all permits that there are come back", "trade", (kill) => {
  const semaphore = new Semaphore(1);
  semaphore.acquireSync();
  kill(semaphore.handle);
  assertOneOf([semaphore.available, semaphore.permits], [0, 1], [2, 3], [1, 2]);
});

endsAtEveryStep("a Once is run by another", "run", async (kill, wakeUp) => {
  const once = new Once();
  kill(once.handle);
  const { done } = once;
  assertEquals(await once.run(() => {}, wakeUp), !done);
  assert(once.done);
});

endsAtEveryStep("another fetches", "fetch", async (kill, wakeUp) => {
  const options = { ttl: 1e6, fetchTimeout: 1e6 };
  const cache = new CachedValue("string", () => AFTER, options);
  kill(cache.handle);
  assertOneOf(await cache.get(wakeUp), LAST_WORDS, AFTER);
});

endsAtEveryStep(
  "a SharedValue takes another",
  "store",
  async (kill, wakeUp) => {
    const value = new SharedValue("string", BEFORE);
    const parked = value.wait((text) => text === AFTER, wakeUp);
    kill(value.handle);
    assertOneOf(value.load(), BEFORE, LAST_WORDS);
    value.store(AFTER);
    assertEquals(await parked, AFTER);
  },
);

const OLD = [[BEFORE, BEFORE.repeat(2)], [AFTER, AFTER]];
const NEW = {
  insert: [...OLD, [LAST_WORDS, LAST_WORDS.repeat(3)]],
  replace: [[BEFORE, LAST_WORDS.repeat(3)], OLD[1]],
  delete: [OLD[1]],
  clear: [],
};

for (
  const [act, changed] of Object.entries(NEW) as [
    keyof typeof NEW,
    string[][],
  ][]
) {
  for (const Class of [SharedMap, LruMap]) {
    endsAtEveryStep(`a ${Class.name} has all or none`, act, async (kill) => {
      const ttl = Class === LruMap ? { ttl: 1e6 } : {};
      const map = new (Class as typeof LruMap)("string", "string", 3, {
        byteCapacity: 900,
        ...ttl,
      });
      for (const [key, value] of OLD) map.set(key, value);
      // A listing opens the change log, so that the victim writes to it.
      await map.list();
      kill(map.handle);
      const entries = [...map].sort();
      assertOneOf(entries, OLD.toSorted(), changed.toSorted());
      assertEquals(map.size, entries.length);
      for (const [key, value] of entries) assertEquals(map.get(key), value);
      for (const [key] of entries) map.delete(key);
      const full = ["a", "b", "c"].map((key) => [key, key.repeat(299)]);
      for (const [key, value] of full) map.set(key, value);
      assertEquals([...map], full);
    });
  }
}

endsAtEveryStep("a Pool has its blocks back", "borrow", (kill) => {
  const pool = new Pool(8, 3), own = pool.acquireSync();
  kill(pool.handle);
  const blocks = [own, pool.tryAcquire()!, pool.tryAcquire()!];
  assertEquals(new Set(blocks.map(({ bytes }) => bytes.byteOffset)).size, 3);
  assertEquals([pool.tryAcquire(), pool.available], [undefined, 0]);
});

for (const create of [() => new Average(), () => new MovingAverage(5)]) {
  endsAtEveryStep(`${create().handle.kind} goes on`, "sample", (kill) => {
    const meter = create();
    meter.add(1);
    kill(meter.handle);
    meter.add(1);
    assertOneOf([meter.count, meter.mean], [2, 1], [3, 2]);
  });
}

endsAtEveryStep("a Histogram is reset wholly, or not", "reset", (kill) => {
  const histogram = new Histogram({ relativeError: 0.5 });
  histogram.add(0);
  histogram.add(1e15);
  kill(histogram.handle);
  assertOneOf(histogram.snapshot().count, 0, 2);
});
