import { assertEquals } from "@std/assert";
import { inProcess, startWorker, test } from "../../_tools/testing.ts";
import { Channel } from "../../queue/mod.ts";

const ROUNDS = 200;

/**
 * Has a thread with no `waitAsync` receive items that are each sent once it has
 * started to wait. Gives their sum, and the timers that it started and left.
 */
async function receiveWithout(lack: "waitAsync" | "workers" | "the hub") {
  const items = new Channel("i32", 1), waiting = new Channel("i32", 1);
  const { worker, result } = startWorker(
    async (
      { AtomicInt32, Channel },
      lack,
      itemsHandle,
      waitingHandle,
      rounds,
    ) => {
      Reflect.deleteProperty(Atomics, "waitAsync");
      if (lack === "workers") Reflect.deleteProperty(globalThis, "Worker");
      // What it creates first gives it a home hub of its own.
      if (lack === "the hub") new AtomicInt32();
      const pending = new Set<unknown>();
      const { setTimeout, clearTimeout } = globalThis;
      let started = 0, sum = 0;
      Object.assign(globalThis, {
        setTimeout(fn: () => void, delay: number) {
          const timer = setTimeout(() => pending.delete(timer) && fn(), delay);
          started++;
          pending.add(timer);
          return timer;
        },
        clearTimeout: (timer: number) =>
          pending.delete(timer) && clearTimeout(timer),
      });
      const items = Channel.from(itemsHandle),
        waiting = Channel.from(waitingHandle);
      for (let i = 1; i <= rounds; i++) {
        const item = items.receive();
        waiting.sendSync(i);
        sum += await item;
      }
      const polled = started > 0, controller = new AbortController();
      const givenUp = items.receive({ signal: controller.signal });
      controller.abort();
      await givenUp.catch(() => {});
      return { sum, polled, timersLeft: pending.size };
    },
    lack,
    items.handle,
    waiting.handle,
    ROUNDS,
  );
  for (let i = 0; i < ROUNDS; i++) await items.send(await waiting.receive());
  return await result.finally(() => worker.terminate());
}

const sum = ROUNDS * (ROUNDS + 1) / 2;

test("with no waitAsync, the relay wakes promises and no timer runs", async () => {
  assertEquals(await receiveWithout("waitAsync"), {
    sum,
    polled: false,
    timersLeft: 0,
  });
});

for (const lack of ["workers", "the hub"] as const) {
  test(`with neither waitAsync nor ${lack}, a timer wakes promises and then stops`, async () => {
    assertEquals(await receiveWithout(lack), {
      sum,
      polled: true,
      timersLeft: 0,
    });
  });
}

test("with no waitAsync, a hot loop sees its timeout, and the process exits", async () => {
  const printed = await inProcess(async ({ AtomicCanceler, Notify, now }) => {
    Reflect.deleteProperty(Atomics, "waitAsync");
    const notify = new Notify(), woken = notify.wait();
    setTimeout(() => notify.notify());
    await woken;
    // An alarm worker would never fire, and the loop would go on trusting it.
    const canceler = new AtomicCanceler({ timeout: 400 }), due = now() + 400;
    while (now() < due) canceler.done();
    console.log(canceler.done());
  });
  assertEquals(printed, "true");
});
