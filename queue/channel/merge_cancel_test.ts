import { assertEquals, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Channel, merge } from "./mod.ts";

test("a blocking merge of many channels takes no item once it is cancelled", () => {
  const channel = new Channel("i32", 2);
  const cancel = new AtomicCanceler();
  const idle = Array.from({ length: 64 }, () => new Channel("i32", 1));
  const items = merge([channel, ...idle], { cancel })[Symbol.iterator]();
  channel.trySendMany([1, 2]);
  items.next();
  cancel.cancel();
  assertThrows(() => items.next(), DOMException);
  assertEquals(channel.length, 1);
});
