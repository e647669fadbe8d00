import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { foreignChannel, untilParked } from "../../_tools/waiting.ts";
import {
  Broadcast,
  Channel,
  DelayQueue,
  RandomQueue,
  select,
  selectSync,
  trySelect,
} from "../mod.ts";

test("select gives a typed result for each kind of case", async () => {
  const text = new Channel("string", 1), out = new Channel("i64", 1);
  assertEquals(trySelect({ text, off: undefined }), undefined);
  assertEquals(selectSync({ text, out: out.sendCase(5n) }), {
    key: "out",
    state: "ok",
    value: undefined,
  });
  const pending = select({ text, again: out.sendCase(6n) });
  text.sendSync("hello");
  const result = await pending;
  assert(result.key === "text" && result.state === "ok");
  assertEquals([result.value.length, out.length], [5, 1]);
  out.close();
  assertEquals(trySelect([out.sendCase(7n)]), { key: 0, state: "closed" });
  assertEquals(trySelect([undefined, out]), { key: 1, state: "ok", value: 5n });
});

test("select waits on every kind of channel", async () => {
  const news = new Broadcast("i32", 1), random = new RandomQueue("i32", 1);
  const later = new DelayQueue("i32", 1, { delay: 3 });
  const cases = {
    news: news.subscribe(),
    random,
    later,
    idle: new Channel("i32", 0),
  };
  for (const [key, sender] of Object.entries({ news, random, later })) {
    const pending = select(cases);
    assertEquals(selectSync([sender.sendCase(1)]).state, "ok");
    assertEquals((await pending).key, key);
  }
});

test("select chooses evenly among the ready cases", () => {
  const channels = [0, 1, 2, 3, 4].map(() => new Channel("u8", 1));
  const counts = [0, 0, 0, 0, 0];
  for (let i = 0; i < 6000; i++) {
    for (const ready of [0, 1, 4]) channels[ready].trySend(0);
    counts[selectSync(channels).key]++;
  }
  // Eight standard deviations.
  for (const ready of [0, 1, 4]) assert(Math.abs(counts[ready] - 2000) < 300);
});

test("select lets exactly one rendezvous take effect", async () => {
  const a = new Channel("i32", 0), b = new Channel("i32", 0);
  const receiving = select({ a, b });
  assertEquals([b.trySend(1), a.trySend(2)], [true, false]);
  assertEquals(await receiving, { key: "b", state: "ok", value: 1 });

  const sending = select({ a: a.sendCase(3), b: b.sendCase(4) });
  assertEquals([a.tryReceive(), b.tryReceive()], [{ state: "ok", value: 3 }, {
    state: "empty",
  }]);
  assertEquals((await sending).key, "a");

  await assertRejects(
    () => select([a, a.sendCase(5), b], { timeout: 2 }),
    DOMException,
    "select timed out",
  );
  assertFalse(b.trySend(6));
  const both = select([a, a.sendCase(7)]);
  a.sendSync(8);
  assertEquals([(await both).value, a.tryReceive().state], [8, "empty"]);
});

test("selectSync wakes for a send from another thread", async () => {
  const channels = [new Channel("i32", 1), new Channel("i32", 1)];
  const chosen = inWorker(
    ({ Channel, selectSync }, handles) =>
      selectSync(handles.map((h) => Channel.from(h))),
    channels.map((channel) => channel.handle),
  );
  await untilParked(channels[1].handle);
  channels[1].sendSync(9);
  assertEquals(await chosen, { key: 1, state: "ok", value: 9 });
});

for (const foreign of [false, true]) {
  test(`selects that send and receive pair up exactly${foreign ? ", across hubs" : ""}`, async () => {
    const other = foreign ? await foreignChannel(0) : new Channel("i32", 0);
    const channels = [new Channel("i32", 0), other, new Channel("i32", 1)];
    const enough = new Channel("u8", 4);
    const workers = [0, 1, 2, 3].map((id) =>
      inWorker(
        async ({ Channel, select, selectSync }, handles, enough, id) => {
          const [a, b, c] = handles.map((handle) => Channel.from(handle));
          const sent: number[] = [], got: number[] = [];
          for (let turn = 0;; turn++) {
            if (turn === 300) Channel.from(enough).sendSync(0);
            const value = id + 4 * turn;
            const cases = [
              a,
              b,
              a.sendCase(value),
              b.sendCase(value),
              turn % 9 ? undefined : id % 2 ? c : c.sendCase(value),
            ];
            const result = id < 2 ? selectSync(cases) : await select(cases);
            if (result.state === "closed") return { sent, got };
            if (result.value === undefined) sent.push(value);
            else got.push(result.value);
          }
        },
        channels.map((channel) => channel.handle),
        enough.handle,
        id,
      )
    );
    for (const _ of workers) await enough.receive();
    for (const channel of channels) channel.close();
    const results = await Promise.all(workers);
    const got = [
      ...results.flatMap((r) => r.got),
      ...channels.flatMap((c) => [...c]),
    ];
    assertEquals(got.sort(), results.flatMap((r) => r.sent).sort());
  });
}

test("select refuses bad cases", async () => {
  const channel = new Channel("i32", 1);
  assertThrows(() => selectSync({}), TypeError, "for ever");
  assertThrows(
    () => trySelect(channel as never),
    TypeError,
    "an object or an array",
  );
  assertThrows(() => channel.sendCase(0.5), RangeError);
  await assertRejects(
    () => select({ ok: channel.sendCase(1), x: 1 as never }),
    TypeError,
    "case x",
  );
  await assertRejects(() => select([], { timeout: 1 }), DOMException);
  assertEquals(channel.length, 0);
});
