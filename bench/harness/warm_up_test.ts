import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { MAX_OPERATIONS, warmUpByCount, warmUpByTime } from "./warm_up.ts";

test("warmUpByTime fills 40 ms, whatever stalls on the way", async () => {
  for (const ns of [1, 100, 10_000]) {
    let calls = 0;
    const n = await warmUpByTime((n) =>
      Promise.resolve(n * ns / 1e6 + (++calls % 3 === 0 ? 500 : 0))
    );
    assertAlmostEquals(n * ns / 1e6, 40, 1);
  }
});

test("warmUpByTime ends for a case that takes no time, or for ever", async () => {
  assertEquals(await warmUpByTime(() => Promise.resolve(0)), MAX_OPERATIONS);
  assert(await warmUpByTime((n) => Promise.resolve(n * 1000)) >= 1);
});

test("warmUpByCount runs exactly the operations asked for", async () => {
  for (const operations of [0, 1, 16, 17, 100_000]) {
    let total = 0;
    await warmUpByCount((n) => Promise.resolve(total += n), operations);
    assertEquals(total, operations);
  }
});
