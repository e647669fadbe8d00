import { assert, assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { LINE_WORDS } from "../_internal/memory/layout.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { inWorker, test } from "../_tools/testing.ts";
import { SimulatedTime } from "./_simulated_time_test.ts";
import { CoarseTicker, SharedClock } from "./mod.ts";

/** A ticker in a fast loop, on a clock whose worker the test stands in for. */
function warmedUp(time: SimulatedTime) {
  using _ = stub(Worker.prototype, "postMessage", () => {});
  const clock = new SharedClock();
  const beat = () => Atomics.add(Memory.of(clock.handle).words, LINE_WORDS, 1);
  const ticker = new CoarseTicker(100, { clock });
  const run = (turns: number, ms: number) => {
    let ticks = 0;
    for (let i = 0; i < turns; i++) {
      time.advance(ms);
      if (ticker.tick()) ticks++;
    }
    return ticks;
  };
  beat();
  run(2048, 1e-6);
  return { clock, beat, run };
}

test("CoarseTicker reads the real clock rarely, and at once after a beat", () => {
  using time = new SimulatedTime();
  const { beat, run } = warmedUp(time);
  time.reads = 0;
  assertEquals(run(10_240, 1e-6), 0);
  assertEquals(time.reads, 10);
  beat();
  assertEquals(run(1, 100), 1);
});

test("CoarseTicker misses nothing when its clock is stopped", () => {
  using time = new SimulatedTime();
  const { clock, run } = warmedUp(time);
  clock.stop();
  assertEquals(run(5000, 1e-6), 0);
  assertEquals(run(5, 100), 5);
});

test("CoarseTicker finds within 1,024 calls that the worker has died", () => {
  using time = new SimulatedTime();
  const { run } = warmedUp(time);
  assert(run(1024, 100) >= 1);
  assertEquals(run(5000, 1e-6), 0);
  assertEquals(run(5, 100), 5);
});

test("CoarseTicker ticks in workers that never yield", async () => {
  using clock = new SharedClock();
  const spans = await Promise.all(
    [0, 1].map(() =>
      inWorker(({ CoarseTicker, SharedClock, now }, handle) => {
        const start = now(), clock = SharedClock.from(handle);
        const ticker = new CoarseTicker(4, { clock });
        for (let ticks = 0; ticks < 3;) if (ticker.tick()) ticks++;
        return now() - start;
      }, clock.handle)
    ),
  );
  assert(spans.every((span) => span >= 12));
});

test("CoarseTicker needs a SharedClock", () => {
  using clock = new SharedClock();
  for (const options of [undefined, {}, { clock: clock.handle }]) {
    assertThrows(
      () => new CoarseTicker(1, options as never),
      TypeError,
      "clock must be a SharedClock",
    );
  }
});
