// A thread is held up in the middle of a call, in ways that the explorer cannot
// run: while a counter wraps, or beside a message port.
import { assertEquals, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { watchAtomics } from "../_tools/atomic_calls.ts";
import { test } from "../_tools/testing.ts";
import { fifoPositions } from "../_internal/store/fifo_store.ts";
import { advance } from "../_internal/store/tail.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { BODY } from "../_internal/store/store.ts";
import { ShortLock } from "../_internal/wait/short_lock.ts";
import { Channel, PortQueue, RandomQueue, select } from "./mod.ts";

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
  for (let step = 0; step < 4; step++) {
    const channel = new Channel("i32", 8), other = Channel.from(channel.handle);
    const words = new Int32Array(channel.handle.buffer), known: number[] = [];
    other.trySendMany([1, 2]);
    using _ = watchAtomics(() => {}, () => {
      if (known.length === step) {
        other.trySendMany([3, 4]);
        other.tryReceiveMany([0, 0, 0]);
      }
      known.push(words[KNOWN_TAIL]!);
    });
    channel.tryReceive();
    assertEquals(known, known.toSorted((a, b) => a - b));
  }
});

test("a waiting call does nothing while another thread holds the store's lock", () => {
  const channel = new Channel("i32", 1), queue = new RandomQueue("i32", 1);
  const meeting = new Channel("i32", 0), controller = new AbortController();
  const cases = [
    Channel.from(meeting.handle).sendCase(1),
    new Channel("i32", 1),
  ];
  select(cases, { signal: controller.signal }).catch(() => {});
  for (const { handle } of [channel, queue, meeting]) {
    // Each lock comes first in its store's own part of the memory.
    new ShortLock(Memory.of(handle), BODY).lock();
  }
  const limit = { timeout: 0 };
  assertThrows(() => channel.sendManySync([1], limit), DOMException);
  assertThrows(() => queue.sendSync(1, limit), DOMException);
  assertThrows(() => meeting.receiveSync(limit), DOMException);
  controller.abort();
});

test("a PortQueue's length is right after a push in the middle of a pop", async () => {
  using queue = new PortQueue<number>(100);
  let hasPushed = false;
  queue.push(0);
  using _ = watchAtomics(() => {}, () => hasPushed ||= queue.push(1));
  while (queue.pop() === undefined) await delay(1);
  assertEquals(queue.length, 1);
});
