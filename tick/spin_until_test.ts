import { assert, assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { test } from "../_tools/testing.ts";
import { now, spinUntil } from "./mod.ts";

test("spinUntil never returns early", () => {
  for (const wait of [0, 0.0005, 0.01, 2]) {
    const deadline = now() + wait;
    spinUntil(deadline);
    assert(now() >= deadline);
  }
});

test("spinUntil returns at the first reading past the deadline", () => {
  let time = 0;
  using _ = stub(performance, "now", () => time++);
  spinUntil(now() + 4.5);
  assertEquals(time, 6);
  spinUntil(-Infinity);
  assertEquals(time, 7);
});

test("spinUntil refuses a deadline that would never come", () => {
  for (const deadline of [NaN, Infinity, Date.now()]) {
    assertThrows(() => spinUntil(deadline), RangeError, "deadline");
  }
  assertThrows(() => spinUntil("1" as never), TypeError, "deadline");
});
