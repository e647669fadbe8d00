import { assert, assertEquals, assertFalse, assertRejects } from "@std/assert";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { Broadcaster, WaitGroup } from "./mod.ts";

test("Broadcaster reaches workers that wait in each of the three ways", async () => {
  const news = new Broadcaster(), ready = new WaitGroup(3);
  const again = Promise.all(
    [0, 1, 2].map((way) =>
      inWorker(
        async ({ Broadcaster, WaitGroup }, handle, ready, way) => {
          const receiver = Broadcaster.from(handle).receiver();
          WaitGroup.from(ready).done();
          if (way === 0) receiver.waitSync();
          else if (way === 1) await receiver.wait();
          else while (!receiver.tryWait());
          return receiver.tryWait();
        },
        news.handle,
        ready.handle,
        way,
      )
    ),
  );
  await ready.wait();
  news.notify();
  assertEquals(await again, [false, false, false]);
});

test("Broadcaster releases every pending wait of a receiver, with later events only", async () => {
  const news = new Broadcaster();
  news.notify();
  const receiver = news.receiver();
  await assertRejects(
    () => receiver.wait({ timeout: 1 }),
    DOMException,
    "timed out",
  );
  const pending = [receiver.wait(), receiver.wait()];
  news.notify();
  assert(receiver.tryWait());
  await Promise.all(pending);
});

test("Broadcaster tells 2³² events from none", () => {
  const news = new Broadcaster(), receiver = news.receiver();
  const words = new Int32Array(news.handle.buffer);
  for (let quarter = 0; quarter < 4; quarter++) {
    words[LINE_WORDS] += 2 ** 30 - 1;
    news.notify();
  }
  assertEquals([words[LINE_WORDS], receiver.tryWait()], [0, true]);
  assertFalse(receiver.tryWait());
});

test("a late rise of Broadcaster's wrap count is no event, but two are", () => {
  const news = new Broadcaster(), receiver = news.receiver();
  const words = new Int32Array(news.handle.buffer);
  for (const isEvent of [false, true]) {
    words[LINE_WORDS + 1]++;
    assertEquals(receiver.tryWait(), isEvent);
  }
});
