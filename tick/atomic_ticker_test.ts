import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { inWorker, test } from "../_tools/testing.ts";
import { Channel } from "../queue/mod.ts";
import { SimulatedTime } from "./_simulated_time_test.ts";
import { AtomicTicker, type Handle } from "./mod.ts";

test("AtomicTicker gives each tick to exactly one of several workers", async () => {
  const handles = Array.from(
    { length: 1000 },
    () => new AtomicTicker(1e9, { initialDelay: 0 }).handle,
  );
  const arrived = new Int32Array(new SharedArrayBuffer(4));
  const wins = await Promise.all([0, 1, 2].map(() =>
    inWorker(
      ({ AtomicTicker }, handles, arrived) => {
        const tickers = handles.map(AtomicTicker.from);
        Atomics.add(arrived, 0, 1);
        while (Atomics.load(arrived, 0) < 3);
        return tickers.map((ticker) => +ticker.tick() + +ticker.tick());
      },
      handles,
      arrived,
    )
  ));
  assert(handles.every((_, i) => wins[0][i] + wins[1][i] + wins[2][i] === 1));
});

test("AtomicTicker is stopped and restarted from another thread", async () => {
  using ticker = new AtomicTicker(1e9, { initialDelay: 0 });
  const call = (method: "stop" | "reset") =>
    inWorker(
      ({ AtomicTicker }, handle, method) => AtomicTicker.from(handle)[method](),
      ticker.handle,
      method,
    );
  await call("stop");
  assertFalse(ticker.tick());
  const restarted = call("reset");
  while (!ticker.tick());
  await restarted;
  assertFalse(ticker.tick());
});

test("AtomicTicker objects share one schedule, jitter included", () => {
  using time = new SimulatedTime();
  using first = new AtomicTicker(10, { jitter: 9 });
  const tickers = [first, AtomicTicker.from(structuredClone(first.handle))];
  let ticks = 0;
  for (let t = 1; t < 1010; t++) {
    time.advance(1);
    if (tickers[t % 2].tick()) ticks++;
    assertFalse(tickers[1 - t % 2].tick());
  }
  assertEquals(ticks, 100);
});

test("AtomicTicker.from refuses a wrong handle", () => {
  using ticker = new AtomicTicker(1);
  const { handle } = ticker;
  for (
    const bad of [1, ticker, { ...handle, config: {} }, {
      ...handle,
      kind: "Mutex",
    }]
  ) {
    assertThrows(
      () => AtomicTicker.from(bad as Handle<"AtomicTicker">),
      TypeError,
      "expected a handle of AtomicTicker",
    );
  }
});

test("AtomicTicker wakes the waits of other threads at a reset and a stop", async () => {
  const ticker = new AtomicTicker(1e9, { initialDelay: 0 });
  const ticks = new Channel("u8", 100);
  const counts = [false, true].map((blocking) =>
    inWorker(
      async ({ AtomicTicker, Channel }, handle, ticksHandle, blocking) => {
        const ticker = AtomicTicker.from(handle);
        const ticks = Channel.from(ticksHandle);
        if (blocking) { for (const _ of ticker) ticks.sendSync(1); }
        else for await (const _ of ticker) ticks.sendSync(1);
      },
      ticker.handle,
      ticks.handle,
      blocking,
    )
  );
  // Each reset makes one tick due, for whichever worker comes first.
  for (let i = 0; i < 200; i++) {
    await ticks.receive();
    ticker.reset();
  }
  await ticks.receive();
  ticker.stop();
  await Promise.all(counts);
  assertEquals(ticks.length, 0);
});
