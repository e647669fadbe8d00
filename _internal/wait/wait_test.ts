import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { manualClock } from "../../_tools/manual_clock.ts";
import {
  inProcess,
  inWorker,
  moduleUrl,
  startWorker,
  test,
} from "../../_tools/testing.ts";
import { foreignChannel, untilParked } from "../../_tools/waiting.ts";
import { AtomicCanceler, Channel, now, select, selectSync } from "../../mod.ts";
import { Memory } from "../memory/memory.ts";
import { PENDING, type Pending } from "./wait.ts";
import { waitAsync } from "./wait_async.ts";
import { WaitPoint } from "./wait_point.ts";
import { waitSync } from "./wait_sync.ts";

test("a wait ends by its timeout, canceler or signal, and takes nothing", async () => {
  const channel = new Channel("i32", 1), start = now();
  const errors = [
    assertThrows(
      () => channel.receiveSync({ timeout: 2.5 }),
      DOMException,
      "Channel.receive timed out after 2.5 ms",
    ),
    await assertRejects(() => channel.receive({ timeout: 2.5 }), DOMException),
    assertThrows(
      () => channel.receiveSync({ cancel: new AtomicCanceler({ timeout: 2 }) }),
      DOMException,
    ),
    await assertRejects(
      () => channel.receive({ cancel: new AtomicCanceler({ timeout: 2 }) }),
      DOMException,
    ),
  ];
  assert(now() - start >= 8.99);
  assertEquals(errors.map((e) => e.name), [
    "TimeoutError",
    "TimeoutError",
    "AbortError",
    "AbortError",
  ]);
  const controller = new AbortController();
  const aborted = channel.receive({
    signal: controller.signal,
    timeout: 2 ** 40,
  });
  controller.abort(new SyntaxError("mine"));
  channel.sendSync(1);
  await assertRejects(() => aborted, SyntaxError, "mine");
  const cancel = new AtomicCanceler({ signal: controller.signal });
  assertThrows(() => channel.receiveSync({ cancel }), DOMException, "mine");
  await assertRejects(
    () => channel.receive({ signal: controller.signal }),
    SyntaxError,
  );
  assertEquals(channel.receiveSync({ timeout: 0 }), 1);
});

test("bad wait options are refused before anything changes", async () => {
  const channel = new Channel("i32", 1);
  const bad = [
    { timeout: -1 },
    { timeout: NaN },
    { timeout: "1" },
    { cancel: {} },
    { signal: {} },
    5,
    null,
  ];
  for (const options of bad) {
    assertThrows(
      () => channel.sendSync(1, options as never),
      Error,
      "Cannot wait",
    );
    await assertRejects(
      () => channel.send(1, options as never),
      Error,
      "Cannot wait",
    );
  }
  assertEquals(channel.length, 0);
});

test("a parked wait sees the cancel of an ancestor", async () => {
  const channel = new Channel("i32", 1), parent = new AtomicCanceler();
  const waiting = inWorker(
    ({ AtomicCanceler, Channel }, handle, parent) => {
      const cancel = new AtomicCanceler({
        parent: AtomicCanceler.from(parent),
      });
      try {
        return Channel.from(handle).receiveSync({ cancel });
      } catch (error) {
        return String(error);
      }
    },
    channel.handle,
    parent.handle,
  );
  await untilParked(channel.handle);
  parent.cancel("enough");
  assertEquals(await waiting, "AbortError: enough");
});

test("a wait sees objects that have no hub in common", async () => {
  const near = new Channel("i32", 1), far = await foreignChannel(1);
  const rounds = 1500;
  const sender = inWorker(
    ({ Channel }, near, far, rounds) => {
      const channels = [Channel.from(near), Channel.from(far)];
      const nowhere = new Int32Array(new SharedArrayBuffer(4));
      for (let i = 0; i < rounds; i++) {
        Atomics.wait(nowhere, 0, 0, 0.1);
        channels[i % 3 ? 1 : 0].sendSync(i);
      }
    },
    near.handle,
    far.handle,
    rounds,
  );
  let sum = 0;
  for (let i = 0; i < rounds; i++) {
    sum += (i < 20 ? await select([near, far]) : selectSync([near, far]))
      .value!;
  }
  await sender;
  assertEquals(sum, rounds * (rounds - 1) / 2);
});

test("a waiter that was terminated does not use up a wake-up", async () => {
  for (const capacity of [0, 1]) {
    const channel = new Channel("i32", capacity);
    const dead = startWorker(
      ({ Channel }, h) => Channel.from(h).receiveSync(),
      channel.handle,
    );
    await untilParked(channel.handle);
    dead.worker.terminate();
    const living = inWorker(
      ({ Channel }, h) => [...Channel.from(h)],
      channel.handle,
    );
    for (let i = 0; i < 100; i++) channel.sendSync(i);
    channel.close();
    // Deno lets a terminated worker finish its turn, so it may take one.
    assert((await living).length >= 99);
  }
});

test("a pending promise keeps the process alive, and a settled one does not", async () => {
  const output = await inProcess(({ Channel, DelayQueue }) => {
    const queue = new DelayQueue("i32", 1, { delay: 30 });
    queue.sendSync(7);
    queue.receive({ timeout: 1e9 }).then(console.log);
    new Channel("i32", 0).receive({ timeout: 1 }).catch((e) =>
      console.log(e.name)
    );
  });
  assertEquals(output.split("\n").sort(), ["7", "TimeoutError"]);
});

test("a loop of promises that never wait lets timers run", async () => {
  const channel = new Channel("i32", 1), signal = AbortSignal.timeout(5);
  await assertRejects(async () => {
    for (;;) {
      await channel.send(1, { signal });
      await channel.receive();
    }
  }, DOMException);
});

test("100,000 waits that give up leave memory flat", async () => {
  const growth = await inProcess(
    async ({ AtomicCanceler, Channel, select }) => {
      const a = new Channel("i32", 0), b = new Channel("i32", 1);
      const cancel = new AtomicCanceler(), { signal } = new AbortController();
      const measure = async (rounds: number) => {
        for (let round = 0; round < rounds; round++) {
          const controller = new AbortController();
          const waits = Array.from({ length: 250 }, () => [
            a.receive({ timeout: 0.01, cancel, signal }),
            select({ a, b }, { signal: controller.signal, timeout: 1e9 }),
          ]).flat();
          controller.abort();
          await Promise.allSettled(waits);
        }
        Reflect.get(globalThis, "gc")();
        return Deno.memoryUsage().heapUsed;
      };
      const before = await measure(10);
      console.log(await measure(200) - before);
    },
    "--v8-flags=--expose-gc",
  );
  assert(Number(growth) < 1e6, `The heap grew by ${growth} bytes`);
});

test("where parking is forbidden, the error names the promise form", async () => {
  const { worker, result } = startWorker(async ({ Channel }) => {
    const { stub } = await import("@std/testing/mock");
    stub(Atomics, "wait", () => {
      throw new TypeError("Atomics.wait cannot be called in this context");
    });
    const channel = new Channel("i32", 0);
    let message;
    try {
      channel.sendSync(1);
    } catch (error) {
      message = String(error);
    }
    channel.send(2);
    return [message, await channel.receive()];
  });
  assertEquals(await result, [
    "TypeError: Cannot block: this thread may not park, as on a page's main thread; await Channel.send() instead",
    2,
  ]);
  worker.terminate();
});

test("a canceler or a signal ends the promises that are waiting their turn", async () => {
  const channel = new Channel("i32", 1), first = channel.receive();
  const cancel = new AtomicCanceler(), controller = new AbortController();
  const waits = [{ cancel }, { signal: controller.signal }].flatMap((options) =>
    [0, 1, 2].map(() =>
      assertRejects(() => channel.receive(options), DOMException)
    )
  );
  await inWorker(
    ({ AtomicCanceler }, h) => AtomicCanceler.from(h).cancel(),
    cancel.handle,
  );
  controller.abort();
  await Promise.all(waits);
  channel.sendSync(1);
  assertEquals(await first, 1);
});

test("a spin ends by the clock, however slow its attempts are", async () => {
  using clock = manualClock();
  const memory = Memory.allocate("Test", { words: 1, config: undefined });
  let attempts = 0;
  const wait = {
    name: "slow",
    points: [new WaitPoint(memory, 0)],
    attempt(): Pending {
      attempts++;
      clock.advance(1);
      return PENDING;
    },
  };
  // One attempt comes before the spin, one in it, and one after arming.
  assertThrows(() => waitSync(wait, { timeout: 0.5 }), DOMException);
  assert(attempts <= 3, `${attempts} attempts`);
  attempts = 0;
  await assertRejects(() => waitAsync(wait, { timeout: 0.5 }), DOMException);
  assert(attempts <= 4, `${attempts} attempts`);
});

test("a blocking wait across hubs sees a cancel, whichever hub it is in", async () => {
  const { worker, result } = startWorker(({ AtomicCanceler }) =>
    new AtomicCanceler().handle
  );
  const farCancel = AtomicCanceler.from(await result);
  worker.terminate();
  for (
    const [channel, cancel] of [
      [new Channel("i32", 1), farCancel],
      [await foreignChannel(1), new AtomicCanceler()],
    ] as const
  ) {
    const waiting = inWorker(
      ({ AtomicCanceler, Channel }, channel, handle) => {
        const cancel = AtomicCanceler.from(handle);
        return Channel.from(channel).receiveSync({ cancel });
      },
      channel.handle,
      cancel.handle,
    );
    await untilParked(channel.handle);
    {
      // It must not depend on a notify, which a slow waker may send at any time.
      using _ = stub(Atomics, "notify", () => 0);
      cancel.cancel("enough");
    }
    await assertRejects(() => waiting, Error, "enough");
  }
});

test("another thread's hub is collected once the waits on it have given up", async () => {
  const creator = moduleUrl(
    `postMessage(new library.Channel("i32", 1).handle); close();`,
  );
  const output = await inProcess(
    async ({ Channel }) => {
      new Channel("i32", 1);
      const waitOnce = async () => {
        const worker = new Worker(Deno.env.get("CREATOR")!, { type: "module" });
        const { data: handle } = await new Promise<MessageEvent>((resolve) =>
          worker.onmessage = resolve
        );
        await Channel.from(handle).receive({ timeout: 1 }).catch(() => {});
        return new WeakRef(handle.hub);
      };
      const hub = await waitOnce();
      for (let i = 0; i < 10; i++) {
        await new Promise((resolve) => setTimeout(resolve));
        Reflect.get(globalThis, "gc")();
      }
      console.log(hub.deref() === undefined);
    },
    "--v8-flags=--expose-gc",
    "-A",
    { CREATOR: creator },
  );
  assertEquals(output, "true");
});
