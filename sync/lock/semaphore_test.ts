import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Semaphore, type SemaphoreGuard } from "./mod.ts";

test("Semaphore gives all or nothing, as a model does", () => {
  const step = fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 5 }));
  fc.assert(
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
  for (const n of [NaN, -1, 0, 1.5, 2 ** 31, Infinity]) {
    assertThrows(() => new Semaphore(n), RangeError, "permits");
    assertThrows(() => semaphore.tryAcquire(n), RangeError);
  }
  assertThrows(() => semaphore.acquireSync(3), RangeError, "from 1 to 2");
  await assertRejects(() => semaphore.acquire({} as never), TypeError);
  assertEquals([semaphore.permits, semaphore.available], [2, 2]);
});
