// Who may overtake whom, and the limits of leases and counts, on a clock that
// stands still.
import { assertEquals, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import {
  atEachStep,
  atomicCallsOf,
  watchAtomics,
} from "../../_tools/atomic_calls.ts";
import { asThread } from "../../_tools/faults/pretend.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { now } from "../../_internal/wait/clock.ts";
import { MutexCore, MutexWait } from "./_mutex_core.ts";
import { MUTEX_LAYOUT } from "./_mutex_layout.ts";
import { isReserved, Turn } from "./_turn.ts";
import {
  Condvar,
  KeyedLock,
  Monitor,
  Mutex,
  RwLock,
  Semaphore,
} from "./mod.ts";

/** Where a reservation is: after the word that issues tickets. */
const AT = LINE_WORDS + 1;

function newWords(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(8 * LINE_WORDS));
}

/** Whether a newcomer gets the lock that `held` frees, ahead of a waiter. */
async function isOvertaken(
  held: Disposable,
  wait: () => Promise<Disposable>,
  tryLock: () => Disposable | undefined,
): Promise<boolean> {
  const waiting = wait();
  held[Symbol.dispose]();
  const newcomer = tryLock();
  newcomer?.[Symbol.dispose]();
  (await waiting)[Symbol.dispose]();
  return newcomer !== undefined;
}

test("only a large request that smaller ones keep out reserves at once", async () => {
  using _ = manualClock();
  const semaphore = new Semaphore(2), lock = new RwLock();
  const overtakesPermits = (count: number) =>
    isOvertaken(
      semaphore.acquireSync(2),
      () => semaphore.acquire(count),
      () => semaphore.tryAcquire(),
    );
  const overtakesWriter = (held: Disposable) =>
    isOvertaken(held, () => lock.write(), () => lock.tryWrite());
  assertEquals(await overtakesPermits(1), true);
  assertEquals(await overtakesPermits(2), false);
  assertEquals(await overtakesWriter(lock.writeSync()), true);
  assertEquals(await overtakesWriter(lock.readSync()), false);
});

test("a waiter reserves after 1 ms, and its lease lasts until the retry of the next", () => {
  using clock = manualClock();
  const words = newWords(), [first, second] = [new Turn(), new Turn()];
  const retryAt = first.queue(words, AT, false);
  assertEquals([retryAt - now(), isReserved(words, AT)], [1, false]);
  clock.advance(1);
  first.queue(words, AT, false);
  const wait = second.queue(words, AT, true) - now();
  clock.advance(wait - 2);
  assertEquals(isReserved(words, AT), true);
  clock.advance(1);
  assertEquals(isReserved(words, AT), false);
});

test("the longest lease holds, and a longer one is taken for a wrong clock", () => {
  using _ = manualClock();
  for (const [left, holds] of [[600_060, true], [600_061, false]] as const) {
    const words = newWords();
    words.set([1, now() + left | 0], AT);
    assertEquals(isReserved(words, AT), holds);
  }
});

test("the attempt that reserves a mutex also starts the clock of its hold", () => {
  using clock = manualClock();
  const mutex = new Mutex();
  using _ = mutex.lockSync();
  const core = new MutexCore(Memory.of(mutex.handle));
  const wait = new MutexWait(core, false, () => {}, false);
  for (const time of [1, 5]) {
    wait.attempt();
    clock.advance(time);
  }
  assertEquals(mutex.holder?.heldFor, 5);
});

test("a watchdog reports a hold that has lasted just its limit", async () => {
  using clock = manualClock();
  const mutex = new Mutex(), reports: number[] = [];
  using _guard = mutex.lockSync();
  using _watchdog = mutex.watchdog(4, ({ heldFor }) => reports.push(heldFor));
  clock.advance(4);
  while (reports.length === 0) await delay(1);
  assertEquals(reports, [4]);
});

test("a mutex counts holds in one word up to the largest small integer", () => {
  const mutex = new Mutex(), { words } = Memory.of(mutex.handle);
  const { RECENT } = MUTEX_LAYOUT, most = 2 ** 28 - 1;
  words[RECENT] = most - 1;
  for (const [recent, acquired] of [[most, most], [0, most + 1]]) {
    const calls = atomicCallsOf(() => mutex.lockSync().unlock()).length;
    assertEquals(calls, recent === 0 ? 5 : 2);
    assertEquals([words[RECENT], mutex.stats.acquired], [recent, acquired]);
  }
});

test("a blocked request for a permit wakes to reserve, and then only to renew", () => {
  using clock = manualClock();
  const semaphore = new Semaphore(0), parks: number[] = [];
  using _ = stub(Atomics, "wait", (_words, _index, _value, timeout) => {
    parks.push(timeout!);
    clock.advance(timeout!);
    return "timed-out" as const;
  });
  assertThrows(() => semaphore.acquireSync(1, { timeout: 50 }), DOMException);
  assertEquals(parks, [1, 40, 9]);
});

test("whoever gets a monitor from a thread that starts to wait sees its change", () => {
  atEachStep(() => {
    const monitor = new Monitor("i32", 0), guard = monitor.lockSync();
    guard.value = 1;
    return {
      call: () =>
        assertThrows(() => new Condvar().waitSync(guard, { timeout: 0 })),
      intrude() {
        using other = Monitor.from(monitor.handle).tryLock();
        if (other) assertEquals(other.value, 1);
      },
    };
  });
});

test("a key is encoded before the table's lock is taken", () => {
  const keys = new KeyedLock(), { words } = Memory.of(keys.handle);
  const guard = keys.writeSync("a"), { charCodeAt } = String.prototype;
  keys.writeSync("b");
  const header = () => words.subarray(LINE_WORDS, 2 * LINE_WORDS).join();
  const unlocked = header(), seen = new Set<string>();
  using _ = stub(String.prototype, "charCodeAt", function (at) {
    seen.add(header());
    return charCodeAt.call(this, at);
  });
  guard.unlock();
  assertEquals([...seen], [unlocked]);
});

test("a call that finds a mutex held counts as contended, however soon it is freed", () => {
  const mutex = new Mutex();
  let guard!: Disposable, calls = 0;
  asThread(() => guard = Mutex.from(mutex.handle).lockSync());
  {
    // After the try, and the load that finds the holder.
    using _ = watchAtomics(
      () => {},
      () => ++calls === 2 && guard[Symbol.dispose](),
    );
    mutex.lockSync();
  }
  assertEquals(mutex.stats.contended, 1);
});
