// A thread has ended, and two others come at once for what it held. One of them
// comes at each step of the other's call.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import { atEachStep, atomicCallsOf } from "../_tools/atomic_calls.ts";
import { asEndedThread, asThread } from "../_tools/faults/pretend.ts";
import { manualClock } from "../_tools/manual_clock.ts";
import { test } from "../_tools/testing.ts";
import { wakesOf } from "../_tools/wakes.ts";
import { advance, Tail } from "../_internal/store/tail.ts";
import { LINE_WORDS } from "../_internal/memory/layout.ts";
import { Memory } from "../_internal/memory/memory.ts";
import {
  homeHub,
  Hub,
  ROSTER,
  ROSTER_LENGTH,
  TOKENS_ISSUED,
} from "../_internal/wait/hub.ts";
import { declareEnded, enrol, strikeOff } from "../_internal/wait/roster.ts";
import { ShortLock } from "../_internal/wait/short_lock.ts";
import { WaitPoint } from "../_internal/wait/wait_point.ts";
import { openToken } from "../queue/channel/_token.ts";
import * as library from "../mod.ts";
import { MUTEX_LAYOUT } from "./lock/_mutex_layout.ts";

const { Broadcast, Pool, RingBuffer } = library;
const RECOVER = { recover: true };

function newMemory(): Memory {
  return Memory.allocate("Memory", {
    words: 2 * LINE_WORDS,
    config: undefined,
  });
}

/** Whether `fn` runs without the error for something that another has. */
function isAllowed(fn: () => unknown): boolean {
  try {
    fn();
    return true;
  } catch (error) {
    if (error instanceof TypeError || error instanceof RangeError) return false;
    throw error;
  }
}

/** Each makes an object, and gives a try for the one thing in it, by a new view. */
const ONE_THING: Record<string, () => () => unknown> = {
  "a short lock"() {
    const memory = newMemory();
    return () => new ShortLock(memory, LINE_WORDS).tryLock();
  },
  "a short lock that is waited for"() {
    const memory = newMemory();
    new ShortLock(memory, LINE_WORDS).point.arm();
    return () => new ShortLock(memory, LINE_WORDS).tryLock();
  },
  "a Mutex"() {
    const { handle } = new library.Mutex();
    return () => library.Mutex.from(handle).tryLock(RECOVER);
  },
  "a Mutex, by a wait"() {
    const { handle } = new library.Mutex();
    return () => {
      const mutex = library.Mutex.from(handle);
      try {
        return mutex.lockSync({ ...RECOVER, timeout: 0 });
      } catch (error) {
        assertEquals((error as Error).name, "TimeoutError");
      }
    };
  },
  "an RwLock"() {
    const { handle } = new library.RwLock();
    return () => library.RwLock.from(handle).tryWrite(RECOVER);
  },
  "a key"() {
    const { handle } = new library.KeyedLock({ capacity: 1, maxKeyLength: 1 });
    return () => library.KeyedLock.from(handle).tryWrite("a", RECOVER);
  },
  "a permit"() {
    const { handle } = new library.Semaphore(1);
    return () => library.Semaphore.from(handle).tryAcquire();
  },
  "a block"() {
    const { handle } = new Pool(8, 1);
    return () => Pool.from(handle).tryAcquire();
  },
  "a Once"() {
    const { handle } = new library.Once();
    return () => {
      let hasRun = false;
      // A promise that never settles keeps the claim.
      isAllowed(() =>
        library.Once.from(handle).tryRun(
          () => (hasRun = true, new Promise(() => {})),
        )
      );
      return hasRun;
    };
  },
  "a ring's end"() {
    const { handle } = new RingBuffer("i32", 4, { waitable: true });
    return () => isAllowed(() => RingBuffer.from(handle).push(1));
  },
  "a seat"() {
    const { handle } = new Broadcast("i32", 1, { maxSubscribers: 1 });
    return () => isAllowed(() => Broadcast.from(handle).subscribe());
  },
  "a token"() {
    const hub = homeHub(), issued = hub.words[TOKENS_ISSUED]! + 1000;
    return () => {
      hub.words[TOKENS_ISSUED] = issued;
      return openToken(hub) === issued + 1;
    };
  },
};

for (const [name, create] of Object.entries(ONE_THING)) {
  for (const wasHeld of [false, true]) {
    test(`one of two threads gets ${name}${wasHeld ? ", from one that has ended" : ""}`, () => {
      atEachStep(() => {
        const take = create();
        if (wasHeld) asEndedThread(() => assert(take()));
        let other: unknown;
        return {
          call: take,
          intrude: () => asThread(() => other = take()),
          check: (own) => assertEquals(Boolean(own), !other),
        };
      });
    });
  }
}

test("a thread that unlocks and then ends has abandoned nothing", () => {
  atEachStep(() => {
    const mutex = new library.Mutex();
    let guard: library.LockGuard;
    const end = asThread(() => guard = mutex.lockSync());
    return {
      call: () => mutex.tryLock(RECOVER),
      intrude: () => [guard.unlock(), end()],
      check: (own) => assert(!own?.abandoned),
    };
  });
});

test("an end wakes every wait, once the roster and the count both show it", () => {
  const hub = homeHub(), point = new WaitPoint(newMemory(), LINE_WORDS);
  atEachStep(() => {
    let thread = 0;
    asThread(() => ({ thread } = hub));
    const { ends } = hub;
    return {
      call: () => declareEnded(hub, thread),
      intrude() {
        assert(hub.ends === ends || hub.hasEnded(thread));
        declareEnded(hub, 1 << 20 | 1);
      },
      check: () => assertEquals(hub.ends, ends + 2),
    };
  }, 6);
  const end = asThread(() => {}), { ends } = hub;
  assertEquals(wakesOf({ point }, end, () => hub.ends - ends), { point: 1 });
});

test("enrolling and striking off are single steps, and a full roster is searched once", () => {
  const hub = homeHub(), own = hub.thread;
  const namesOf = (fn: () => unknown) =>
    atomicCallsOf(fn).map(([name]) => name);
  assertEquals(namesOf(() => enrol(hub)), ["add", "compareExchange"]);
  assertEquals(namesOf(() => strikeOff(hub, hub.thread)), ["compareExchange"]);
  hub.thread = own;
  const roster = hub.words.subarray(ROSTER, ROSTER + ROSTER_LENGTH);
  const saved = roster.slice();
  roster.fill(-1);
  const calls = atomicCallsOf(() => assertEquals(enrol(hub), false));
  roster.set(saved);
  assertEquals(calls.length, 2 * ROSTER_LENGTH);
});

test("a Pool counts its blocks right if one comes or goes while it takes back another", () => {
  for (const isLent of [false, true]) {
    atEachStep(() => {
      const pool = new Pool(8, 3), other = Pool.from(pool.handle);
      const block = other.acquireSync();
      let lent = 1;
      asEndedThread(() => Pool.from(pool.handle).acquireSync());
      return {
        call: () => pool.available,
        intrude() {
          if (isLent) lent += Number(other.tryAcquire() !== undefined);
          else lent -= (block.release(), 1);
        },
        check() {
          assertEquals(pool.available, 3 - lent);
          const blocks = [1, 2, 3].flatMap(() => pool.tryAcquire() ?? []);
          const places = new Set(blocks.map(({ bytes }) => bytes.byteOffset));
          assertEquals([blocks.length, places.size], [3 - lent, 3 - lent]);
        },
      };
    });
  }
});

test("a block is not adopted after its release, and its adoption spoils no list", () => {
  atEachStep(() => {
    const pool = new Pool(8, 2), { index } = pool.acquireSync();
    return {
      call: () => isAllowed(() => pool.adopt(index)),
      intrude: () => pool.release(index),
      check() {
        isAllowed(() => pool.release(index));
        const blocks = [pool.acquireSync(), pool.acquireSync()];
        assertEquals(blocks.map((block) => block.index % 2).sort(), [0, 1]);
      },
    };
  });
});

test("a Pool's indices start again only after the largest", () => {
  const pool = new Pool(8, 1), words = new Int32Array(pool.handle.buffer);
  words[words.indexOf(~0, LINE_WORDS)] = ~(2 ** 31 - 2);
  const indices = [0, 1].map(() => {
    using block = pool.acquireSync();
    return block.index;
  });
  assertEquals(indices, [2 ** 31 - 1, 1]);
});

test("a Broadcast counts its subscribers right if one comes or goes during a recount", () => {
  for (const joins of [false, true]) {
    for (const isRecountHeldUp of [false, true]) {
      atEachStep(() => {
        const news = new Broadcast("i32", 1, { maxSubscribers: 3 });
        const other = Broadcast.from(news.handle), leaver = other.subscribe();
        let size = 1;
        asEndedThread(() => other.subscribe());
        const recount = () => news.size;
        function change(): number {
          if (joins) other.subscribe();
          else leaver.close();
          return size += joins ? 1 : -1;
        }
        return {
          call: isRecountHeldUp ? recount : change,
          intrude: isRecountHeldUp ? change : recount,
          check: () => assertEquals(news.size, size),
        };
      });
    }
  }
});

test("what an end has left to check is checked once", () => {
  const pool = new Pool(8, 1), news = new Broadcast("i32", 1);
  const semaphore = new library.Semaphore(1);
  const polls = [
    () => pool.available,
    () => news.size,
    () => semaphore.available,
  ];
  const counts = () =>
    polls.map((poll) => (poll(), atomicCallsOf(poll).length));
  const before = counts();
  asEndedThread(() => {});
  // An ended thread that holds no permit is found without the lock.
  assert(atomicCallsOf(polls[2]!).every(([name]) => name === "load"));
  assertEquals(counts(), before);
  assertEquals(before, [3, 3, 2]);
});

test("the count of subscribers is right for whoever asks during a recount", () => {
  atEachStep(() => {
    const news = new Broadcast("i32", 1), other = Broadcast.from(news.handle);
    asEndedThread(() => other.subscribe());
    return {
      call: () => news.size,
      intrude: () => assertEquals(other.size, 0),
    };
  });
});

test("the first call after an end finds the room that it has left", () => {
  const news = new Broadcast("i32", 1), keys = new library.KeyedLock();
  const memory = newMemory(), lock = new ShortLock(memory, LINE_WORDS);
  asEndedThread(() => {
    news.subscribe();
    library.KeyedLock.from(keys.handle).readSync("a");
    lock.lock();
    news.trySend(1);
  });
  lock.repairIfAbandoned();
  assertEquals([news.trySend(2), keys.size, lock.tryLock()], [true, 0, true]);
});

test("a tail shows what is published, whenever another sender locks it", () => {
  atEachStep(() => {
    const memory = newMemory(),
      readable = new WaitPoint(memory, LINE_WORDS + 8);
    const view = () => new Tail(memory, LINE_WORDS, readable), sender = view();
    sender.lock();
    return {
      call: () => sender.publish(3),
      intrude() {
        const isPublished = view().tryLock();
        assertEquals(view().state, advance(0, isPublished ? 3 : 0));
      },
    };
  });
});

test("a waiter that is told of an abandoned Mutex gives up its turn", async () => {
  using clock = manualClock();
  const mutex = new library.Mutex();
  const end = asThread(() => library.Mutex.from(mutex.handle).lockSync());
  const waiting = mutex.lock();
  clock.advance(1);
  while (Memory.of(mutex.handle).words[MUTEX_LAYOUT.RESERVATION] === 0) {
    await delay(1);
  }
  end();
  await assertRejects(() => waiting, library.AbandonedLockError);
  mutex.tryLock(RECOVER)!.unlock();
  assert(mutex.tryLock());
});

test("the count of blocks is right for whoever asks while they are taken back", () => {
  atEachStep(() => {
    const pool = new Pool(8, 1), other = Pool.from(pool.handle);
    asEndedThread(() => other.acquireSync());
    return {
      call: () => pool.available,
      intrude: () => assertEquals(other.available, 1),
    };
  });
});

test("a guard says whether its lock was abandoned, however it was got", () => {
  for (const isAbandoned of [false, true]) {
    for (const isSelected of [false, true]) {
      const lock = new library.RwLock();
      if (isAbandoned) {
        asEndedThread(() => library.RwLock.from(lock.handle).writeSync());
      }
      const guard = isSelected
        ? library.trySelect([lock.writeCase(RECOVER)])?.value
        : lock.tryWrite(RECOVER);
      assertEquals(guard?.abandoned, isAbandoned);
    }
  }
});

test("the roster is read atomically, which shows all that an ended thread wrote", () => {
  assertEquals(atomicCallsOf(() => homeHub().hasEnded(1)).length, 1);
});

test("a sender that unlocks with nothing to publish wakes the next", () => {
  const memory = newMemory();
  const tail = new Tail(
    memory,
    LINE_WORDS,
    new WaitPoint(memory, LINE_WORDS + 8),
  );
  tail.lock();
  assertEquals(wakesOf({ lock: tail.point }, () => tail.unlock()), {
    lock: true,
  });
});

test("one of two threads fetches a CachedValue", () => {
  atEachStep(() => {
    let fetches = 0;
    const fetch = () => ++fetches;
    const cache = new library.CachedValue("i32", fetch, { ttl: 1e6 });
    const other = library.CachedValue.from(cache.handle, fetch);
    return {
      call: () => cache.getSync(),
      // Beside this same thread's lease, it is refused.
      intrude: () => isAllowed(() => other.getSync()),
      check: () => assertEquals(fetches, 1),
    };
  });
});

test("a block that was returned cannot be adopted", () => {
  const pool = new Pool(8, 1), { index } = pool.acquireSync();
  pool.release(index);
  assertEquals(isAllowed(() => pool.adopt(index)), false);
});

test("a Histogram's bucket is whole for a reader in the middle of its spill", () => {
  atEachStep(() => {
    const histogram = new library.Histogram({ relativeError: 0.5 });
    const words = new Int32Array(histogram.handle.buffer),
      empty = words.slice();
    histogram.add(0);
    words[words.findIndex((word, i) => word !== empty[i])] = 2 ** 29;
    return {
      call: () => histogram.add(0),
      intrude: () => assert(histogram.snapshot().count >= 2 ** 29),
    };
  });
});

test("a hub knows the thread that made it from those that join", () => {
  assertEquals([homeHub().isOwn, new Hub(homeHub().buffer).isOwn], [
    true,
    false,
  ]);
});

test("a reader that is held up never sees the count that an ended sender failed to publish", () => {
  const memory = newMemory(), readable = new WaitPoint(memory, LINE_WORDS + 8);
  const view = () => new Tail(memory, LINE_WORDS, readable);
  const reader = view(), sender = view();
  const { load, or } = Atomics;
  sender.lock();
  // After the reader's first look, a sender ends just before it publishes five.
  const first = stub(Atomics, "load", (...args: unknown[]) => {
    first.restore();
    const word = Reflect.apply(load, Atomics, args);
    sender.publish(1);
    asEndedThread(() => {
      const victim = view();
      victim.lock();
      using _ = stub(Atomics, "compareExchange", () => {
        throw new Error("Stopped");
      });
      assertThrows(() => victim.publish(5), Error, "Stopped");
    });
    return word;
  });
  // Before its second, the heir publishes one in that copy, and locks again.
  const second = stub(Atomics, "or", (...args: unknown[]) => {
    second.restore();
    sender.lock();
    sender.publish(1);
    sender.lock();
    return Reflect.apply(or, Atomics, args);
  });
  assertEquals(reader.state, advance(0, 2));
});

/** Runs `intrude` once, just after call number `count` of these `Atomics` names. */
function afterCall(names: string[], count: number, intrude: () => void) {
  const stubs = new DisposableStack();
  const atomics = Atomics as unknown as Record<string, () => unknown>;
  for (const name of names) {
    const real = atomics[name];
    stubs.use(stub(atomics, name, (...args) => {
      const result = real(...args);
      if (--count > 0) return result;
      stubs.dispose();
      intrude();
      return result;
    }));
  }
  return stubs;
}

/** A tail with one item published, and three views of it. Only `sender` knows of the item. */
function tailOfOne() {
  const memory = newMemory(), readable = new WaitPoint(memory, LINE_WORDS + 8);
  const view = () => new Tail(memory, LINE_WORDS, readable);
  const [sender, other, third] = [view(), view(), view()];
  sender.lock();
  sender.publish(1);
  return { sender, other, third };
}

/** Writes the next count, and is stopped before it can publish that. */
function stopInPublish(tail: Tail, count: number): void {
  using _ = stub(Atomics, "compareExchange", () => {
    throw new Error("Stopped");
  });
  assertThrows(() => tail.publish(count), Error, "Stopped");
}

test("of two senders that try a tail together, exactly one gets it", () => {
  for (const isStale of [false, true]) {
    const { sender, other, third } = tailOfOne();
    let hasRival = false;
    using _ = afterCall(["load", "compareExchange"], 1, () => {
      hasRival = third.tryLock();
    });
    assertEquals((isStale ? other : sender).tryLock(), !hasRival);
  }
});

test("a reader does not see a count that is written after its check", () => {
  const { sender, other } = tailOfOne();
  sender.lock();
  using _ = afterCall(["or"], 1, () => {
    sender.publish(1);
    sender.lock();
    stopInPublish(sender, 5);
  });
  assertEquals(other.state, advance(0, 1));
});

test("a reader that comes after a takeover does not see the dead sender's count", () => {
  const { sender, other, third } = tailOfOne();
  const { load } = Atomics;
  sender.lock();
  using _ = afterCall(["load"], 1, () => {
    sender.publish(1);
    asEndedThread(() => {
      third.lock();
      stopInPublish(third, 5);
    });
    const next = stub(Atomics, "load", (...args: unknown[]) => {
      next.restore();
      sender.lock();
      sender.publish(1);
      sender.lock();
      return Reflect.apply(load, Atomics, args);
    });
  });
  assertEquals(other.state, advance(0, 3));
});
