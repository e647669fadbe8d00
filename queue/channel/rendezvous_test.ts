// Who owns a value at capacity 0.
import { assert, assertEquals } from "@std/assert";
import { manualClock } from "../../_tools/manual_clock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Channel, select, trySelect } from "../mod.ts";

type Receive = (channel: Channel<"i32">) => Promise<number | undefined>;

const RECEIVES: Record<string, Receive> = {
  receive: (channel) => channel.receive(),
  select: async (channel) =>
    (await select([new Channel("i32", 0), channel])).value,
};

for (const [name, receive] of Object.entries(RECEIVES)) {
  test(`a value belongs to the ${name} that it met, even across a pause`, async () => {
    using clock = manualClock();
    const channel = new Channel("i32", 0);
    const received = receive(Channel.from(channel.handle));
    assert(channel.trySend(1));
    assertEquals(channel.tryReceive(), { state: "empty" });
    clock.advance(3_600_000);
    assertEquals(channel.tryReceive(), { state: "empty" });
    assertEquals(trySelect([channel]), undefined);
    assertEquals(await received, 1);
  });

  test(`a value that a ${name} leaves for ten seconds goes to another`, async () => {
    using clock = manualClock();
    const channel = new Channel("i32", 0);
    const received = receive(Channel.from(channel.handle));
    assert(channel.trySend(1));
    let waited = 0, result;
    while ((result = channel.tryReceive()).state === "empty") {
      clock.advance(128);
      waited += 128;
    }
    assertEquals([result, waited], [{ state: "ok", value: 1 }, 79 * 128]);
    // The receiver was only slow. It waits on, for the next value.
    await channel.send(2);
    assertEquals(await received, 2);
  });
}

test("a request and its reply can share one channel of capacity 0", async () => {
  const channel = new Channel("i32", 0);
  const server = inWorker(({ Channel }, handle) => {
    const channel = Channel.from(handle);
    for (const request of channel) channel.sendSync(-request);
  }, channel.handle);
  for (let request = 1; request <= 200; request++) {
    channel.sendSync(request);
    assertEquals(channel.receiveSync(), -request);
  }
  channel.close();
  await server;
});

test("5,000 idle selects leave another its token", async () => {
  const cancel = new AtomicCanceler();
  const idle = [new Channel("i32", 0), new Channel("i32", 0)];
  const waits = Array.from({ length: 5000 }, () => select(idle, { cancel }));
  const channel = new Channel("i32", 0), other = new Channel("i32", 0);
  for (let i = 0; i < 2000; i++) {
    const chosen = select([channel, other]);
    assert(channel.trySend(i), `select ${i} is not on offer`);
    assertEquals((await chosen).value, i);
  }
  cancel.cancel();
  await Promise.allSettled(waits);
});
