import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { untilParked } from "../../_tools/waiting.ts";
import { Channel, ChannelClosedError, type Handle } from "../../mod.ts";

const range = (n: number) => Array.from({ length: n }, (_, i) => i);

/** Sends `from`, `from + 4`, … in one of four ways, and gives how many went. */
function send(handle: Handle<"Channel", "i32">, from: number, count: number) {
  return inWorker(
    async ({ Channel, ChannelClosedError }, handle, from, count) => {
      const channel = Channel.from(handle);
      let sent = 0;
      while (sent < count) {
        const value = from + 4 * sent;
        try {
          if (from === 0) channel.sendSync(value);
          else if (from === 1) await channel.send(value);
          else if (from === 2) {
            channel.trySend(value) ||
              channel.sendSync(value, { timeout: 0.05 });
          } else sent += channel.sendManySync([value, value + 4]) - 1;
          sent++;
        } catch (error) {
          if (error instanceof ChannelClosedError) break;
          if ((error as Error).name !== "TimeoutError") throw error;
        }
      }
      return sent;
    },
    handle,
    from,
    count,
  );
}

/** Receives until closed, in one of four ways. */
function receive(handle: Handle<"Channel", "i32">, way: number) {
  return inWorker(
    async ({ Channel, ChannelClosedError }, handle, way) => {
      const channel = Channel.from(handle),
        got: number[] = [],
        into = new Int32Array(3);
      if (way === 0) return [...channel];
      if (way === 1) return await Array.fromAsync(channel);
      for (;;) {
        try {
          if (way === 2) got.push(channel.receiveSync({ timeout: 0.05 }));
          else got.push(...into.subarray(0, await channel.receiveMany(into)));
        } catch (error) {
          if (error instanceof ChannelClosedError) return got;
          if ((error as Error).name !== "TimeoutError") throw error;
        }
      }
    },
    handle,
    way,
  );
}

function assertExactlyOnce(sent: number[], received: number[][]) {
  const all = sent.flatMap((count, from) =>
    range(count).map((i) => from + 4 * i)
  );
  const ascending = (a: number, b: number) => a - b;
  assertEquals(received.flat().sort(ascending), all.sort(ascending));
  for (const got of received) {
    const last = [-1, -1, -1, -1];
    for (const value of got) {
      assert(last[value % 4] < (last[value % 4] = value));
    }
  }
}

for (const capacity of [0, 1, 3, 1024]) {
  test(`Channel(${capacity}) delivers once and in order, from 4 senders to 4 receivers`, async () => {
    const channel = new Channel("i32", capacity),
      count = capacity > 3 ? 20_000 : 600;
    const receivers = range(4).map((way) => receive(channel.handle, way));
    const sent = await Promise.all(
      range(4).map((from) => send(channel.handle, from, count)),
    );
    channel.close();
    assertEquals(sent, [count, count, count, count]);
    assertExactlyOnce(sent, await Promise.all(receivers));
  });

  test(`Channel(${capacity}) delivers every send that beat a receiver's close`, async () => {
    for (let round = 0; round < 15; round++) {
      const channel = new Channel("i32", capacity);
      const senders = range(4).map((from) =>
        send(channel.handle, from, Infinity)
      );
      const others = receive(channel.handle, round % 4);
      const mine = range(round).map(() => channel.receiveSync());
      channel.close();
      assertExactlyOnce(await Promise.all(senders), [mine, await others]);
    }
  });
}

test("Channel.close() wakes every parked sender and receiver", async () => {
  for (const capacity of [0, 1]) {
    const empty = new Channel("i32", capacity),
      full = new Channel("i32", capacity);
    full.trySend(-1);
    const receivers = [0, 0, 1, 3].map((way) => receive(empty.handle, way));
    const senders = [0, 0, 1, 3].map((from) => send(full.handle, from, 9));
    // A rendezvous wakes its own waiters as they come, which clears their bits.
    if (capacity > 0) {
      await Promise.all([
        untilParked(empty.handle, 4),
        untilParked(full.handle, 4),
      ]);
    } else {await Promise.all([
        untilParked(empty.handle),
        untilParked(full.handle),
      ]);}
    empty.close();
    full.close();
    assertEquals(await Promise.all(receivers), [[], [], [], []]);
    assertEquals(await Promise.all(senders), [0, 0, 0, 0]);
  }
});

test("Channel drains after a close, and then reports it", async () => {
  const channel = new Channel("string", 3);
  assertEquals(channel.tryReceive(), { state: "empty" });
  channel.sendSync("a");
  channel.close(new Error("first"));
  channel.close("second");
  assertFalse(channel.trySend("b"));
  const error = await assertRejects(
    () => channel.send("c"),
    ChannelClosedError,
    "first",
  );
  assertEquals([error.name, error.value, channel.reason], [
    "ChannelClosedError",
    "c",
    "first",
  ]);
  assertEquals([channel.tryReceive(), channel.tryReceive()], [{
    state: "ok",
    value: "a",
  }, { state: "closed" }]);
  assertFalse(
    "value" in assertThrows(() => channel.receiveSync(), ChannelClosedError),
  );
  assertThrows(() => channel.receiveManySync([""]), ChannelClosedError);
  assertThrows(() => channel.sendManySync([""]), ChannelClosedError);
});

test("Channel(0) completes a send only with a receive", async () => {
  const channel = new Channel("string", 0);
  assertFalse(channel.trySend("nobody"));
  assertThrows(() => channel.sendSync("late", { timeout: 1 }), DOMException);
  await assertRejects(() => channel.receive({ timeout: 1 }), DOMException);
  assertEquals([channel.trySend("nobody"), channel.tryReceive()], [false, {
    state: "empty",
  }]);

  const receives = [channel.receive(), channel.receive()];
  assertEquals(["a", "b", "c"].map((v) => channel.trySend(v)), [
    true,
    true,
    false,
  ]);
  assertEquals(await Promise.all(receives), ["a", "b"]);

  const sends = [channel.send("d"), channel.send("e")];
  assertEquals([channel.length, channel.tryReceive()], [0, {
    state: "ok",
    value: "d",
  }]);
  channel.close();
  await sends[0];
  await assertRejects(() => sends[1], ChannelClosedError);
  assertEquals(channel.tryReceive(), { state: "closed" });
});

test("Channel(0).trySend() reaches a parked receiver", async () => {
  const channel = new Channel("i32", 0), got = receive(channel.handle, 0);
  await untilParked(channel.handle);
  assert(channel.trySend(5));
  channel.close();
  assertEquals(await got, [5]);
});

test("Channel settles the promises of one object in call order", async () => {
  for (const capacity of [0, 2]) {
    const channel = new Channel("i32", capacity), order: number[] = [];
    const controller = new AbortController();
    const receives = range(5000).map((i) =>
      channel.receive(i === 7 ? { signal: controller.signal } : {})
        .then((value) => order.push(value), () => {})
    );
    controller.abort();
    await Promise.all([
      ...range(4999).map((i) => channel.send(i)),
      ...receives,
    ]);
    assertEquals(order, range(4999));
  }
});

test("Channel lets no send overtake a pending one, which has its own copy", async () => {
  const channel = new Channel("bytes", 1), bytes = new Uint8Array([0]);
  const pending = range(3).map((i) => channel.send(bytes.fill(i)));
  const got = inWorker(
    ({ Channel }, h) => [...Channel.from(h)].map(([b]) => b),
    channel.handle,
  );
  channel.sendSync(bytes.fill(3));
  channel.close();
  await Promise.all(pending);
  assertEquals(await got, [0, 1, 2, 3]);
});

test("Channel says how much of a batch went", async () => {
  const channel = new Channel("i32", 3);
  assertThrows(() => channel.sendManySync([1, 0.5]), RangeError);
  assertEquals(await channel.sendMany([1, 2, 3, 4], { timeout: 1 }), 3);
  assertThrows(() => channel.sendManySync([4], { timeout: 0 }), DOMException);
  await assertRejects(() => channel.receiveMany(new Int8Array(1)), TypeError);
  const into = new Int32Array(4);
  assertEquals([channel.receiveManySync([]), channel.receiveManySync(into), [
    ...into,
  ]], [0, 3, [1, 2, 3, 0]]);
});

test("Channel carries values as large as its byteCapacity between workers", async () => {
  for (const capacity of [0, 4]) {
    const channel = new Channel("string", capacity, { byteCapacity: 3e6 });
    assertThrows(
      () => channel.trySend("€".repeat(1e6) + "x"),
      RangeError,
      "3000001 bytes",
    );
    const got = inWorker(
      ({ Channel }, h) => [...Channel.from(h)],
      channel.handle,
    );
    const texts = [
      "€".repeat(1e6),
      "",
      "x",
      "é".repeat(1.4e6),
      "y".repeat(3e6),
    ];
    await channel.sendMany(texts);
    channel.close();
    assert((await got).join() === texts.join());
  }
});

test("Channel's streams pipe with backpressure, and pass on the end", async () => {
  const channel = new Channel("i32", 2);
  let pulled = 0;
  const source = new ReadableStream<number>({
    pull: (controller) =>
      pulled < 100 ? controller.enqueue(pulled++) : controller.close(),
  });
  const piping = source.pipeTo(channel.toWritableStream());
  await untilParked(channel.handle);
  assert(pulled < 10);
  const got = inWorker(
    ({ Channel }, h) => Array.fromAsync(Channel.from(h).toReadableStream()),
    channel.handle,
  );
  await piping;
  assertEquals(await got, range(100));
});

test("Channel's streams pass on an abort, and a cancel loses no item", async () => {
  const channel = new Channel("i32", 1);
  const reader = channel.toReadableStream({ preventClose: true }).getReader();
  const read = reader.read();
  await untilParked(channel.handle);
  channel.sendSync(1);
  await reader.cancel();
  assertEquals([(await read).done, channel.length, channel.closed], [
    true,
    1,
    false,
  ]);

  const writer = channel.toWritableStream().getWriter();
  const blocked = assertRejects(() => writer.write(2));
  await untilParked(channel.handle);
  await Promise.allSettled([writer.abort(new Error("broken")), blocked]);
  const rest = channel.toReadableStream().getReader();
  assertEquals((await rest.read()).value, 1);
  await assertRejects(() => rest.read(), ChannelClosedError, "broken");

  const other = new Channel("i32", 1);
  await other.toReadableStream().cancel();
  assert(other.closed);
});

test("Channel(0) keeps a value that was delivered to a reader who then left", async () => {
  const channel = new Channel("i32", 0), other = Channel.from(channel.handle);
  const reader = channel.toReadableStream({ preventClose: true }).getReader();
  const read = reader.read();
  await untilParked(channel.handle);
  assert(other.trySend(1));
  await reader.cancel();
  assertEquals([(await read).done, other.receiveSync()], [true, 1]);

  const iterator = channel[Symbol.asyncIterator](), next = iterator.next();
  assert(other.trySend(2));
  await iterator.return!();
  assertEquals([(await next).done, other.receiveSync()], [true, 2]);
});

test("Channel keeps an object's promises going while that object blocks", async () => {
  for (const capacity of [0, 1]) {
    const channel = new Channel("i32", capacity);
    const sends = range(3).map((i) => channel.send(i));
    assertEquals(range(3).map(() => channel.receiveSync()), range(3));
    const receives = range(3).map(() => channel.receive());
    channel.sendManySync(range(3));
    await Promise.all(sends);
    assertEquals(await Promise.all(receives), range(3));
  }
});
