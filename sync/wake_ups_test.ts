// A thread is notified only when it can go on: the change is complete, and the
// waker has let go of its locks. Otherwise it would wake just to park again.
import { assertEquals } from "@std/assert";
import { atomicCallsOf, watchAtomics } from "../_tools/atomic_calls.ts";
import { test } from "../_tools/testing.ts";
import { foreignChannel } from "../_tools/waiting.ts";
import { homeHub } from "../_internal/wait/hub.ts";
import { RingLog } from "../_internal/wait/ring_log.ts";
import { ShortLock } from "../_internal/wait/short_lock.ts";
import { stub } from "@std/testing/mock";
import {
  AtomicTicker,
  Broadcast,
  Channel,
  ClockTicker,
  KeyedLock,
  Pool,
  RandomQueue,
  select,
  SharedMap,
  SharedValue,
} from "../mod.ts";

/** Each starts a wait, and gives it with the call that ends it. */
const WAKES: Record<string, () => [Promise<unknown>, () => unknown]> = {
  "SharedValue.store"() {
    const value = new SharedValue("i32", 0);
    return [value.wait((n) => n === 1), () => value.store(1)];
  },
  "RandomQueue.trySend"() {
    const queue = new RandomQueue("i32", 1);
    const sender = RandomQueue.from(queue.handle);
    return [queue.receive(), () => sender.trySend(1)];
  },
  "RandomQueue.tryReceive"() {
    const queue = new RandomQueue("i32", 1);
    const receiver = RandomQueue.from(queue.handle);
    queue.trySend(1);
    return [queue.send(2), () => receiver.tryReceive()];
  },
  "Channel(0).trySend"() {
    const channel = new Channel("i32", 0);
    const sender = Channel.from(channel.handle);
    return [channel.receive(), () => sender.trySend(1)];
  },
  "Pool.release"() {
    const pool = new Pool(8, 1), block = pool.acquireSync();
    return [pool.acquire(), () => block.release()];
  },
  "KeyedLock's unlock"() {
    const lock = new KeyedLock(), guard = lock.writeSync("a");
    return [lock.write("a"), () => guard.unlock()];
  },
  "AtomicTicker.stop"() {
    const ticker = new AtomicTicker(60_000);
    return [ticker.wait(), () => AtomicTicker.from(ticker.handle).stop()];
  },
  "a ticker's stop, for a select,"() {
    const ticker = new ClockTicker(60_000);
    return [select([ticker.waitCase()]), () => ticker.stop()];
  },
  "a subscriber's close"() {
    const subscriber = new Broadcast("i32", 1).subscribe();
    return [subscriber.receive().catch(() => {}), () => subscriber.close()];
  },
  "Channel.close, for a sender,"() {
    const channel = new Channel("i32", 1);
    channel.trySend(1);
    return [channel.send(2).catch(() => {}), () => channel.close()];
  },
  "SharedMap.set"() {
    const map = new SharedMap("i32", "i32", 1);
    return [map.watch(map.list().version).next(), () => map.set(1, 1)];
  },
};

/** Counts the short locks that are taken and not yet freed. */
function countLocks(): Disposable & { held: number } {
  const { prototype } = ShortLock, { tryLock, unlock } = prototype;
  const locks = Object.assign(new DisposableStack(), { held: 0 });
  locks.use(stub(prototype, "tryLock", function () {
    const isTaken = tryLock.call(this);
    if (isTaken) locks.held++;
    return isTaken;
  }));
  locks.use(stub(prototype, "unlock", function () {
    locks.held--;
    unlock.call(this);
  }));
  return locks;
}

for (const [name, start] of Object.entries(WAKES)) {
  test(`${name} notifies with no lock held, once the log names its point`, async () => {
    const [waiting, wake] = start(), log = new RingLog(homeHub());
    const seen = new Set<string>();
    {
      using locks = countLocks();
      using _ = watchAtomics(([name]) => {
        if (name !== "notify") return;
        seen.add(`${locks.held} locks, ${log.read()?.length} entry`);
      });
      wake();
    }
    await waiting;
    assertEquals([...seen], ["0 locks, 1 entry"]);
  });
}

test("the last wait on a hub lets go of it by a notify, unless it is the home hub", async () => {
  const channels = [new Channel("i32", 1), await foreignChannel(1)];
  const notifies = channels.map((channel) => {
    const controller = new AbortController();
    channel.receive({ signal: controller.signal }).catch(() => {});
    return atomicCallsOf(() => controller.abort())
      .filter(([name]) => name === "notify").length;
  });
  assertEquals(notifies, [0, 1]);
});
