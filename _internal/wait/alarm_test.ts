import { assertEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { alarmsAreReady, setAlarm } from "./alarm.ts";
import { cancelStates } from "./cancel_state.ts";

test("the alarm worker comes up, stays up, and raises a word when it is told", async () => {
  while (!alarmsAreReady()) await delay(1);
  const words = new Int32Array(new SharedArrayBuffer(8));
  setAlarm([words, 0], 0, 0, [words, 1]);
  while (Atomics.load(words, 1) === 0) await delay(1);
  assertEquals([alarmsAreReady(), ...words], [true, 0, 1]);
});

test("once its alarm has fired, a hot loop sees the timeout at its next call", async () => {
  while (!alarmsAreReady()) await delay(1);
  using clock = manualClock();
  const canceler = new AtomicCanceler({ timeout: 60_000 });
  for (let i = 0; i < 5000; i++) canceler.done();
  Atomics.add(cancelStates.get(canceler)!.viewAlarm(), 0, 1);
  assertEquals(canceler.done(), false);
  clock.advance(60_001);
  assertEquals(canceler.done(), true);
});
