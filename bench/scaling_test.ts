// The work of the scaling benchmarks, measured in calls of `Atomics`. Every attempt
// of a wait makes some.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import { test } from "../_tools/testing.ts";

// The counts must not depend on the machine's speed. On one core nothing spins, and
// with no timers a lock's waiters renew nothing. The library keeps the timers that
// it finds at import.
Object.defineProperty(navigator, "hardwareConcurrency", { value: 1 });
stub(
  globalThis as { setTimeout(fn: () => void): unknown },
  "setTimeout",
  () => ({}),
);
const { beside, idleWaits, wakeUps } = await import("./scaling/bystanders.ts");
const { workloads } = await import("./scaling/workloads.ts");

const COUNTED = ["load", "store", "or", "compareExchange"] as const;

/** The calls that `work` makes, which must count `size` operations. */
async function callsOf(
  work: () => Promise<number>,
  size: number,
): Promise<number> {
  // A stub would keep the arguments of every call.
  using restore = new DisposableStack();
  let calls = 0;
  for (const name of COUNTED) {
    const real = Atomics[name];
    restore.defer(() => void Reflect.set(Atomics, name, real));
    Reflect.set(Atomics, name, (...args: unknown[]) => {
      calls++;
      return Reflect.apply(real, Atomics, args);
    });
  }
  assertEquals(await work(), size);
  return calls;
}

for (const { name, prepare } of workloads) {
  test(`ten times the ${name} take about ten times the work`, async () => {
    const small = await callsOf(prepare(100), 100);
    const large = await callsOf(prepare(1000), 1000);
    assert(small > 0 && large < 15 * small, `${small} calls, then ${large}`);
  });
}

for (const [kind, start] of Object.entries(idleWaits)) {
  test(`idle ${kind} add nothing to the work of a wake-up`, async () => {
    const measure = () => callsOf(() => wakeUps(100), 100);
    const alone = await beside(0, start, measure);
    const crowded = await beside(1000, start, measure);
    assert(crowded < 1.5 * alone, `${alone} calls, then ${crowded}`);
  });
}
