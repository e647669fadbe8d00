import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { AtomicArray } from "../atomic/mod.ts";
import { Barrier, Notify, Once } from "./mod.ts";

function boom(): never {
  throw new Error("boom");
}

test("Once runs one function among workers, and none returns before it ends", async () => {
  const handles = Array.from({ length: 50 }, () => new Once().handle);
  const steps = new AtomicArray("i32", 50), start = new Barrier(3);
  const ran = await Promise.all(
    [0, 1, 2].map((way) =>
      inWorker(
        async (
          { AtomicArray, Barrier, Once },
          handles,
          stepsHandle,
          start,
          way,
        ) => {
          const steps = AtomicArray.from(stepsHandle),
            barrier = Barrier.from(start);
          let ran = 0;
          for (const [i, handle] of handles.entries()) {
            const once = Once.from(handle);
            const fn = () => {
              for (let n = 0; n < 2000; n++) steps.add(i, 1);
            };
            barrier.waitSync();
            let mine: boolean | undefined;
            if (way === 0) mine = once.runSync(fn);
            if (way === 1) {
              mine = await once.run(() => Promise.resolve().then(fn));
            }
            while (mine === undefined) mine = once.tryRun(fn);
            if (steps.load(i) !== 2000) throw new Error("Not run exactly once");
            ran += +mine;
          }
          return ran;
        },
        handles,
        steps.handle,
        start.handle,
        way,
      )
    ),
  );
  assertEquals(ran[0] + ran[1] + ran[2], 50);
});

test("Once lets a caller who waited run after a failure", async () => {
  const once = new Once(), fail = new Notify();
  assertThrows(() => once.runSync(boom), Error, "boom");
  await assertRejects(() => once.run(boom), Error, "boom");
  const failing = assertRejects(
    () => once.run(() => fail.wait().then(boom)),
    Error,
    "boom",
  );
  const waiters = [once.run(() => {}, { timeout: 1e9 }), once.run(boom)];
  await assertRejects(
    () => once.run(boom, { timeout: 1 }),
    DOMException,
    "timed out",
  );
  assertFalse(once.done);
  fail.notify();
  await failing;
  assertEquals([await Promise.all(waiters), once.done], [[true, false], true]);
});

test("Once refuses to wait for its own thread", async () => {
  const once = new Once(), twin = Once.from(structuredClone(once.handle));
  assert(
    await once.run(async () => {
      assertThrows(() => twin.runSync(boom), TypeError, "this thread");
      await assertRejects(() => twin.run(boom), TypeError, "this thread");
      assertThrows(() => twin.runSync(boom), TypeError, "this thread");
      assertEquals(twin.tryRun(boom), undefined);
    }),
  );
});

test("Once refuses an async function where it cannot await it", async () => {
  const once = new Once();
  assertThrows(
    () => once.runSync(async () => await boom()),
    TypeError,
    "Once.run",
  );
  await assertRejects(() => once.run(1 as never), TypeError, "fn must be");
  assertThrows(
    () => once.tryRun(() => Promise.resolve()),
    TypeError,
    "Once.run",
  );
  assertEquals([once.done, await once.run(boom)], [false, false]);
});

test("Once leaves no unhandled rejection when it refuses a promise that rejects", async () => {
  const unhandled: unknown[] = [];
  const record = (event: PromiseRejectionEvent) => {
    event.preventDefault();
    unhandled.push(event.reason);
  };
  addEventListener("unhandledrejection", record);
  try {
    for (const method of ["runSync", "tryRun"] as const) {
      const once = new Once();
      assertThrows(
        () => once[method](() => Promise.reject(new Error("boom"))),
        TypeError,
        "Once.run",
      );
      // The failure does not count, so the next caller runs its function.
      assert(await once.run(() => {}));
    }
    // Unhandled rejections are reported before the next timer fires.
    await delay(0);
  } finally {
    removeEventListener("unhandledrejection", record);
  }
  assertEquals(unhandled, []);
});

test("Once lets timeouts fire when its runner has died", () => {
  const once = new Once(), running = new Notify();
  const { worker } = startWorker(
    ({ Notify, Once }, handle, running) =>
      Once.from(handle).runSync(() => {
        Notify.from(running).notify();
        new Notify().waitSync();
      }),
    once.handle,
    running.handle,
  );
  running.waitSync();
  worker.terminate();
  assertThrows(
    () => once.runSync(boom, { timeout: 1 }),
    DOMException,
    "timed out",
  );
});
