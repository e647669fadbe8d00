import { assert, assertEquals } from "@std/assert";
import { atEachStep, atomicCallsOf } from "../_tools/atomic_calls.ts";
import { manualClock } from "../_tools/manual_clock.ts";
import { test } from "../_tools/testing.ts";
import { LINE_WORDS } from "../_internal/memory/layout.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { Heartbeat } from "./_heartbeat.ts";

/** A reader of a clock with no worker, that has just seen its first beat. */
function readerOfBeat(): Heartbeat {
  const { handle, words } = Memory.allocate("SharedClock", {
    words: 3 * LINE_WORDS,
    config: { resolution: 10 },
  });
  words[LINE_WORDS] = 1;
  const reader = Heartbeat.from(handle);
  reader.read();
  assert(reader.alive);
  return reader;
}

test("a reader that comes in the middle of a stop still learns of it", () => {
  using _ = manualClock();
  atEachStep(() => {
    const reader = readerOfBeat();
    return {
      call: () => reader.stop(),
      intrude: () => reader.read(),
      check() {
        reader.read();
        assertEquals(reader.alive, false);
      },
    };
  });
});

test("a stop wakes the worker, which would otherwise end only at its next beat", () => {
  const reader = readerOfBeat();
  const calls = atomicCallsOf(() => reader.stop());
  assertEquals(calls.filter(([name]) => name === "notify").length, 1);
});

test("once the beat is overdue, every call reads the clock", () => {
  using clock = manualClock();
  for (const [wait, isOverdue] of [[59.5, false], [60, true]] as const) {
    const reader = readerOfBeat();
    clock.advance(wait);
    // A fast loop, whose stride grows for as long as it trusts the beat.
    let readings = 0;
    for (let i = 0; i < 100; i++) {
      if (!reader.isStale()) continue;
      reader.read();
      readings++;
    }
    assertEquals([readings === 100, reader.alive], [isOverdue, !isOverdue]);
  }
});
