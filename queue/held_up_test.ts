// A thread is held up in the middle of a call, in ways that the explorer cannot
// run: while a counter wraps, or beside a message port.
import { assert, assertEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { atEachStep, watchAtomics } from "../_tools/atomic_calls.ts";
import { test } from "../_tools/testing.ts";
import { fifoPositions } from "../_internal/store/fifo_store.ts";
import { advance } from "../_internal/store/tail.ts";
import { Channel, PortQueue } from "./mod.ts";

const KNOWN_TAIL = fifoPositions().at(-1)!;

test("a receiver finds the item, though the tail wraps round to the head it read", () => {
  const channel = new Channel("i32", 4), other = Channel.from(channel.handle);
  const words = new Int32Array(channel.handle.buffer);
  other.trySend(1);
  let calls = 0;
  using _ = watchAtomics(() => {
    if (calls++ > 0) return;
    // All but one of 2²⁸ items pass, and then that one is sent.
    for (const at of fifoPositions()) words[at] = advance(0, -1);
    other.trySend(2);
  });
  assertEquals(channel.tryReceive(), { state: "ok", value: 2 });
});

test("a receiver that is held up does not set the known tail back", () => {
  atEachStep(() => {
    const channel = new Channel("i32", 8), other = Channel.from(channel.handle);
    const words = new Int32Array(channel.handle.buffer);
    let known = 0;
    other.trySendMany([1, 2]);
    return {
      call: () => channel.tryReceive(),
      intrude() {
        other.trySendMany([3, 4]);
        other.tryReceiveMany([0, 0, 0]);
        known = words[KNOWN_TAIL]!;
      },
      check: () => assert(words[KNOWN_TAIL]! >= known),
    };
  });
});

test("a PortQueue's length is right after a push in the middle of a pop", async () => {
  using queue = new PortQueue<number>(100);
  let hasPushed = false;
  queue.push(0);
  using _ = watchAtomics(() => {}, () => hasPushed ||= queue.push(1));
  while (queue.pop() === undefined) await delay(1);
  assertEquals(queue.length, 1);
});
