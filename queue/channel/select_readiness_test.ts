// A select finds whatever is ready, as Go's does.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import {
  Broadcast,
  Channel,
  DelayQueue,
  RandomQueue,
  type Receiver,
  select,
  selectSync,
  trySelect,
} from "../mod.ts";

const QUEUES = {
  Channel: () => new Channel("i32", 1),
  DelayQueue: () => new DelayQueue("i32", 1, { delay: 0 }),
  RandomQueue: () => new RandomQueue("i32", 1),
};

/** Runs `act` just before the atomic load numbered `step`, as another thread might. */
function beforeLoad(step: number, act: () => void): Disposable {
  const real = Atomics.load;
  return stub(Atomics, "load", (...args: unknown[]) => {
    if (step-- === 0) act();
    return Reflect.apply(real, Atomics, args);
  });
}

for (const [kind, create] of Object.entries(QUEUES)) {
  test(`trySelect finds a ready ${kind}, at whichever step another takes its place`, () => {
    for (const random of [0, 0.99]) {
      using _order = stub(Math, "random", () => random);
      for (let step = 0, moved = true; moved; step++) {
        const from = create(), to = create();
        from.trySend(1);
        moved = false;
        using _ = beforeLoad(step, () => {
          to.trySend(2);
          from.tryReceive();
          moved = true;
        });
        assertEquals(trySelect([from, to])?.state, "ok", `at load ${step}`);
      }
    }
  });
}

/** Each gives a receiver in some state, the same at every call. */
const STATES: Record<
  string,
  (advance: (ms: number) => void) => Receiver<number>
> = {
  "a closed channel with an item": () => {
    const channel = new Channel("i32", 1);
    channel.trySend(1);
    channel.close();
    return channel;
  },
  "a closed channel of capacity 0": () => {
    const channel = new Channel("i32", 0);
    channel.close();
    return channel;
  },
  "a channel of capacity 0 with pending sends": () => {
    const channel = new Channel("i32", 0);
    channel.send(1);
    channel.send(2);
    channel.receiveSync();
    return channel;
  },
  "a drained channel with a pending send": () => {
    const channel = new Channel("i32", 1);
    channel.trySend(1);
    channel.send(2);
    Channel.from(channel.handle).receiveSync();
    return channel;
  },
  "a closed RandomQueue with an item": () => {
    const queue = new RandomQueue("i32", 1);
    queue.trySend(1);
    queue.close();
    return queue;
  },
  "a closed DelayQueue whose item is due": (advance) => {
    const queue = new DelayQueue("i32", 1, { delay: 10 });
    queue.trySend(1);
    queue.close();
    advance(11);
    return queue;
  },
  "a subscriber that has lost items": () => {
    const broadcast = new Broadcast("i32", 1, { overflow: "drop" });
    const subscriber = broadcast.subscribe();
    broadcast.trySendMany([1, 2, 3]);
    return subscriber;
  },
  "a subscriber of a closed Broadcast": () => {
    const broadcast = new Broadcast("i32", 1);
    const subscriber = broadcast.subscribe();
    broadcast.close();
    return subscriber;
  },
  "a subscriber that has left": () => {
    const broadcast = new Broadcast("i32", 1);
    const subscriber = broadcast.subscribe();
    broadcast.trySend(1);
    subscriber.close();
    return subscriber;
  },
};

for (const [state, create] of Object.entries(STATES)) {
  test(`a select sees what a plain receive does in ${state}`, async () => {
    using clock = manualClock();
    const expected = create(clock.advance).tryReceive();
    assert(expected.state !== "empty");
    const idle = new Channel("i32", 0);
    for (const choose of [trySelect, selectSync, select]) {
      const chosen = await choose({ idle, ready: create(clock.advance) });
      assertEquals<unknown>(chosen, { key: "ready", ...expected });
    }
  });
}

test("a select waits for the item of a closed DelayQueue", async () => {
  for (const choose of [selectSync, select]) {
    const queue = new DelayQueue("i32", 1, { delay: 5 });
    queue.trySend(1);
    queue.close();
    const chosen = await choose([new Channel("i32", 0), queue]);
    assertEquals(chosen, { key: 1, state: "ok", value: 1 });
  }
});
