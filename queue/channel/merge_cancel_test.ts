import { assertEquals, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Channel, merge } from "./mod.ts";

test("a blocking merge that is cancelled already takes no item", () => {
  const channel = new Channel("i32", 1);
  const cancel = new AtomicCanceler();
  channel.trySend(1);
  cancel.cancel();
  assertThrows(() => [...merge([channel], { cancel })], DOMException);
  assertEquals(channel.length, 1);
});
