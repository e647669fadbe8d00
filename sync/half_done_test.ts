// A thread ends after each of its atomic calls in turn. What the others then find
// is checked here in ways that need the same thread: by counts, wakes and clocks.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import {
  atEachStep,
  atomicCallsOf,
  watchAtomics,
} from "../_tools/atomic_calls.ts";
import { asEndedThread, asThread } from "../_tools/faults/pretend.ts";
import { manualClock } from "../_tools/manual_clock.ts";
import { test } from "../_tools/testing.ts";
import { wakesOf } from "../_tools/wakes.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { cancelStates } from "../_internal/wait/cancel_state.ts";
import { homeHub } from "../_internal/wait/hub.ts";
import { isLive } from "../_internal/wait/stop_word.ts";
import { ShortLock } from "../_internal/wait/short_lock.ts";
import { WaitPoint } from "../_internal/wait/wait_point.ts";
import { AtomicCanceler, Channel, LruMap, Pool, SharedMap } from "../mod.ts";
import { REQUEST } from "../queue/channel/_rendezvous_store.ts";
import { MAP_LAYOUT } from "./collection/_layout.ts";

const ENDED = new Error("The thread has ended");

/** Runs `fn` as a thread that ends after `calls` atomic calls. Gives whether it did. */
function endsAfter(calls: number, fn: () => unknown): boolean {
  let isCutShort = false;
  asEndedThread(() => {
    using _ = watchAtomics(() => {
      if (calls === 0) throw ENDED;
    }, () => {
      if (--calls === 0) throw ENDED;
    });
    try {
      fn();
    } catch (error) {
      if (error !== ENDED) throw error;
      isCutShort = true;
    }
  });
  return isCutShort;
}

/** Calls `run` with each number of calls, for as long as it gives true. */
function forEachEnd(run: (calls: number) => boolean): void {
  let calls = 1;
  while (run(calls)) calls++;
  assert(calls > 1);
}

test("a map's repair wakes its watchers, and lets its readers go without the lock", () => {
  const map = new SharedMap("i32", "i32", 1);
  const watchers = new WaitPoint(Memory.of(map.handle), MAP_LAYOUT.LOG_POINT);
  const callsOfGet = () => atomicCallsOf(() => map.get(1)).length;
  map.set(1, 1);
  map.list();
  map.get(1);
  const usual = callsOfGet();
  // It has taken the lock, and closed the bucket to readers.
  assert(endsAfter(2, () => SharedMap.from(map.handle).set(1, 2)));
  assertEquals(wakesOf({ watchers }, () => map.list()), { watchers: true });
  assertEquals(callsOfGet(), usual);
});

test("entries still expire after a repair", () => {
  using clock = manualClock();
  const map = new LruMap("i32", "i32", 2, { ttl: 10 });
  map.set(1, 1);
  assert(endsAfter(1, () => LruMap.from(map.handle).set(2, 2)));
  assertEquals(map.size, 1);
  clock.advance(10);
  assertEquals(map.size, 0);
});

test("a map that has once said that it is empty stays so, wherever a clear ends", () => {
  forEachEnd((calls) => {
    const map = new SharedMap("i32", "i32", 2),
      { words } = Memory.of(map.handle);
    map.set(1, 1);
    const isCutShort = endsAfter(
      calls,
      () => SharedMap.from(map.handle).clear(),
    );
    const wasEmpty = words[MAP_LAYOUT.SIZE] === 0;
    assert(!wasEmpty || [...map].length === 0);
    return isCutShort;
  });
});

test("a change that a reader can see is one that the watchers will hear of", () => {
  atEachStep(() => {
    const map = new SharedMap("i32", "i32", 1),
      { words } = Memory.of(map.handle);
    const reader = SharedMap.from(map.handle);
    map.list();
    return {
      call: () => map.set(1, 1),
      intrude: () =>
        reader.has(1) && assert(words[MAP_LAYOUT.LOG_CHANGES]! > 0),
    };
  });
});

test("a block comes back, wherever its borrower ends", () => {
  forEachEnd((calls) => {
    const pool = new Pool(8, 2);
    pool.acquireSync();
    const isCutShort = endsAfter(
      calls,
      () => Pool.from(pool.handle).acquireSync(),
    );
    assertEquals(pool.available, 1);
    return isCutShort;
  });
});

test("nobody reads the last reason as that of a cancel that was cut short", () => {
  atEachStep(() => {
    const canceler = new AtomicCanceler(),
      view = () => AtomicCanceler.from(canceler.handle);
    canceler.cancel("old");
    canceler.reset();
    // It has claimed the reason, and not written it.
    assert(endsAfter(3, () => view().cancel("new")));
    const reader = view();
    const isStopped = () => cancelStates.get(reader)!.word[0]! % 4 === 2;
    return {
      call: () => canceler.reason,
      intrude: () => isStopped() && assertEquals(reader.reason, "Cancelled"),
      check: (reason) => assertEquals(reason, "Cancelled"),
    };
  });
});

test("a value whose sender ends in mid-delivery is received at the first try, or never", async () => {
  const waits: Promise<unknown>[] = [];
  forEachEnd((calls) => {
    const channel = new Channel("i32", 0),
      view = () => Channel.from(channel.handle);
    const leaver = new AbortController();
    waits.push(view().receive({ signal: leaver.signal }).catch(() => {}));
    const isCutShort = endsAfter(calls, () => view().trySend(1));
    const isReceived = channel.tryReceive().state === "ok";
    const isClaimed = Memory.of(channel.handle).words[REQUEST] === 0;
    // Otherwise nothing is left in the way of the next sender.
    assert(isReceived || isClaimed || channel.trySend(2));
    const second = channel.tryReceive().state;
    leaver.abort();
    assertEquals(second, "empty");
    return isCutShort;
  });
  await Promise.all(waits);
});

test("clearing away an ended receiver's request is one atomic step", () => {
  const channel = new Channel("i32", 0), controller = new AbortController();
  const { signal } = controller;
  asEndedThread(() =>
    Channel.from(channel.handle).receive({ signal }).catch(() => {})
  );
  const calls = atomicCallsOf(() => assertEquals(channel.trySend(1), false));
  controller.abort();
  assertEquals(
    calls.filter(([name, index]) => index === REQUEST && name !== "load"),
    [["compareExchange", REQUEST]],
  );
});

test("a value that was delivered to a thread that has ended goes to the next receiver", async () => {
  const channel = new Channel("i32", 0), controller = new AbortController();
  const { signal } = controller;
  let waiting!: Promise<unknown>;
  const end = asThread(() =>
    waiting = Channel.from(channel.handle).receive({ signal })
  );
  assert(channel.trySend(1));
  end();
  assertEquals(channel.tryReceive(), { state: "ok", value: 1 });
  controller.abort();
  await waiting.catch(() => {});
});

test("a late finisher of a cancel that was cut short does not undo a reset", () => {
  atEachStep(() => {
    const canceler = new AtomicCanceler(),
      view = () => AtomicCanceler.from(canceler.handle);
    let wasReset = false;
    assert(endsAfter(3, () => view().cancel()));
    const other = view();
    return {
      call: () => canceler.reason,
      intrude() {
        // It would wait for a living thread that is in the middle of it.
        const state = cancelStates.get(other)!.word[0]!;
        if (state >>> 2 === homeHub().thread) return;
        other.reset();
        wasReset = true;
      },
      check: () => assertEquals(other.reason === undefined, wasReset),
    };
  });
});

test("a clear that has unlocked is not done again by a later repair", () => {
  atEachStep(() => {
    const map = new SharedMap("i32", "i32", 2),
      view = () => SharedMap.from(map.handle);
    return {
      call: () => map.clear(),
      intrude() {
        view().set(1, 1);
        endsAfter(1, () => view().set(2, 2));
        assertEquals([...view()], [[1, 1]]);
      },
    };
  });
});

test("a canceler never goes back a generation, if a cancel is cut short just after a reset", () => {
  atEachStep(() => {
    const canceler = new AtomicCanceler(),
      view = () => AtomicCanceler.from(canceler.handle);
    const { word } = cancelStates.get(canceler)!;
    canceler.cancel();
    return {
      call: () => canceler.reset(),
      intrude() {
        const state = word[0]!;
        if (!isLive(state)) return;
        endsAfter(3, () => view().cancel());
        view().reset();
        assert(word[0]! > state);
      },
    };
  });
});

test("a deletion is logged before readers are held back", () => {
  const map = new SharedMap("i32", "i32", 1),
    reader = SharedMap.from(map.handle);
  const seen: unknown[] = [];
  map.set(1, 1);
  map.list();
  using _lock = stub(ShortLock.prototype, "lockWithin", function () {
    assert(this.tryLock(), "The reader had to wait for the lock");
    return true;
  });
  using _calls = watchAtomics(([, index]) => {
    if (index === MAP_LAYOUT.LOG_CHANGES) seen.push(reader.get(1));
  });
  map.delete(1);
  assertEquals(seen, [1]);
});
