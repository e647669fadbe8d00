// A call that is polled in vain must not write to shared memory: each write
// would take a line away from the thread that has work to do.
import { assertEquals } from "@std/assert";
import { atomicCallsOf } from "../_tools/atomic_calls.ts";
import { test } from "../_tools/testing.ts";
import {
  Channel,
  Mutex,
  Notify,
  Once,
  Pool,
  RandomQueue,
  SharedValue,
} from "../mod.ts";

/** The atomic writes that `fn` makes. */
function writesOf(fn: () => unknown): string[] {
  return atomicCallsOf(fn).map(([name]) => name).filter((name) =>
    name !== "load"
  );
}

/** Each makes an object, and gives a call on it that finds nothing to do. */
const POLLS: Record<string, () => () => unknown> = {
  "Notify.tryWait"() {
    const notify = new Notify();
    return () => notify.tryWait();
  },
  "Once.tryRun"() {
    const once = new Once();
    return () => once.tryRun(() => {});
  },
  "Pool.tryAcquire"() {
    const pool = new Pool(8, 1);
    pool.tryAcquire();
    return () => pool.tryAcquire();
  },
  "Mutex.holder"() {
    const mutex = new Mutex();
    return () => mutex.holder;
  },
  "SharedValue.load"() {
    const value = new SharedValue("i32", 1);
    return () => value.load();
  },
  "Channel.trySend"() {
    const channel = new Channel("i32", 1);
    channel.trySend(1);
    return () => channel.trySend(2);
  },
  "Channel.tryReceive"() {
    const channel = new Channel("i32", 1);
    return () => channel.tryReceive();
  },
  "Channel(0).trySend"() {
    const channel = new Channel("i32", 0);
    return () => channel.trySend(1);
  },
  "Channel(0).tryReceive"() {
    const channel = new Channel("i32", 0);
    return () => channel.tryReceive();
  },
  "RandomQueue.tryReceive"() {
    const queue = new RandomQueue("i32", 1);
    return () => queue.tryReceive();
  },
};

for (const [name, prepare] of Object.entries(POLLS)) {
  test(`${name} writes nothing when it is polled in vain`, () => {
    const poll = prepare();
    poll();
    assertEquals(writesOf(poll), []);
  });
}

test("a channel that nobody waits for makes two writes to send, and two to receive", () => {
  const channel = new Channel("i32", 4);
  assertEquals(writesOf(() => channel.trySend(1)).length, 2);
  assertEquals(writesOf(() => channel.tryReceive()).length, 2);
});
