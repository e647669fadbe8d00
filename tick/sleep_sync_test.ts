import { assert, assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../_tools/testing.ts";
import { AtomicCanceler } from "../cancel/mod.ts";
import { now, sleepSync } from "./mod.ts";

test("sleepSync never returns early", () => {
  for (const cancel of [undefined, new AtomicCanceler()]) {
    for (const ms of [0, 0.01, 0.4, 3]) {
      const start = now();
      sleepSync(ms, { cancel });
      assert(now() >= start + ms);
    }
  }
});

test("sleepSync ends when another thread cancels it", async () => {
  const cancel = new AtomicCanceler(), asleep = new AtomicCanceler();
  const sleeper = inWorker(
    ({ AtomicCanceler, sleepSync }, cancel, asleep) => {
      try {
        AtomicCanceler.from(asleep).cancel();
        sleepSync(1e12, { cancel: AtomicCanceler.from(cancel) });
      } catch (error) {
        return (error as Error).name;
      }
    },
    cancel.handle,
    asleep.handle,
  );
  await asleep.wait();
  cancel.cancel();
  assertEquals(await sleeper, "AbortError");
  assertThrows(() => sleepSync(0, { cancel }), DOMException);
});
