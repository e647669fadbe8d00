// Leaving an iterator or a stream takes nothing, even while it is waiting.
import { assert, assertEquals } from "@std/assert";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import {
  AtomicTicker,
  Broadcast,
  Channel,
  DelayQueue,
  merge,
  RandomQueue,
  type Receiver,
  SharedMap,
} from "../../mod.ts";

type Ends = [Receiver<number>, { send(value: number): Promise<void> }];

function bothEnds(channel: Ends[0] & Ends[1]): Ends {
  return [channel, channel];
}

const KINDS: Record<string, () => Ends> = {
  "a Channel": () => bothEnds(new Channel("i32", 4)),
  "a Channel of capacity 0": () => bothEnds(new Channel("i32", 0)),
  "a DelayQueue": () => bothEnds(new DelayQueue("i32", 4, { delay: 1 })),
  "a RandomQueue": () => bothEnds(new RandomQueue("i32", 4)),
  "a subscriber": () => {
    const broadcast = new Broadcast("i32", 4);
    return [broadcast.subscribe(), broadcast];
  },
};

function idleChannels(count: number): Receiver<number>[] {
  return Array.from({ length: count }, (_, i) => new Channel("i32", i % 2));
}

type Wrap = (receiver: Receiver<number>) => AsyncIterable<number>;

const ITERABLES: Record<string, Wrap> = {
  "its iterator": (receiver) => receiver,
  "a merge of one": (receiver) => merge([receiver]),
  "a merge of few": (receiver) => merge([receiver, ...idleChannels(2)]),
  "a merge of many": (receiver) => merge([receiver, ...idleChannels(20)]),
};

/** The same through a stream, whose own iterator leaves only after its read. */
function throughStream(stream: ReadableStream<number>): AsyncIterable<number> {
  const reader = stream.getReader();
  const last = { done: true, value: undefined } as const;
  return {
    [Symbol.asyncIterator]: () => ({
      next: () => reader.read() as Promise<IteratorResult<number>>,
      return: () => reader.cancel().then(() => last),
    }),
  };
}

const CONSUMERS: Record<string, Wrap> = {
  ...ITERABLES,
  "its stream": (receiver) =>
    throughStream(receiver.toReadableStream({ preventClose: true })),
  "a stream over a merge": (receiver) =>
    throughStream(ReadableStream.from(merge([receiver]))),
};

for (const [kind, create] of Object.entries(KINDS)) {
  for (const [consumer, wrap] of Object.entries(CONSUMERS)) {
    test(`${kind} loses nothing when ${consumer} is left`, async () => {
      const [receiver, sender] = create();
      const iterator = wrap(receiver)[Symbol.asyncIterator]();
      const [first] = await Promise.all([iterator.next(), sender.send(1)]);
      assertEquals(first.value, 1);
      const pending = [iterator.next(), iterator.next()];
      await turnEventLoop();
      await iterator.return!();
      const sent = sender.send(2);
      for (const step of pending) assert((await step).done);
      assertEquals(await receiver.receive(), 2);
      await sent;
    });
  }

  test(`${kind} ends a step that is left behind another receive`, async () => {
    const [receiver, sender] = create();
    const ahead = receiver.receive();
    const iterator = receiver[Symbol.asyncIterator]();
    const step = iterator.next();
    const behind = receiver.receive();
    await iterator.return!();
    assert((await step).done);
    await sender.send(1);
    assertEquals(await ahead, 1);
    await sender.send(2);
    assertEquals(await behind, 2);
  });

  test(`${kind} tells a receive of its close while a merge waits on`, async () => {
    for (const others of [1, 20]) {
      const [receiver] = create();
      const merged = merge([receiver, ...idleChannels(others)]);
      const iterator = merged[Symbol.asyncIterator]();
      const step = iterator.next();
      const outcome = receiver.receive().catch((error) => error.name);
      receiver.close();
      assertEquals(await outcome, "ChannelClosedError");
      await iterator.return!();
      assert((await step).done);
    }
  });
}

for (const [consumer, wrap] of Object.entries(ITERABLES)) {
  test(`a value that met ${consumer} as it left goes to the next receiver`, async () => {
    const channel = new Channel("i32", 0);
    const iterator = wrap(Channel.from(channel.handle))[Symbol.asyncIterator]();
    const step = iterator.next();
    assert(channel.trySend(7));
    await iterator.return!();
    assert((await step).done);
    assertEquals(channel.tryReceive(), { state: "ok", value: 7 });
  });

  test(`a blocking loop over ${consumer} takes only what it is given`, () => {
    const channel = new Channel("i32", 4);
    channel.trySendMany([1, 2, 3]);
    const [first] = wrap(channel) as unknown as Iterable<number>;
    assertEquals([first, channel.length], [1, 2]);
  });
}

test("aborting a writable stream withdraws the write that waits", async () => {
  const channel = new Channel("i32", 0);
  const writer = channel.toWritableStream({ preventClose: true }).getWriter();
  const outcome = writer.write(1).catch((reason) => reason);
  await turnEventLoop();
  await writer.abort("enough");
  assertEquals(await outcome, "enough");
  assertEquals(channel.tryReceive(), { state: "empty" });
});

test("leaving a map's watch ends the step that waits", async () => {
  const map = new SharedMap("i32", "i32", 4);
  const changes = map.watch(map.list().version);
  const step = changes.next();
  await turnEventLoop();
  await changes.return!();
  map.set(1, 2);
  assertEquals([(await step).done, (await changes.next()).done], [true, true]);
});

test("leaving a ticker's iterator takes no tick", async () => {
  using clock = manualClock(), ticker = new AtomicTicker(3_600_000);
  const ticks = ticker[Symbol.asyncIterator]();
  const step = ticks.next();
  clock.advance(3_600_001);
  await ticks.return!();
  assert((await step).done);
  assert(ticker.waitSync({ timeout: 0 }));
});
