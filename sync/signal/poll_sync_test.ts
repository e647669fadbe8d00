import { assert, assertEquals, assertThrows } from "@std/assert";
import { now } from "../../_internal/wait/clock.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Notify, pollSync } from "./mod.ts";

test("pollSync() leaves the interval between calls, and gives the result", () => {
  const times: number[] = [];
  assertEquals(
    pollSync(() => times.push(now()) === 3 && "ready", { interval: 5 }),
    "ready",
  );
  assert(times[1] >= times[0] + 5 && times[2] >= times[1] + 5);
});

test("pollSync() sees a timeout or a cancel in the middle of an interval", async () => {
  assertThrows(
    () => pollSync(() => false, { interval: 1e9, timeout: 1 }),
    DOMException,
    "timed out",
  );
  const cancel = new AtomicCanceler(), asked = new Notify();
  const worker = inWorker(
    ({ AtomicCanceler, Notify }, handle, asked) => {
      Notify.from(asked).waitSync();
      AtomicCanceler.from(handle).cancel("enough");
    },
    cancel.handle,
    asked.handle,
  );
  assertThrows(
    () => pollSync(() => !asked.notify(), { interval: 1e9, cancel }),
    DOMException,
    "enough",
  );
  await worker;
});

test("pollSync() refuses bad input", () => {
  assertThrows(
    () => pollSync(() => true, { interval: NaN }),
    RangeError,
    "interval must be",
  );
  assertThrows(
    () => pollSync(() => true, { timeout: -1 }),
    RangeError,
    "timeout must be",
  );
  assertThrows(() => pollSync(true as never), TypeError, "predicate must be");
  assertThrows(
    () => pollSync(() => Promise.resolve(false)),
    TypeError,
    "synchronous",
  );
});

test("pollSync asks a last time as its timeout ends", () => {
  let calls = 0;
  assertEquals(
    pollSync(() => ++calls === 2, { interval: 1e9, timeout: 50 }),
    true,
  );
});
