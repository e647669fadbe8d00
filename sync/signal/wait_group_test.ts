import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { WaitGroup } from "./mod.ts";

test("WaitGroup releases workers that wait in each of the three ways", async () => {
  const work = new WaitGroup(3);
  const counts = await Promise.all(
    [0, 1, 2].map((way) =>
      inWorker(
        async ({ WaitGroup }, handle, way) => {
          const work = WaitGroup.from(handle);
          for (let i = 0; i < 5000; i++) {
            work.add(2);
            work.add(-2);
          }
          work.done();
          if (way === 0) work.waitSync();
          else if (way === 1) await work.wait();
          else while (!work.tryWait());
          return work.count;
        },
        work.handle,
        way,
      )
    ),
  );
  assertEquals(counts, [0, 0, 0]);
});

test("WaitGroup releases those who waited when it touched zero, and no others", async () => {
  for (const round of [0, 2 ** 31 - 1, -1]) {
    const group = new WaitGroup(1);
    new Int32Array(group.handle.buffer)[LINE_WORDS + 1] = round;
    const before = group.wait();
    group.done();
    group.add();
    assertFalse(group.tryWait());
    await assertRejects(
      () => group.wait({ timeout: 1 }),
      DOMException,
      "the count is 1",
    );
    await before;
  }
});

test("WaitGroup refuses to go below zero or to overflow, and changes nothing", () => {
  const group = new WaitGroup(2);
  assertThrows(() => group.add(-3), RangeError, "below zero");
  assertThrows(() => group.add(2 ** 31 - 2), RangeError, "above");
  for (const bad of [NaN, 0.5, 2 ** 31]) {
    assertThrows(() => group.add(bad), RangeError, "delta must be");
  }
  assertThrows(() => new WaitGroup(-1), RangeError, "count must be");
  group.add(-2);
  assertThrows(() => group.done(), RangeError, "below zero");
  assert(group.tryWait());
});
