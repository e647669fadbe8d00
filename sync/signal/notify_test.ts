import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { Notify, pollSync } from "./mod.ts";

test("Notify loses no wake-up between threads, in three ways", async () => {
  const ping = new Notify(), pong = new Notify();
  const worker = inWorker(
    async ({ Notify }, pingHandle, pongHandle) => {
      const ping = Notify.from(pingHandle), pong = Notify.from(pongHandle);
      for (let i = 0; i < 500; i++) {
        if (i % 100 === 0) { while (!ping.tryWait()); }
        else if (i % 2 === 0) ping.waitSync();
        else await ping.wait();
        pong.notify();
      }
    },
    ping.handle,
    pong.handle,
  );
  for (let i = 0; i < 500; i++) {
    assert(ping.notify());
    pong.waitSync();
  }
  await worker;
});

test("Notify stores one wake-up, which can be taken back", async () => {
  const notify = new Notify();
  assertEquals([
    notify.notify(),
    notify.notify(),
    notify.reset(),
    notify.reset(),
  ], [true, false, true, false]);
  const first = notify.wait(), second = notify.wait({ timeout: 5 });
  notify.notify();
  await Promise.all([
    first,
    assertRejects(() => second, DOMException, "timed out"),
  ]);
  notify.notify();
  await assertRejects(
    () => notify.wait({ signal: AbortSignal.abort() }),
    DOMException,
  );
  assert(notify.tryWait());
});

test("Notify is not used up by a waiter that was terminated while parked", async () => {
  const notify = new Notify();
  const { worker } = startWorker(({ Notify }, handle) => {
    Notify.from(handle).wait();
    new Notify().waitSync();
  }, notify.handle);
  pollSync(() =>
    Atomics.load(new Int32Array(notify.handle.buffer), LINE_WORDS + 1)
  );
  worker.terminate();
  const living = notify.wait();
  notify.notify();
  await living;
  assertFalse(notify.tryWait());
});

test("Notify.waitSync() does not overtake the same object's promise", async () => {
  const notify = new Notify(), first = notify.wait();
  notify.notify();
  assertThrows(() => notify.waitSync({ timeout: 0 }), DOMException);
  await first;
});
