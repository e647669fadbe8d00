import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { manualClock } from "../../_tools/manual_clock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { now } from "../../tick/mod.ts";
import { ChannelClosedError, DelayQueue, select } from "../mod.ts";

test("DelayQueue gives no item early, in any thread, even after a close", async () => {
  const queue = new DelayQueue("f64", 8, { delay: 10 });
  const receivers = [false, true].map((blocking) =>
    inWorker(
      async ({ DelayQueue, now }, handle, blocking) => {
        const queue = DelayQueue.from(handle), ages = [];
        if (blocking) { for (const sent of queue) ages.push(now() - sent); }
        else for await (const sent of queue) ages.push(now() - sent);
        return ages;
      },
      queue.handle,
      blocking,
    )
  );
  for (let i = 0; i < 40; i++) queue.sendSync(now());
  queue.close();
  const ages = (await Promise.all(receivers)).flat();
  assertEquals(ages.length, 40);
  assert(Math.min(...ages) >= 9.9);
});

test("DelayQueue.clear() discards items, and wakes senders and receivers", async () => {
  const queue = new DelayQueue("string", 2, { delay: 1e9 });
  queue.sendManySync(["a", "b"]);
  const third = queue.send("c");
  assertEquals(
    [queue.tryReceive(), queue.tryReceiveMany([""]), queue.clear()],
    [{ state: "empty" }, 0, 2],
  );
  await third;
  queue.close();
  const pending = queue.receive();
  assertEquals([queue.tryReceive().state, queue.clear(), queue.delay], [
    "empty",
    1,
    1e9,
  ]);
  await assertRejects(() => pending, ChannelClosedError);
});

test("DelayQueue refuses a bad delay", () => {
  for (
    const options of [undefined, { delay: -1 }, { delay: NaN }, {
      delay: Infinity,
    }]
  ) {
    assertThrows(
      () => new DelayQueue("u8", 1, options as never),
      Error,
      "delay must be",
    );
  }
});

test("DelayQueue discards what is sent until it is told to stop", async () => {
  const queue = new DelayQueue("string", 2, { delay: 0 });
  const other = DelayQueue.from(queue.handle);
  queue.sendManySync(["a", "b"]);
  const waiting = queue.send("c");
  assertEquals([queue.discarding, other.startDiscarding()], [false, 2]);
  await waiting;
  assertEquals(
    [queue.discarding, queue.trySend("d"), queue.sendManySync([..."efg"])],
    [true, true, 3],
  );
  assertThrows(() => queue.trySend(1 as never), TypeError);
  assertEquals([queue.length, other.startDiscarding()], [0, 0]);
  other.stopDiscarding();
  queue.sendSync("h");
  assertEquals([queue.discarding, queue.receiveSync()], [false, "h"]);
  queue.startDiscarding();
  queue.close();
  assertEquals([queue.trySend("i"), queue.trySendMany(["j"])], [false, 0]);
});

test("DelayQueue lets no item slip in once it has started to discard", async () => {
  const queue = new DelayQueue("u8", 64, { delay: 1e9 });
  const senders = [1, 3].map((batch) =>
    inWorker(
      ({ DelayQueue }, handle, batch) => {
        const queue = DelayQueue.from(handle);
        try {
          while (batch === 1) queue.sendSync(1);
          for (;;) queue.sendManySync(new Uint8Array(batch));
        } catch (error) {
          return (error as Error).name;
        }
      },
      queue.handle,
      batch,
    )
  );
  try {
    for (let round = 0; round < 100; round++) {
      while (queue.length === 0);
      assert(queue.startDiscarding() > 0);
      for (let i = 0; i < 200; i++) assertEquals(queue.length, 0);
      queue.stopDiscarding();
    }
  } finally {
    queue.close();
  }
  for (const name of await Promise.all(senders)) {
    assertEquals(name, "ChannelClosedError");
  }
});

test("the promises that wait for a DelayQueue's next item share one timer", async () => {
  const WAITS = 30;
  using clock = manualClock();
  const queue = new DelayQueue("i32", 3 * WAITS, { delay: 1 });
  const sent = Array.from({ length: 3 * WAITS }, (_, i) => i);
  queue.trySendMany(sent);
  // The library sets each timer with the real function as well.
  using timers = stub(globalThis, "setTimeout");
  const received = Array.from({ length: WAITS }, () => [
    queue.receive(),
    DelayQueue.from(queue.handle).receive(),
    select([queue]).then(({ value }) => value!),
  ]).flat();
  assertEquals(timers.calls.length, 1);
  clock.advance(2);
  assertEquals((await Promise.all(received)).sort((a, b) => a - b), sent);
});
