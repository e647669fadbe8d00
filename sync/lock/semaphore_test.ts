import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Semaphore, type SemaphoreGuard } from "./mod.ts";

test("Semaphore gives all or nothing, as a model does", async () => {
  const step = fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 5 }));
  await fc.assert(
    fc.property(fc.array(step, { size: "medium" }), (steps) => {
      const semaphore = new Semaphore(5);
      const taken: { guard: SemaphoreGuard; n: number }[] = [];
      let free = 5;
      for (const [acquire, n] of steps) {
        const old = taken.at(-n);
        if (acquire) {
          const guard = semaphore.tryAcquire(n);
          assertEquals(guard !== undefined, n <= free);
          if (guard) taken.push({ guard, n }), free -= n;
        } else if (old) {
          old.guard.release();
          free += old.n;
          old.n = 0;
        }
        assertEquals(semaphore.available, free);
      }
    }),
    { seed: 1 },
  );
});

test("Semaphore never lends more than it has", async () => {
  const semaphore = new Semaphore(4);
  const out = new Int32Array(new SharedArrayBuffer(4));
  const peaks = await Promise.all(
    [1, 2, 3].map((n) =>
      inWorker(
        async ({ Semaphore }, handle, out, n) => {
          const semaphore = Semaphore.from(handle);
          let peak = 0;
          for (let i = 0; i < 3000; i++) {
            const guard = i % 2
              ? semaphore.acquireSync(n)
              : await semaphore.acquire(n);
            peak = Math.max(peak, Atomics.add(out, 0, n) + n);
            Atomics.sub(out, 0, n);
            guard.release();
          }
          return peak;
        },
        semaphore.handle,
        out,
        n,
      )
    ),
  );
  assert(Math.max(...peaks) <= 4);
  assertEquals(semaphore.available, 4);
});

test("Semaphore serves a large request among overlapping small ones", async () => {
  const semaphore = new Semaphore(3), stop = new AtomicCanceler();
  let small = semaphore.tryAcquire();
  const large = inWorker(
    ({ Semaphore, AtomicCanceler }, handle, stop) => {
      const guard = Semaphore.from(handle).acquireSync(3);
      AtomicCanceler.from(stop).cancel();
      guard.release();
    },
    semaphore.handle,
    stop.handle,
  );
  while (!stop.done()) {
    const next = semaphore.tryAcquire();
    small?.release();
    small = next;
  }
  small?.release();
  await large;
  assertEquals(semaphore.available, 3);
});

test("Semaphore goes on to the next request when a large one gives up", async () => {
  const semaphore = new Semaphore(2 ** 31 - 1);
  using _held = semaphore.acquireSync(2 ** 31 - 2);
  const large = semaphore.acquire(2, { timeout: 2 }),
    small = semaphore.acquire();
  await assertRejects(() => large, DOMException, "timed out");
  assert((await small).held);
  assertEquals(semaphore.available, 0);
});

test("Semaphore lets its own holder wait with a timeout", () => {
  const semaphore = new Semaphore(1);
  using _held = semaphore.acquireSync();
  const again = () => semaphore.acquireSync(1, { timeout: 1 });
  assertThrows(again, DOMException, "1 of 1 permits are taken");
});

test("Semaphore refuses bad counts", async () => {
  const semaphore = new Semaphore(2);
  for (const n of [NaN, -1, 1.5, 2 ** 31, Infinity]) {
    assertThrows(() => new Semaphore(n), RangeError, "permits");
    assertThrows(() => semaphore.tryAcquire(n), RangeError);
  }
  assertThrows(() => semaphore.tryAcquire(0), RangeError);
  assertThrows(() => semaphore.acquireSync(3), RangeError, "from 1 to 2");
  await assertRejects(() => semaphore.acquire({} as never), TypeError);
  assertEquals([semaphore.permits, semaphore.available], [2, 2]);
});

test("Semaphore hands each added permit to exactly one waiter", async () => {
  const semaphore = new Semaphore(0);
  const consumers = [1, 2].map((n) =>
    inWorker(
      async ({ Semaphore }, handle, n) => {
        const semaphore = Semaphore.from(handle);
        for (let i = 0; i < 1000; i++) {
          semaphore.forget(semaphore.acquireSync(n));
          await semaphore.withPermits(n, (guard) => semaphore.forget(guard));
        }
      },
      semaphore.handle,
      n,
    )
  );
  const producers = [1, 2].map(() =>
    inWorker(({ Semaphore }, handle) => {
      const semaphore = Semaphore.from(handle);
      for (let i = 0; i < 3001; i++) semaphore.addPermits();
    }, semaphore.handle)
  );
  await Promise.all([...consumers, ...producers]);
  assertEquals([semaphore.permits, semaphore.available], [2, 2]);
});

test("Semaphore counts the permits that were added and forgotten", async () => {
  const semaphore = new Semaphore(1);
  semaphore.addPermits(2);
  assertThrows(() => semaphore.tryAcquire(4), RangeError, "from 1 to 3");
  const two = semaphore.acquireSync(2), one = semaphore.acquireSync();
  assertThrows(() => semaphore.acquireSync(), TypeError, "wait for itself");
  const timed = () => semaphore.acquireSync(1, { timeout: 0 });
  assertThrows(timed, DOMException, "3 of 3 permits are taken");
  assertThrows(() => new Semaphore(1).forget(two), TypeError, "from this");
  Semaphore.from(semaphore.handle).forget(two);
  two.release();
  one.release();
  semaphore.forget(one);
  assertEquals([semaphore.permits, semaphore.available], [1, 1]);

  semaphore.forget(semaphore.acquireSync());
  const added = inWorker(
    ({ Semaphore }, handle) => Semaphore.from(handle).addPermits(),
    semaphore.handle,
  );
  assert(semaphore.acquireSync().held);
  await added;
});

test("Semaphore passes on any number of permits, and holds up to 2³¹ - 1", () => {
  const semaphore = new Semaphore(0), max = 2 ** 31 - 1;
  for (let i = 0; i < 4; i++) {
    assertEquals(semaphore.tryAcquire(max), undefined);
    semaphore.addPermits(max);
    assertThrows(() => semaphore.addPermits(), RangeError, "at most 0");
    assertEquals([semaphore.permits, semaphore.available], [max, max]);
    semaphore.forget(semaphore.acquireSync(max));
  }
});

test("Semaphore gives a callback's permits back, also on a throw", async () => {
  const semaphore = new Semaphore(3);
  const fail = () => {
    throw new Error(`${semaphore.available} left`);
  };
  assertEquals(semaphore.withPermitsSync(2, () => semaphore.available), 1);
  assertThrows(() => semaphore.withPermitsSync(2, fail), Error, "1 left");
  const failLater = () => Promise.resolve().then(fail);
  await assertRejects(
    () => semaphore.withPermits(3, failLater),
    Error,
    "0 left",
  );
  assertEquals(semaphore.available, 3);
});
