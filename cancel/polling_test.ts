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

test("a hot loop leaves a timeout to the alarm", async () => {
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
});

test("an alarm is set only for a loop that is hot, with 200 ms or more left", async () => {
  while (!alarmsAreReady()) await delay(1);
  using clock = manualClock();
  function setsAlarm(left: number, runTime: number): boolean {
    const canceler = new AtomicCanceler({ timeout: left + runTime });
    atomicReads(canceler, PLAIN_READS);
    clock.advance(runTime);
    const reads = atomicReads(canceler, PLAIN_READS + 1).length;
    canceler.cancel();
    return reads === PLAIN_READS;
  }
  assertEquals([setsAlarm(200, 4), setsAlarm(199, 4)], [true, false]);
  assertEquals(setsAlarm(200, 5), false);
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

test("a canceler that a listener resets as it is cancelled still follows its signal", () => {
  const controller = new AbortController();
  const canceler = new AtomicCanceler({ signal: controller.signal });
  canceler.signal.onabort = () => canceler.reset();
  canceler.cancel("first");
  controller.abort("second");
  assertEquals(canceler.reason, "second");
});

test("a reset leaves a canceler done whose signal has aborted", () => {
  const canceler = new AtomicCanceler({ signal: AbortSignal.abort("gone") });
  canceler.reset();
  assertEquals(canceler.reason, "gone");
});

test("a reset first aborts the signal with the reason that another view gave", () => {
  const canceler = new AtomicCanceler(), { signal } = canceler;
  AtomicCanceler.from(canceler.handle).cancel("elsewhere");
  canceler.reset();
  assertEquals(signal.reason.message, "elsewhere");
});

test("a cancel that loses to another wakes nobody", () => {
  const canceler = new AtomicCanceler({ timeout: 60_000 });
  const other = AtomicCanceler.from(canceler.handle), names: string[] = [];
  using _ = watchAtomics(([name]) => {
    if (name === "compareExchange") other.cancel("winner");
    names.push(name);
  });
  canceler.cancel("loser");
  assertEquals([names.at(-1), canceler.reason], ["compareExchange", "winner"]);
});
