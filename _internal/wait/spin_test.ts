// When a thread spins, and what it does between its pauses. The pauses are
// counted and the clock stands still, so nothing here is timed.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { atomicCallsOf } from "../../_tools/atomic_calls.ts";
import { asThread } from "../../_tools/faults/pretend.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import {
  Broadcast,
  Channel,
  Mutex,
  Notify,
  RingBuffer,
  select,
} from "../../mod.ts";
import { LINE_WORDS } from "../memory/layout.ts";
import { Memory } from "../memory/memory.ts";
import { HEADER, RING } from "../../queue/ring/_lane.ts";
import { homeHub, lapOf, LOG_LENGTH } from "./hub.ts";
import { RingLog } from "./ring_log.ts";
import { ShortLock } from "./short_lock.ts";
import { BACK_OFF_STEPS } from "./spin.ts";

// On one core the library never spins.
Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });

/** Counts the pauses of `fn`, and runs `atFirst` in the first of them. */
function pausesOf(fn: () => unknown, atFirst?: () => unknown): number {
  let pauses = 0;
  using _ = stub(Atomics as unknown as { pause(): void }, "pause", () => {
    if (pauses++ === 0) atFirst?.();
  });
  fn();
  return pauses;
}

function newLock(): ShortLock {
  const plan = { words: 2 * LINE_WORDS, config: undefined };
  return new ShortLock(Memory.allocate("Memory", plan), LINE_WORDS);
}

test("a short lock that comes free during the spin is taken with no arming", () => {
  const lock = newLock();
  lock.lock();
  pausesOf(() => assert(lock.tryLockOrArm()), () => lock.unlock());
  assertEquals(lock.point.armed, false);
});

test("a short lock that is free is neither spun for nor armed", () => {
  const lock = newLock();
  assert(lock.isFreeOrArm());
  assertEquals(pausesOf(() => assert(lock.tryLockOrArm())), 0);
  assertEquals(lock.point.armed, false);
});

test("a ring log waits a moment for a waker's entry, and then gives up", () => {
  const hub = homeHub(), log = new RingLog(hub);
  const count = Atomics.add(hub.words, hub.bell, 1);
  pausesOf(
    () => assertEquals(log.read(), [7]),
    () => hub.words[hub.log + count % LOG_LENGTH] = lapOf(count) | 7,
  );
  Atomics.add(hub.words, hub.bell, 1);
  const loads = atomicCallsOf(() => assertEquals(log.read(), undefined)).length;
  // The bell, and the entry before and after each back-off.
  assertEquals(loads, 1 + BACK_OFF_STEPS + 1);
});

test("a ring log gives every key of one lap, and none of more", () => {
  const hub = homeHub(), log = new RingLog(hub);
  for (const rings of [LOG_LENGTH, LOG_LENGTH + 1]) {
    for (let i = 0; i < rings; i++) hub.ring(hub.bit, 7);
    const keys = rings === LOG_LENGTH ? Array(rings).fill(7) : undefined;
    assertEquals(pausesOf(() => assertEquals(log.read(), keys)), 0);
  }
});

test("of a burst of promises only two spin, and none while another is due", async () => {
  using _ = manualClock();
  const notifies = Array.from({ length: 4 }, () => new Notify());
  const waits: Promise<void>[] = [];
  const spins = (i: number) =>
    pausesOf(() => waits.push(notifies[i]!.wait())) > 0;
  await turnEventLoop();
  assertEquals([0, 1, 2].map(spins), [true, true, false]);
  await turnEventLoop();
  notifies[0]!.notify();
  assertEquals(spins(3), false);
  for (const notify of notifies) notify.notify();
  await Promise.all(waits);
});

test("a select that posts as it spins hears its answer behind an earlier promise", async () => {
  using _ = manualClock();
  const channel = new Channel("i32", 0), controller = new AbortController();
  const view = () => Channel.from(channel.handle);
  const { signal } = controller;
  const leaver = view().send(1, { signal }).catch(() => {});
  const earlier = view().send(2);
  await turnEventLoop();
  let later: Promise<unknown> | undefined;
  const cases = [view().sendCase(3), new Channel("i32", 1)];
  pausesOf(() => later = select(cases), () => controller.abort());
  await turnEventLoop();
  assertEquals(channel.tryReceive(), { state: "ok", value: 3 });
  await turnEventLoop();
  const hasEnded = await Promise.race([later, false]) !== false;
  assertEquals(channel.tryReceive(), { state: "ok", value: 2 });
  await Promise.all([leaver, earlier, later]);
  assert(hasEnded);
});

for (const producer of ["another thread", "this thread", "nobody"]) {
  const isPaced = producer === "another thread";
  test(`a consumer ${isPaced ? "holds" : "does not hold"} off while ${producer} has the other end`, () => {
    using clock = manualClock();
    const ring = new RingBuffer("i32", 1024);
    const { words, hub } = Memory.of(ring.handle);
    const batch = new Int32Array(8);
    ring.pushMany(batch);
    const holder = isPaced ? hub.thread + 1 : producer === "nobody" ? 0 : null;
    if (holder !== null) words[RING.END + HEADER.PRODUCER] = holder;
    const pauses = pausesOf(() => {
      for (let i = 0; i < 4; i++) {
        ring.popMany(batch);
        ring.pushMany(batch);
        clock.advance(0.0001);
      }
    });
    assertEquals(pauses > 0, isPaced);
  });
}

test("a producer holds off while another thread pops in a stream", () => {
  using clock = manualClock();
  const ring = new RingBuffer("i32", 64), batch = new Int32Array(8);
  const { words, hub } = Memory.of(ring.handle);
  ring.pushMany(new Int32Array(64));
  ring.popMany(batch);
  words[RING.END + HEADER.CONSUMER] = hub.thread + 1;
  let pauses = 0;
  for (let i = 0; i < 4; i++) {
    pauses += pausesOf(() => ring.pushMany(batch));
    ring.popMany(batch);
    clock.advance(0.0001);
  }
  assert(pauses > 0);
});

test("a thread that loses a mutex just after winning it stays away, unless it may not wait", () => {
  using _ = manualClock();
  const mutex = new Mutex();
  const held = () => {
    let guard!: Disposable;
    asThread(() => guard = Mutex.from(mutex.handle).lockSync());
    return () => guard[Symbol.dispose]();
  };
  const visit = () => mutex.lockSync().unlock();
  const [first, second] = [0, 1].map(() => pausesOf(visit, held()));
  assertEquals([first, second], [8, 16]);
  held();
  assertEquals(
    pausesOf(() => assertThrows(() => mutex.lockSync({ timeout: 0 }))),
    0,
  );
});

for (const isAlsoReceiver of [false, true]) {
  const who = isAlsoReceiver ? "one object do not hold" : "two objects hold";
  test(`a channel's ends in ${who} off in a stream`, () => {
    using clock = manualClock();
    const receiver = new Channel("i32", 64);
    const sender = isAlsoReceiver ? receiver : Channel.from(receiver.handle);
    const batch = new Int32Array(8);
    /** The pauses of the receiver and of the sender, in a stream of batches. */
    function stream(): [number, number] {
      const pauses: [number, number] = [0, 0];
      for (let i = 0; i < 4; i++) {
        pauses[1] += pausesOf(() => sender.trySendMany(batch));
        pauses[0] += pausesOf(() => receiver.tryReceiveMany(batch));
        clock.advance(0.0001);
      }
      return pauses;
    }
    assertEquals(stream()[0] > 0, !isAlsoReceiver);
    sender.trySendMany(new Int32Array(56));
    assertEquals(stream()[1] > 0, !isAlsoReceiver);
  });
}

test("both ends of a broadcast hold off while the other streams", () => {
  using clock = manualClock();
  const news = new Broadcast("i32", 64), subscriber = news.subscribe();
  const batch = new Int32Array(8);
  const stream = (measured: "send" | "receive") => {
    const pauses = { send: 0, receive: 0 };
    for (let i = 0; i < 5; i++) {
      pauses.send += pausesOf(() => news.trySendMany(batch));
      pauses.receive += pausesOf(() => subscriber.tryReceiveMany(batch));
      clock.advance(0.0001);
    }
    return pauses[measured];
  };
  assert(stream("receive") > 0);
  news.trySendMany(new Int32Array(56));
  assert(stream("send") > 0);
});
