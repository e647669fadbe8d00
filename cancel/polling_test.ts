// How often `done()` pays for an atomic read, and when a timeout takes effect.
import { assertEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { atomicCallsOf, watchAtomics } from "../_tools/atomic_calls.ts";
import { manualClock } from "../_tools/manual_clock.ts";
import { inProcess, test } from "../_tools/testing.ts";
import { alarmsAreReady } from "../_internal/wait/alarm.ts";
import { PLAIN_READS } from "./_cancel_hint.ts";
import { AtomicCanceler } from "./mod.ts";

/** Which of the next `count` calls of `done()` make an atomic call. */
function atomicReads(canceler: AtomicCanceler, count: number): number[] {
  const numbers = new Set<number>();
  let call = 0;
  using _ = watchAtomics(() => numbers.add(call));
  for (; call < count; call++) canceler.done();
  return [...numbers];
}

test("done() makes an atomic read after each run of plain ones", () => {
  for (const parent of [undefined, new AtomicCanceler()]) {
    assertEquals(
      atomicReads(new AtomicCanceler({ parent }), 2 * PLAIN_READS + 3),
      [0, PLAIN_READS + 1, 2 * PLAIN_READS + 2],
    );
  }
});

test("a hot loop leaves a timeout to the alarm, if enough time is left", async () => {
  while (!alarmsAreReady()) await delay(1);
  assertEquals(atomicCallsOf(alarmsAreReady), [["load", 0]]);
  using _ = manualClock();
  const canceler = new AtomicCanceler({ timeout: 60_000 });
  // One run of calls starts the count, and the next is found to be hot.
  const reads = atomicReads(canceler, 4 * PLAIN_READS + 2);
  canceler.cancel();
  assertEquals(reads.slice(2 * PLAIN_READS - 1), [
    2 * PLAIN_READS - 1,
    3 * PLAIN_READS,
    4 * PLAIN_READS + 1,
  ]);
  const brief = new AtomicCanceler({ timeout: 199 });
  assertEquals(atomicReads(brief, 2100).length, 2100);
});

test("a timeout takes effect at its deadline, ahead of a parent's cancel at that time", () => {
  using clock = manualClock();
  const parent = new AtomicCanceler();
  const [alone, child] = [undefined, parent]
    .map((parent) => new AtomicCanceler({ parent, timeout: 10 }));
  clock.advance(10);
  parent.cancel("parent");
  assertEquals(alone!.reason, "Timed out after 10 ms");
  assertEquals(child!.reason, "Timed out after 10 ms");
});

test("a signal still cancels the other views of a canceler that was collected", async () => {
  const reason = await inProcess(
    async ({ AtomicCanceler }) => {
      const controller = new AbortController();
      const { signal } = controller;
      const view = AtomicCanceler.from(new AtomicCanceler({ signal }).handle);
      for (let i = 0; i < 4; i++) {
        await new Promise((resolve) => setTimeout(resolve));
        Reflect.get(globalThis, "gc")();
      }
      controller.abort("late");
      console.log(view.reason);
    },
    "-A",
    "--v8-flags=--expose-gc",
  );
  assertEquals(reason, "late");
});
