// The other thread is played by the stub of `Atomics.wait`, which also moves the
// clock, so each park is one step of the test.
import { assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import { watchAtomics } from "../../_tools/atomic_calls.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { SHORT_LOCK_WORDS } from "../../_internal/wait/short_lock.ts";
import { FairShortLock } from "./_fair_short_lock.ts";

// With one core it parks at once, with no spin.
Object.defineProperty(navigator, "hardwareConcurrency", { value: 1 });

const STARVING = LINE_WORDS + SHORT_LOCK_WORDS;

function newLock(): [FairShortLock, Int32Array] {
  const plan = { words: 2 * LINE_WORDS, config: undefined };
  const memory = Memory.allocate("Memory", plan);
  return [new FairShortLock(memory, LINE_WORDS), memory.words];
}

/** Takes the lock. Each park lasts its whole timeout, and calls `atPark`. */
function lockWith(lock: FairShortLock, atPark: () => void): void {
  using clock = manualClock();
  using _ = stub(Atomics, "wait", (_words, _index, _value, timeout) => {
    atPark();
    clock.advance(timeout! + 2 ** -10);
    return "timed-out" as const;
  });
  lock.lock();
}

test("a waiter flies its flag from its second park, for a thousand leases", () => {
  for (const parks of [1, 2, 5, 1003]) {
    const [lock, words] = newLock(), flags: number[] = [];
    lock.lock();
    lockWith(lock, () => {
      if (flags.push(words[STARVING]!) === parks) lock.unlock();
    });
    const expected = flags.map((_, i) => Number(i >= 1 && i <= 1000));
    assertEquals([flags.length, words[STARVING]], [parks, 0]);
    assertEquals(flags, expected);
  }
});

test("a newcomer stands back for one lease with the lock free, and lowers the flag", () => {
  const [lock, words] = newLock(), seen: string[] = [];
  const note = (event: string) =>
    seen.push(`${event}: flag ${words[STARVING]}, lock ${words[LINE_WORDS]}`);
  words[STARVING] = 1;
  using _ = watchAtomics(([name]) => name === "notify" && note(name));
  lockWith(lock, () => note("park"));
  assertEquals(seen, ["park: flag 1, lock 0", "notify: flag 0, lock 0"]);
});
