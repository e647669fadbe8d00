import {
  assert,
  assertEquals,
  assertFalse,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { now } from "../../_internal/wait/clock.ts";
import {
  inProcess,
  inWorker,
  startWorker,
  test,
} from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { MUTEX_LAYOUT } from "./_mutex_layout.ts";
import { type LockHolder, Mutex } from "./mod.ts";

test("Mutex shows its owner to other threads and in timeouts", async () => {
  const mutex = new Mutex();
  using _guard = mutex.lockSync({ owner: "backup 😀" });
  await delay(12);
  const { holder, message } = await inWorker(({ Mutex }, handle) => {
    const mutex = Mutex.from(handle), { holder } = mutex;
    return mutex.lock({ timeout: 1 }).then(
      () => ({ holder, message: "" }),
      ({ message }) => ({ holder, message }),
    );
  }, mutex.handle);
  assertEquals(holder?.owner, "backup 😀");
  assert(holder!.heldFor >= 5);
  assertMatch(
    message,
    /^Mutex.lock timed out .* held by "backup 😀" for \d+ ms$/,
  );
});

test("Mutex never gives a hold the label or the age of an earlier one", async () => {
  const mutex = new Mutex();
  await mutex.withLock(() => delay(5), { owner: "first" });
  assertEquals([mutex.holder, mutex.locked], [undefined, false]);
  for (let i = 0; i < 2; i++) {
    const start = now();
    using _guard = mutex.lockSync();
    assertEquals(mutex.holder?.owner, undefined);
    await delay(6);
    const { heldFor } = mutex.holder!;
    assert(heldFor >= 3 && heldFor <= now() - start);
  }
});

test("Mutex labels are never torn", async () => {
  const mutex = new Mutex(), stop = new AtomicCanceler();
  const worker = inWorker(
    ({ Mutex, AtomicCanceler }, handle, stop) => {
      const mutex = Mutex.from(handle), cancel = AtomicCanceler.from(stop);
      const owners = ["a".repeat(100), "b".repeat(30), undefined];
      for (let i = 0; !cancel.done(); i++) {
        mutex.lockSync({
          owner: owners[i % 3],
        }).unlock();
      }
    },
    mutex.handle,
    stop.handle,
  );
  try {
    for (let seen = 0; seen < 300;) {
      const owner = mutex.holder?.owner;
      if (owner === undefined) continue;
      assertMatch(owner, /^(a{100}|b{30})$/);
      seen++;
    }
  } finally {
    stop.cancel();
    await worker;
  }
});

test("Mutex cuts a long label, and refuses one that is no string", async () => {
  const mutex = new Mutex(), owner = 7 as never;
  assertThrows(() => mutex.tryLock({ owner }), TypeError, "owner");
  assertThrows(() => mutex.lockSync({ owner }), TypeError, "owner");
  await assertRejects(() => mutex.lock({ owner }), TypeError, "owner");
  using _guard = mutex.tryLock({ owner: "😀".repeat(100) });
  assertEquals(mutex.holder?.owner, `${"😀".repeat(63)}…`);
});

test("Mutex counts holds and waits, past 2³²", async () => {
  const mutex = new Mutex(), guard = mutex.lockSync();
  const waits = [mutex.lock(), mutex.lock({ timeout: 0 })];
  await assertRejects(() => waits[1], DOMException);
  guard.unlock();
  (await waits[0]).unlock();
  assertEquals(mutex.stats, { acquired: 2, contended: 2, abandoned: 1 });
  for (let i = 0; i < 20; i++) {
    new Int32Array(mutex.handle.buffer)[MUTEX_LAYOUT.RECENT] += 2 ** 28;
    mutex.lockSync().unlock();
  }
  assertEquals(mutex.stats.acquired, 22 + 20 * 2 ** 28);
});

test("Mutex callbacks unlock on a throw", async () => {
  const mutex = new Mutex();
  assertThrows(() => mutex.withLockSync(() => JSON.parse("{")), SyntaxError);
  assertFalse(mutex.locked);
  const failing = mutex.withLock(async () => {
    await delay(0);
    throw new SyntaxError(String(mutex.locked));
  });
  await assertRejects(() => failing, SyntaxError, "true");
  assertThrows(() => mutex.withLockSync(async () => {}), TypeError, "async");
  await assertRejects(() => mutex.withLock(1 as never), TypeError, "callback");
  assertEquals([mutex.locked, mutex.stats.acquired], [false, 2]);
});

test("Mutex watchdog reports each long hold of a busy thread once", async () => {
  const mutex = new Mutex(), reports: LockHolder[] = [];
  const step = new Int32Array(new SharedArrayBuffer(4));
  using _watchdog = mutex.watchdog(8, (holder) => {
    reports.push(holder);
    setTimeout(() => Atomics.add(step, 0, 1), 10);
  });
  await inWorker(
    ({ Mutex }, handle, step) => {
      [undefined, "slow", undefined].forEach((owner, i) => {
        const guard = Mutex.from(handle).lockSync({ owner });
        while (Atomics.load(step, 0) <= i);
        guard.unlock();
      });
    },
    mutex.handle,
    step,
  );

  assertEquals(reports.map(({ owner }) => owner), [
    undefined,
    "slow",
    undefined,
  ]);
  assert(reports.every(({ heldFor }) => heldFor >= 8));
});

test("Mutex watchdog stops, and checks its arguments", async () => {
  const mutex = new Mutex();
  using _guard = mutex.lockSync();
  let reports = 0;
  mutex.watchdog(1, () => reports++).stop();
  const reported = Promise.withResolvers<LockHolder>();
  using _watchdog = mutex.watchdog(5, reported.resolve);
  await Promise.all([reported.promise, delay(20)]);
  assertEquals(reports, 0);
  assertThrows(() => mutex.watchdog(NaN, () => {}), RangeError, "limit");
  assertThrows(() => mutex.watchdog(1, null as never), TypeError, "report");
});

test("Mutex watchdog lets the process exit", async () => {
  const output = await inProcess(({ Mutex }) => {
    new Mutex().watchdog(10, () => {});
    console.log("done");
  });
  assertEquals(output, "done");
});

test("Mutex wakes the living after a parked worker is terminated", async () => {
  const mutex = new Mutex(), guard = mutex.lockSync();
  const { worker, result } = startWorker(({ Mutex }, handle) => {
    // A worker that is slow to die may yet get the lock.
    Mutex.from(handle).lockSync().unlock();
  }, mutex.handle);
  result.catch(() => {});
  while (mutex.stats.contended === 0) await delay(1);
  worker.terminate();
  const living = inWorker(
    ({ Mutex }, handle) => Mutex.from(handle).withLockSync(() => "locked"),
    mutex.handle,
  );
  while (mutex.stats.contended === 1) await delay(1);
  await delay(150);
  guard.unlock();
  assertEquals(await living, "locked");
});

test("withLockSync refuses a callback that gives a promise, and unlocks", () => {
  const mutex = new Mutex();
  assertThrows(
    () => mutex.withLockSync(() => Promise.resolve()),
    TypeError,
    "promise form",
  );
  assertEquals(mutex.locked, false);
});
