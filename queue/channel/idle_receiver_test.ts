import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { fifoPositions } from "../../_internal/store/fifo_store.ts";
import { advance } from "../../_internal/store/tail.ts";
import { Channel } from "./mod.ts";

test("a receiver that was idle while the positions wrapped finds no old item", () => {
  const idle = new Channel("i32", 4);
  idle.trySendMany([1, 2]);
  assertEquals(idle.receiveSync(), 1);
  assertEquals(Channel.from(idle.handle).receiveSync(), 2);
  // As if other objects had since sent and received 2²⁸ - 1 items.
  const words = new Int32Array(idle.handle.buffer);
  for (const index of fifoPositions()) words[index] = advance(0, 1);
  assertEquals(idle.tryReceive(), { state: "empty" });
});
