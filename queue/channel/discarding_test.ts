import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { DelayQueue } from "./mod.ts";

test("a DelayQueue that discards takes a whole batch, unless it is closed", () => {
  const queue = new DelayQueue("i32", 4, { delay: 1000 });
  queue.startDiscarding();
  assertEquals([queue.trySendMany([1, 2, 3]), queue.length], [3, 0]);
  queue.close();
  assertEquals(queue.trySendMany([1, 2, 3]), 0);
});
