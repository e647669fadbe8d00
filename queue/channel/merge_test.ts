import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { Memory } from "../../_internal/memory/memory.ts";
import { BODY } from "../../_internal/store/store.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { foreignChannel, turnEventLoop } from "../../_tools/waiting.ts";
import { Channel, merge, RandomQueue } from "../mod.ts";

test("merge gives every item, in each channel's order, until all are closed", async () => {
  for (const blocking of [false, true]) {
    const channels = [0, 1, 50].map((capacity) => new Channel("i32", capacity));
    const sent = channels.map((_, c) =>
      Array.from({ length: 200 * c + 100 }, (_, i) => 3 * i + c)
    );
    const senders = channels.map(({ handle }, c) =>
      inWorker(
        ({ Channel }, handle, values) => {
          Channel.from(handle).sendManySync(values);
          Channel.from(handle).close();
        },
        handle,
        sent[c],
      )
    );
    const got = blocking
      ? [...merge(channels)]
      : await Array.fromAsync(merge(channels));
    await Promise.all(senders);
    assertEquals(sent.map((_, c) => got.filter((v) => v % 3 === c)), sent);
  }
});

test("merge takes nothing ahead, and honours its options", async () => {
  const channels = [new Channel("i32", 1), new Channel("string", 1)] as const;
  channels[0].sendSync(1);
  channels[1].sendSync("a");
  for await (const _ of merge(channels)) break;
  assertEquals(channels[0].length + channels[1].length, 1);
  assertThrows(
    () => [...merge(channels, { timeout: 1 })],
    DOMException,
    "timed out",
  );
  assertThrows(() => merge([1] as never), TypeError, "a channel");
  assertEquals([...merge([])], []);
});

test("a blocking merge stays parked beside a channel that ended with a value on its way", async () => {
  const ended = new Channel("i32", 0), idle = new Channel("i32", 1);
  const received = Channel.from(ended.handle).receive();
  assert(ended.trySend(1));
  ended.close();
  const { wait } = Atomics;
  using parks = stub(Atomics, "wait", wait);
  assertThrows(() => [...merge([ended, idle], { timeout: 150 })], DOMException);
  assert(parks.calls.length < 10, `${parks.calls.length} parks`);
  assertEquals(await received, 1);
});

test("a merge of many channels that has long been idle hears each of them", async () => {
  const channels = Array.from(
    { length: 20 },
    (_, i) => new Channel("i32", i % 2),
  );
  channels.push(await foreignChannel(1));
  const other = new Channel("i32", 1);
  const iterator = merge(channels)[Symbol.asyncIterator]();
  async function stepAfter(rings: number, act: () => unknown) {
    const step = iterator.next();
    for (let i = 0; i < rings; i++) {
      await Promise.all([other.receive(), other.send(0)]);
    }
    await act();
    return await step;
  }
  // The items come before, at and after the ring at which it stops hearing all.
  for (const [i, { handle }] of channels.entries()) {
    const send = () =>
      inWorker(
        ({ Channel }, handle, i) => Channel.from(handle).sendSync(i),
        handle,
        i,
      );
    assertEquals((await stepAfter(i, send)).value, i);
  }
  const closeAll = () => channels.forEach((channel) => channel.close());
  assert((await stepAfter(20, closeAll)).done);
});

test("a merge that sees a close only after an unlock hides it from no receive", async () => {
  const queue = new RandomQueue("i32", 1), idle = new Channel("i32", 1);
  const step = merge([queue, idle])[Symbol.asyncIterator]().next();
  // Through another object, since a merge itself retries the promises of its own.
  const outcome = RandomQueue.from(queue.handle).receive()
    .catch((error) => error.name);
  // The queue's lock comes first in its own part of the memory.
  const lock = new ShortLock(Memory.of(queue.handle), BODY);
  lock.lock();
  queue.close();
  await turnEventLoop();
  lock.unlock();
  await turnEventLoop();
  assertEquals(await Promise.race([outcome, "pending"]), "ChannelClosedError");
  idle.close();
  assert((await step).done);
});

test("a merge of many channels does not block on a lock, and its unlock wakes it", async () => {
  const queue = new RandomQueue("i32", 1);
  const idle = Array.from({ length: 20 }, () => new Channel("i32", 1));
  const lock = new ShortLock(Memory.of(queue.handle), BODY);
  queue.trySend(7);
  lock.lock();
  using parks = stub(Atomics, "wait", () => "timed-out" as const);
  const hasty = merge([queue, ...idle], { timeout: 0 });
  await assertRejects(() => Array.fromAsync(hasty), DOMException, "timed out");
  const step = merge([queue, ...idle])[Symbol.asyncIterator]().next();
  assertEquals(parks.calls.length, 0);
  lock.unlock();
  assertEquals((await step).value, 7);
});

test("a merge of many channels takes nothing once it is left", async () => {
  const channels = Array.from({ length: 20 }, () => new Channel("i32", 1));
  const items = merge(channels)[Symbol.asyncIterator]();
  channels[0]!.trySend(1);
  await items.return!();
  assertEquals([(await items.next()).done, channels[0]!.length], [true, 1]);
});

test("every pending step of a merge of many channels ends with the last of them", async () => {
  const channels = Array.from({ length: 20 }, () => new Channel("i32", 1));
  const items = merge(channels)[Symbol.asyncIterator]();
  const steps = [items.next(), items.next()];
  for (const channel of channels) channel.close();
  for (const step of steps) assert((await step).done);
});
