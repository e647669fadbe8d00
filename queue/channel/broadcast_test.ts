import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { Broadcast, Channel, ChannelClosedError } from "../mod.ts";

for (const overflow of ["wait", "drop"] as const) {
  test(`Broadcast with "${overflow}" accounts for every item at every subscriber`, async () => {
    const news = new Broadcast("string", 8, { overflow, byteCapacity: 300 });
    const joined = new Channel("u8", 3), count = 4000;
    const subscribers = [0, 1, 2].map((way) =>
      inWorker(
        async ({ Broadcast, Channel }, handle, joined, way) => {
          const subscriber = Broadcast.from(handle).subscribe();
          Channel.from(joined).sendSync(0);
          const got = way ? [...subscriber] : await Array.fromAsync(subscriber);
          subscriber.close();
          return { got, lost: subscriber.lost };
        },
        news.handle,
        joined.handle,
        way,
      )
    );
    for (const _ of subscribers) await joined.receive();
    assertEquals(news.size, 3);
    await Promise.all(
      [0, 1].map((from) =>
        inWorker(
          ({ Broadcast }, handle, from, count) => {
            const news = Broadcast.from(handle);
            for (let i = from; i < count; i += 2) {
              news.sendSync(`${i} `.repeat(1 + i % 20));
            }
          },
          news.handle,
          from,
          count,
        )
      ),
    );
    news.close();
    const results = await Promise.all(subscribers);
    for (const { got, lost } of results) {
      assertEquals(got.length + lost, count);
      const last = [-1, -1];
      for (const text of got) {
        const i = parseInt(text);
        assert(
          text === `${i} `.repeat(1 + i % 20) &&
            last[i % 2] < (last[i % 2] = i),
        );
      }
      if (overflow === "wait") assertEquals([lost, got], [0, results[0].got]);
    }
    assertEquals(news.size, 0);
  });
}

test("Broadcast waits for its slowest subscriber, until that one leaves", async () => {
  const news = new Broadcast("i32", 1, { maxSubscribers: 2 });
  assertEquals(news.trySendMany([-1]) + news.sendManySync([-2, -3]), 3);
  const fast = news.subscribe(), slow = news.subscribe();
  assertThrows(() => news.subscribe(), RangeError, "maxSubscribers is 2");
  news.sendSync(1);
  assertEquals([fast.receiveSync(), slow.length], [1, 1]);
  assertFalse(news.trySend(2));
  const held = news.send(2);
  slow.close();
  await held;
  assertEquals([fast.receiveSync(), slow.tryReceive(), news.closed], [2, {
    state: "closed",
  }, false]);

  const late = news.subscribe(), pending = late.receive();
  late[Symbol.dispose]();
  await assertRejects(() => pending, ChannelClosedError);
  news.sendSync(3);
  news.close("over");
  assertEquals([[...fast], fast.reason, [...news.subscribe()]], [
    [3],
    "over",
    [],
  ]);
});

test("Broadcast drops the oldest items, and says how many", () => {
  const news = new Broadcast("i32", 3, { overflow: "drop" }),
    subscriber = news.subscribe();
  for (let i = 0; i < 10; i++) assert(news.trySend(i));
  news.close();
  assertEquals([subscriber.length, [...subscriber], subscriber.lost], [3, [
    7,
    8,
    9,
  ], 7]);
  assertThrows(
    () => new Broadcast("i32", 1, { overflow: "x" as never }),
    TypeError,
    "overflow",
  );
});
