import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { AtomicInt32 } from "../atomic/mod.ts";
import { Barrier, pollSync } from "./mod.ts";

test("Barrier keeps workers in step, with one leader a round, as they give up and return", async () => {
  const barrier = new Barrier(3), steps = new AtomicInt32();
  const led = await Promise.all(
    [0, 1, 2].map((way) =>
      inWorker(
        async ({ AtomicInt32, Barrier }, handle, stepsHandle, way) => {
          const barrier = Barrier.from(handle),
            steps = AtomicInt32.from(stepsHandle);
          const impatient = () => {
            for (;;) {
              try {
                return barrier.tryWait() || barrier.waitSync({ timeout: 0.05 });
              } catch (error) {
                if ((error as Error).name !== "TimeoutError") throw error;
              }
            }
          };
          const led: number[] = [];
          for (let round = 0; round < 300; round++) {
            steps.add(1);
            const leader = way === 0
              ? barrier.waitSync()
              : way === 1
              ? await barrier.wait()
              : impatient();
            if (steps.load() < 3 * (round + 1)) {
              throw new Error("Passed early");
            }
            if (leader) led.push(round);
          }
          return led;
        },
        barrier.handle,
        steps.handle,
        way,
      )
    ),
  );
  assertEquals(led.flat().sort((a, b) => a - b), [...Array(300).keys()]);
});

test("Barrier withdraws a party that gives up", async () => {
  const barrier = new Barrier(3), cancel = new AtomicCanceler();
  const patient = barrier.wait();
  assertFalse(barrier.tryWait());
  assertThrows(
    () => barrier.waitSync({ timeout: 1 }),
    DOMException,
    "2 of 3 parties",
  );
  const cancelled = barrier.wait({ cancel });
  cancel.cancel("enough");
  await assertRejects(() => cancelled, DOMException, "enough");
  assertEquals(barrier.waiting, 1);

  const controller = new AbortController();
  const counted = barrier.wait({ signal: controller.signal });
  assert(barrier.tryWait());
  controller.abort();
  assertEquals([await patient, await counted, barrier.waiting], [
    false,
    false,
    0,
  ]);
});

test("Barrier counts a party that died while it waited", () => {
  const barrier = new Barrier(2);
  const { worker } = startWorker(
    ({ Barrier }, handle) => Barrier.from(handle).waitSync(),
    barrier.handle,
  );
  pollSync(() => barrier.waiting === 1);
  worker.terminate();
  assert(barrier.waitSync());
});

test("Barrier needs at least one party", () => {
  for (const bad of [0, -1, 1.5, NaN, 2 ** 31]) {
    assertThrows(() => new Barrier(bad), RangeError, "parties must be");
  }
  assert(new Barrier(1).waitSync());
});
