import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { test } from "../../_tools/testing.ts";
import { Condvar, Mutex } from "./mod.ts";

/** Starts a wait that nothing ends, and checks that it never takes the mutex. */
async function assertStaysAway(mutex: Mutex, condvar: Condvar): Promise<void> {
  const guard = mutex.lockSync();
  const { acquired } = mutex.stats;
  await assertRejects(() => condvar.wait(guard, { timeout: 1 }), DOMException);
  assertEquals(mutex.stats.acquired, acquired);
}

test("a waiter leaves the mutex alone after a notification from before its start", async () => {
  const condvar = new Condvar();
  condvar.notifyOne();
  await assertStaysAway(new Mutex(), condvar);
});

test("a waiter leaves the mutex alone once another has taken the notification", async () => {
  const mutex = new Mutex();
  const condvar = new Condvar();
  const controller = new AbortController();
  const first = mutex.lockSync();
  const served = condvar.wait(first);
  const left = condvar.wait(mutex.lockSync(), { signal: controller.signal });
  const { acquired } = mutex.stats;
  condvar.notifyOne();
  await served;
  first.unlock();
  await delay(1);
  controller.abort();
  await assertRejects(() => left, DOMException);
  assertEquals(mutex.stats.acquired, acquired + 1);
});

test("a waiter that its signal ends gets that signal's own TimeoutError", async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const waiting = new Condvar().wait(new Mutex().lockSync(), { signal });
  const reason = new DOMException("Too late", "TimeoutError");
  controller.abort(reason);
  assertStrictEquals(await assertRejects(() => waiting), reason);
});
