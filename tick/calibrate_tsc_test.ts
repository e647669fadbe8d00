import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import { parkFor } from "../_internal/wait/wait_sync.ts";
import { test } from "../_tools/testing.ts";
import { loadCounter } from "./_counter.ts";
import { SimulatedTime } from "./_simulated_time_test.ts";
import { measureRate } from "./_rate.ts";
import { calibrateTsc } from "./mod.ts";

test("calibrateTsc agrees with a longer measurement to 0.1%", () => {
  const { read, fault } = loadCounter();
  const rate = calibrateTsc();
  assertEquals(rate === undefined, fault !== undefined);
  if (rate === undefined) return;
  // An interruption only widens these bounds.
  const t0 = performance.now(), first = read(), t1 = performance.now();
  parkFor(100);
  const t2 = performance.now(), last = read(), t3 = performance.now();
  const ms = (last - first) / rate / 1e6;
  assert(ms >= (t2 - t1) * 0.999 && ms <= (t3 - t0) * 1.001);
});

/** Calibrates on simulated time, where the nth reading takes `cost(n)` ms. */
function simulate(rate: number, cost: (n: number) => number) {
  using time = new SimulatedTime();
  using _ = stub(Atomics, "wait", (_words, _index, _value, timeout) => {
    time.advance(timeout!);
    return "timed-out" as const;
  });
  const start = time.time;
  let n = 0;
  const measured = measureRate(() => {
    time.advance(cost(n++));
    return Math.floor(time.time * 1e6 * rate);
  });
  return { measured, took: time.time - start };
}

test("calibration stands interruptions, slow clocks and slow counters", () => {
  const costs = [() => 1e-4, (n: number) => n % 31 ? 1e-4 : 3, () => 0.05];
  for (const rate of [0.001, 0.024, 3.5]) {
    for (const cost of costs) {
      const { measured, took } = simulate(rate, cost);
      assertAlmostEquals(measured! / rate, 1, 0.001);
      assert(took <= 50);
    }
  }
});

test("calibration refuses a counter that stands still or runs backwards", () => {
  for (const rate of [0, -2, NaN, 1e6]) {
    assertEquals(simulate(rate, () => 1e-4).measured, undefined);
  }
});
