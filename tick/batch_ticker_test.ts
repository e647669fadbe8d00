import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "../_tools/testing.ts";
import { SimulatedTime } from "./_simulated_time_test.ts";
import { BatchTicker } from "./mod.ts";

/** Runs turns of `ms` each, and gives the ticks and the readings of the clock. */
function run(
  time: SimulatedTime,
  ticker: BatchTicker,
  turns: number,
  ms: number,
) {
  const before = time.reads;
  let ticks = 0;
  for (let i = 0; i < turns; i++) {
    time.time += ms;
    if (ticker.tick()) ticks++;
  }
  return { ticks, reads: time.reads - before };
}

test("BatchTicker with every reads the clock at each Nth call", () => {
  using time = new SimulatedTime();
  using ticker = new BatchTicker(1, { every: 10 });
  assertEquals(run(time, ticker, 9, 5), { ticks: 0, reads: 0 });
  assertEquals(run(time, ticker, 1, 5), { ticks: 1, reads: 1 });
  assertEquals(run(time, ticker, 100, 5), { ticks: 10, reads: 10 });
});

test("BatchTicker reads the clock rarely in a fast loop", () => {
  using time = new SimulatedTime();
  using ticker = new BatchTicker(10);
  run(time, ticker, 255, 1e-5);
  assertEquals(run(time, ticker, 12_800, 1e-5).reads, 100);
});

test("BatchTicker keeps up with an interval of a few turns", () => {
  using time = new SimulatedTime();
  using ticker = new BatchTicker(2 ** -10);
  assert(run(time, ticker, 3200, 2 ** -15).ticks >= 99);
});

test("BatchTicker recovers within 128 calls when the loop turns slow", () => {
  for (let phase = 0; phase < 128; phase++) {
    using time = new SimulatedTime();
    using ticker = new BatchTicker(10);
    run(time, ticker, 1000 + phase, 1e-6);
    assert(run(time, ticker, 128, 10).ticks >= 1);
    assertEquals(run(time, ticker, 20, 10), { ticks: 20, reads: 20 });
  }
});

test("BatchTicker refuses a bad every", () => {
  for (const every of [0, -1, 1.5, NaN, 2 ** 30, Infinity]) {
    assertThrows(() => new BatchTicker(1, { every }), RangeError, "every");
  }
  const every = "8" as never;
  assertThrows(() => new BatchTicker(1, { every }), TypeError, "every");
});
