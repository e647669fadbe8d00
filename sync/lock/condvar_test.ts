import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import { Memory } from "../../_internal/memory/memory.ts";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import type { MutexHold } from "./_mutex_core.ts";
import { Notifications } from "./_notifications.ts";
import { Condvar, Monitor, Mutex, RwLock } from "./mod.ts";

/** Starts to wait at once, through an object of its own. */
async function waitOnce(mutex: Mutex, condvar: Condvar): Promise<boolean> {
  using guard = mutex.lockSync();
  await Condvar.from(condvar.handle).wait(guard);
  return guard.held;
}

test("Condvar loses no notifyOne between producers and consumers", async () => {
  const stock = new Monitor("i32", 0);
  const filled = new Condvar(), emptied = new Condvar();
  const roles = [[0, true], [0, false], [1, true], [1, false]] as const;
  await Promise.all(
    roles.map(([wanted, blocking]) =>
      inWorker(
        async ({ Monitor, Condvar }, handle, wanted, blocking, ...both) => {
          const stock = Monitor.from(handle), condvars = both.map(Condvar.from);
          const mine = condvars[wanted], theirs = condvars[1 - wanted];
          for (let i = 0; i < 300; i++) {
            const guard = stock.lockSync(),
              ready = () => guard.value === wanted;
            if (blocking) mine.waitUntilSync(guard, ready);
            else await mine.waitUntil(guard, ready);
            guard.value = 1 - wanted;
            theirs.notifyOne();
            guard.unlock();
          }
        },
        stock.handle,
        wanted,
        blocking,
        emptied.handle,
        filled.handle,
      )
    ),
  );
  assertEquals(stock.lockSync().value, 0);
});

test("Condvar wakes one for notifyOne, all for notifyAll, and keeps neither", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  condvar.notifyAll();
  condvar.notifyOne();
  let woken = 0;
  const waits = [0, 1, 2].map(() =>
    waitOnce(mutex, condvar).then(() => woken++)
  );
  condvar.notifyOne();
  await Promise.race(waits);
  await delay(5);
  assertEquals(woken, 1);
  condvar.notifyAll();
  await Promise.all(waits);
});

test("Condvar does not let a late waiter take an early one's notification", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  const early = waitOnce(mutex, condvar);
  condvar.notifyOne();
  {
    using guard = mutex.lockSync();
    assertThrows(() => condvar.waitSync(guard, { timeout: 1 }), DOMException);
  }
  const late = waitOnce(mutex, condvar);
  condvar.notifyOne();
  assertEquals([await early, await late], [true, true]);
});

test("Condvar frees an early waiter whose notification a late one skipped", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  const early = waitOnce(mutex, condvar);
  condvar.notifyOne();
  const guard = mutex.lockSync();
  const notifier = inWorker(
    ({ Mutex, Condvar }, mutex, condvar) => {
      Mutex.from(mutex).withLockSync(() => Condvar.from(condvar).notifyOne());
    },
    mutex.handle,
    condvar.handle,
  );
  condvar.waitSync(guard);
  guard.unlock();
  assert(await early);
  await notifier;
});

test("Condvar spends no notification on a waiter that gives up on the lock", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  const cancel = new AtomicCanceler();
  const hasty = condvar.wait(mutex.lockSync(), { cancel });
  const patient = waitOnce(mutex, condvar);
  {
    using _guard = mutex.lockSync();
    condvar.notifyOne();
    while (mutex.stats.contended < 2) await delay(1);
    cancel.cancel("enough");
    await assertRejects(() => hasty, DOMException, "enough");
  }
  assert(await patient);
});

test("Condvar names the caller's timeout, and leaves the lock free", () => {
  const mutex = new Mutex(), condvar = new Condvar(), guard = mutex.lockSync();
  const never = () => condvar.waitUntilSync(guard, () => false, { timeout: 5 });
  assertThrows(never, DOMException, "Condvar.wait timed out after 5 ms");
  assertEquals([guard.held, mutex.locked], [false, false]);
});

test("Condvar spends no notification on a terminated waiter", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  const waiting = new AtomicCanceler();
  const { worker } = startWorker(
    ({ Mutex, Condvar, AtomicCanceler }, mutex, condvar, waiting) => {
      Condvar.from(condvar).wait(Mutex.from(mutex).lockSync());
      AtomicCanceler.from(waiting).cancel();
      // Blocked, so that it cannot take the notification while it is slow to die.
      new AtomicCanceler().waitSync();
    },
    mutex.handle,
    condvar.handle,
    waiting.handle,
  );
  await waiting.wait();
  const living = waitOnce(mutex, condvar);
  worker.terminate();
  condvar.notifyOne();
  assert(await living);
});

test("Condvar leaves the guard spent whenever it gives up", async () => {
  const monitor = new Monitor("i32", 0), condvar = new Condvar();
  const done = new AtomicCanceler();
  done.cancel();
  const ways = [
    () => ({ timeout: 1 }),
    () => ({ cancel: done }),
    () => ({ cancel: new AtomicCanceler({ timeout: 2 }) }),
    () => ({ signal: AbortSignal.abort() }),
    () => ({ signal: AbortSignal.timeout(2) }),
  ];
  for (const options of ways) {
    const guard = monitor.lockSync();
    guard.value++;
    await assertRejects(
      () => condvar.waitUntil(guard, () => false, options()),
      DOMException,
    );
    assertFalse(guard.held);
    using _next = monitor.lockSync();
    guard.unlock();
    assert(monitor.locked);
  }
  assertEquals(monitor.lockSync().value, ways.length);
});

test("Condvar gives the label back, and nothing to a guard that was unlocked", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  const dropped = mutex.lockSync(), first = condvar.wait(dropped);
  dropped.unlock();
  const guard = mutex.lockSync({ owner: "me" }), second = condvar.wait(guard);
  condvar.notifyOne();
  await assertRejects(() => first, TypeError, "unlocked meanwhile");
  await second;
  assertEquals(mutex.holder?.owner, "me");
});

test("Condvar keeps the lock held after misuse", async () => {
  const mutex = new Mutex(), condvar = new Condvar(), guard = mutex.lockSync();
  assertThrows(() => condvar.waitSync(guard, { timeout: NaN }), RangeError);
  assertThrows(
    () => condvar.waitUntilSync(guard, () => JSON.parse("{")),
    SyntaxError,
  );
  const promising = () => Promise.resolve(false) as never;
  await assertRejects(
    () => condvar.waitUntil(guard, promising),
    TypeError,
    "promise",
  );
  assert(guard.held);
  guard.unlock();
  await assertRejects(() => condvar.wait(guard), TypeError, "holds no lock");
  assertThrows(
    () => condvar.waitSync(new RwLock().writeSync()),
    TypeError,
    "Mutex or a Monitor",
  );
  assertThrows(() => Condvar.from(mutex.handle as never), TypeError, "Condvar");
});

test("Condvar keeps a waiter waiting if another took the notification first", async () => {
  const mutex = new Mutex(), condvar = new Condvar();
  const guard = mutex.lockSync();
  let woken = 0;
  const overtaken = condvar.wait(guard).then(() => woken++);
  // A second waiter takes the notification and unlocks, just as the first one has
  // seen it and is about to lock.
  const rivalGuard = mutex.lockSync();
  const wait = new Notifications(Memory.of(condvar.handle))
    .suspend(rivalGuard as MutexHold);
  condvar.notifyOne();
  const real = Atomics.compareExchange;
  let raced = false;
  const race = stub(Atomics, "compareExchange", (...args: unknown[]) => {
    race.restore();
    raced = true;
    assertEquals(wait.attempt(), undefined);
    rivalGuard.unlock();
    return Reflect.apply(real, Atomics, args);
  });
  while (!raced) await delay(1);
  await turnEventLoop();
  assertEquals([woken, mutex.locked], [0, false]);
  condvar.notifyOne();
  await overtaken;
  assert(guard.held);
});
