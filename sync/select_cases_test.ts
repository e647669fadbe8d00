// What every kind of case owes a select: it wakes it, it gives the value of its
// own wait, and it takes nothing if another case is chosen.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { inWorker, moduleUrl, test } from "../_tools/testing.ts";
import type * as hotloop from "../mod.ts";
import {
  AtomicCanceler,
  AtomicTicker,
  Barrier,
  Broadcaster,
  Channel,
  ClockTicker,
  KeyedLock,
  Monitor,
  Mutex,
  Notify,
  Oneshot,
  Pool,
  RwLock,
  RwMonitor,
  select,
  selectSync,
  Semaphore,
  SharedValue,
  spawn,
  trySelect,
  type WaitCase,
  WaitGroup,
  Watermark,
} from "../mod.ts";

interface Subject {
  /** A case that is not ready yet. */
  one: WaitCase<unknown>;
  makeReady(): unknown;
  /** Checks the value, and that the case took effect. */
  check(value: never): void;
}

type Guard = { held: boolean; value?: number };

const SUBJECTS: Record<string, () => Subject> = {
  AtomicCanceler() {
    const parent = new AtomicCanceler();
    return {
      one: new AtomicCanceler({ parent }).waitCase(),
      makeReady: () => parent.cancel("enough"),
      check: (reason) => assertEquals(reason, "enough"),
    };
  },
  "a stopped ClockTicker"() {
    const ticker = new ClockTicker(1e9);
    return {
      one: ticker.waitCase(),
      makeReady: () => ticker.stop(),
      check: (ticked) => assertEquals(ticked, false),
    };
  },
  "a stopped AtomicTicker"() {
    const ticker = new AtomicTicker(1e9);
    return {
      one: ticker.waitCase(),
      makeReady: () => AtomicTicker.from(ticker.handle).stop(),
      check: (ticked) => assertEquals(ticked, false),
    };
  },
  Mutex() {
    const mutex = new Mutex(), held = mutex.lockSync();
    return {
      one: mutex.lockCase({ owner: "chooser" }),
      makeReady: () => held.unlock(),
      check: (guard: Guard) =>
        assertEquals([guard.held, mutex.holder?.owner], [true, "chooser"]),
    };
  },
  Monitor() {
    const monitor = new Monitor("i32", 1), held = monitor.lockSync();
    held.value = 2;
    return {
      one: monitor.lockCase(),
      makeReady: () => held.unlock(),
      check: (guard: Guard) =>
        assertEquals([guard.value, monitor.locked], [2, true]),
    };
  },
  "RwLock, to read"() {
    const lock = new RwLock(), held = lock.writeSync();
    return {
      one: lock.readCase(),
      makeReady: () => held.unlock(),
      check: (guard: Guard) =>
        assertEquals([guard.held, lock.readers], [true, 1]),
    };
  },
  "RwLock, to write"() {
    const lock = new RwLock(), held = lock.readSync();
    return {
      one: lock.writeCase(),
      makeReady: () => held.unlock(),
      check: (guard: Guard) =>
        assertEquals([guard.held, lock.writing], [true, true]),
    };
  },
  "RwMonitor, to read"() {
    const monitor = new RwMonitor("i32", 1), held = monitor.writeSync();
    held.value = 2;
    return {
      one: monitor.readCase(),
      makeReady: () => held.unlock(),
      check: (guard: Guard) =>
        assertEquals([guard.value, monitor.tryWrite()], [2, undefined]),
    };
  },
  "RwMonitor, to write"() {
    const monitor = new RwMonitor("i32", 1), held = monitor.readSync();
    return {
      one: monitor.writeCase(),
      makeReady: () => held.unlock(),
      check: (guard: Guard) =>
        assertEquals([guard.value, monitor.tryRead()], [1, undefined]),
    };
  },
  "KeyedLock, to read"() {
    const locks = new KeyedLock(), held = locks.writeSync("a");
    return {
      one: locks.readCase("a"),
      makeReady: () => held.unlock(),
      check: () => assertEquals(locks.tryWrite("a"), undefined),
    };
  },
  "KeyedLock, to write"() {
    const locks = new KeyedLock(), held = locks.readSync("a");
    return {
      one: locks.writeCase("a"),
      makeReady: () => held.unlock(),
      check: () => assertEquals(locks.tryRead("a"), undefined),
    };
  },
  Semaphore() {
    const semaphore = new Semaphore(3), held = semaphore.acquireSync(2);
    return {
      one: semaphore.acquireCase(2),
      makeReady: () => held.release(),
      check: () => assertEquals(semaphore.available, 1),
    };
  },
  Pool() {
    const pool = new Pool(1, 1), held = pool.acquireSync();
    return {
      one: pool.acquireCase(),
      makeReady: () => held.release(),
      check: () => assertEquals(pool.available, 0),
    };
  },
  Notify() {
    const notify = new Notify();
    return {
      one: notify.waitCase(),
      makeReady: () => notify.notify(),
      check: () => assertEquals(notify.tryWait(), false),
    };
  },
  Broadcaster() {
    const events = new Broadcaster(), receiver = events.receiver();
    return {
      one: receiver.waitCase(),
      makeReady: () => events.notify(),
      check: () => assertEquals(receiver.tryWait(), false),
    };
  },
  WaitGroup() {
    const group = new WaitGroup(1);
    return {
      one: group.waitCase(),
      makeReady: () => group.done(),
      check: (value) => assertEquals(value, undefined),
    };
  },
  Watermark() {
    const mark = new Watermark();
    return {
      one: mark.waitCase(5),
      makeReady: () => mark.signal(5),
      check: (value) => assertEquals(value, undefined),
    };
  },
  Oneshot() {
    const answer = new Oneshot("string");
    return {
      one: answer.receiveCase(),
      makeReady: () => answer.send("yes"),
      check: (value) => assertEquals(value, "yes"),
    };
  },
  SharedValue() {
    const level = new SharedValue("i32", 0);
    return {
      one: level.waitCase((value) => value > 1),
      makeReady: () => level.store(2),
      check: (value) => assertEquals(value, 2),
    };
  },
  Barrier() {
    const barrier = new Barrier(2);
    return {
      one: barrier.waitCase(),
      makeReady: () => void barrier.wait(),
      check: (isLast) =>
        assertEquals([typeof isLast, barrier.waiting], ["boolean", 0]),
    };
  },
};

for (const [name, make] of Object.entries(SUBJECTS)) {
  test(`${name} wakes a pending select, and gives its value`, async () => {
    const { one, makeReady, check } = make();
    const cases = { one, idle: new Channel("u8", 1) };
    assertEquals(trySelect(cases), undefined);
    const chosen = select(cases);
    makeReady();
    const { key, state, value } = await chosen;
    assertEquals([key, state], ["one", "ok"]);
    check(value as never);
  });

  test(`${name} takes nothing in a select that it loses`, async () => {
    const { one, makeReady, check } = make();
    const other = new Channel("u8", 1);
    await assertRejects(
      () => select({ one, other }, { timeout: 3 }),
      DOMException,
      "select timed out",
    );
    const pending = select({ one, other });
    other.sendSync(1);
    assertEquals((await pending).key, "other");
    // Now both are ready. However often it loses, it is still there to win.
    makeReady();
    for (;;) {
      other.trySend(1);
      const { key, value } = trySelect({ one, other })!;
      if (key === "other") continue;
      assertEquals(other.length, 1);
      return check(value as never);
    }
  });
}

test("a lock case that loses leaves no reservation behind", async () => {
  const lock = new RwLock(), other = new Channel("u8", 1);
  using _reader = lock.readSync();
  const pending = select([lock.writeCase(), other]);
  assertEquals(lock.tryRead(), undefined);
  other.sendSync(1);
  await pending;
  assert(lock.tryRead());
  assertEquals(trySelect([lock.writeCase()]), undefined);
  assert(lock.tryRead());
});

test("a large request does not hold back a small one in the same select", async () => {
  const lock = new RwLock();
  using _reader = lock.readSync();
  const modes = { write: lock.writeCase(), read: lock.readCase() };
  // The order of the attempts is random, so each is tried many times.
  for (let i = 0; i < 40; i++) {
    const chosen = trySelect(modes);
    assertEquals(chosen?.key, "read");
    chosen!.value.unlock();

    const credits = new Semaphore(0);
    const pending = select({
      five: credits.acquireCase(5),
      one: Semaphore.from(credits.handle).acquireCase(1),
    }, { timeout: 20_000 });
    credits.addPermits(1);
    assertEquals((await pending).key, "one");
    credits.addPermits(1);
    assert(credits.tryAcquire(), "the reservation is gone");
  }
});

test("a lock case reserves only once its select has to wait", async () => {
  const lock = new RwLock();
  using _reader = lock.readSync();
  const canRead = () => {
    using guard = lock.tryRead();
    return guard !== undefined;
  };
  // The predicate runs between the attempts of the other case.
  const seen = new Set<boolean>();
  const spy = (isReady: boolean) =>
    new SharedValue("u8", 0).waitCase(() => {
      seen.add(canRead());
      return isReady;
    });
  for (let i = 0; i < 40; i++) {
    assertEquals(trySelect([lock.writeCase(), spy(false)]), undefined);
    assertEquals(selectSync([lock.writeCase(), spy(true)]).key, 1);
  }
  assertEquals([...seen], [true]);

  const stop = new AtomicCanceler();
  const pending = select([lock.writeCase(), stop.waitCase()]);
  assertEquals(canRead(), false);
  stop.cancel();
  await pending;
  assertEquals(canRead(), true);
});

test("a pending select hears a ticker's stop that is reset at once", async () => {
  for (const ticker of [new ClockTicker(1e9), new AtomicTicker(1e9)]) {
    const cases = { tick: ticker.waitCase() };
    const pending = select(cases, { timeout: 20_000 });
    ticker.stop();
    ticker.reset();
    assertEquals((await pending).value, false);
    assertEquals(trySelect(cases), undefined);
  }
});

test("a blocked select hears a tick and a deadline with no wake-up", () => {
  using ticker = new ClockTicker(2);
  const idle = new Channel("u8", 0), tick = ticker.waitCase();
  assertEquals(selectSync({ idle, tick }), {
    key: "tick",
    state: "ok",
    value: true,
  });
  const stop = new AtomicCanceler({ timeout: 3 }).waitCase();
  assertEquals(selectSync({ idle, stop }).key, "stop");
});

test("a case that throws ends the select, and the others leave no trace", async () => {
  const level = new SharedValue("i32", 0), barrier = new Barrier(2);
  const bad = level.waitCase((value) => {
    if (value > 0) throw new Error("too high");
    return false;
  });
  const pending = select([bad, barrier.waitCase()]);
  assertEquals(barrier.waiting, 1);
  level.store(1);
  await assertRejects(() => pending, Error, "too high");
  assertEquals(barrier.waiting, 0);
});

test("a barrier case refuses company that others could complete too", () => {
  const one = new Barrier(2).waitCase();
  for (const other of [new Barrier(2).waitCase(), new Channel("u8", 0)]) {
    assertThrows(() => trySelect([one, other]), TypeError, "a barrier beside");
  }
});

test("a thread's case gives its result, and takes nothing until then", async () => {
  const go = new Notify(), other = new Channel("u8", 1);
  const url = moduleUrl("export default (go) => (go.waitSync(), 42)");
  const cases = { done: spawn<number>(url, go).joinCase(), other };
  const pending = select(cases);
  other.sendSync(1);
  assertEquals((await pending).key, "other");
  go.notify();
  assertEquals(selectSync(cases), { key: "done", state: "ok", value: 42 });
});

test("a thread's error goes to the select that waits for it, or else to onError", async () => {
  const url = moduleUrl(
    `export default (go) => { go.waitSync(); throw new Error("failed"); }`,
  );
  const go = new Notify(), heard = Promise.withResolvers<unknown>();
  const errors: unknown[] = [];
  const awaited = spawn(url, go, { onError: (error) => errors.push(error) });
  const pending = select([awaited.joinCase()]);
  go.notify();
  await assertRejects(() => pending, Error, "failed");
  assertEquals(errors, []);

  const unheard = spawn(url, go, { onError: heard.resolve });
  assertEquals(trySelect([unheard.joinCase()]), undefined);
  go.notify();
  assertEquals((await heard.promise as Error).message, "failed");
});

test("results are typed by key", () => {
  const chosen = selectSync({
    line: new Channel("string", 1),
    stop: new AtomicCanceler().waitCase(),
    state: new Monitor("f64", 0.5).lockCase(),
  });
  assert(chosen.key === "state");
  const half: number = chosen.value.value;
  assertEquals(half, 0.5);
});

/** Takes jobs, the lock and the barrier as they come, until it is stopped. */
function chooser(
  { AtomicCanceler, Barrier, Channel, Monitor, selectSync }: typeof hotloop,
  handles: never[],
) {
  const cases = {
    job: Channel.from<"i32">(handles[0]),
    lock: Monitor.from<"i32">(handles[1]).lockCase(),
    meet: Barrier.from(handles[2]).waitCase(),
    stop: AtomicCanceler.from(handles[3]).waitCase(),
  };
  const counts = { sum: 0, locks: 0, meetings: 0 };
  for (;;) {
    const chosen = selectSync(cases);
    if (chosen.key === "stop") return counts;
    if (chosen.key === "job") counts.sum += chosen.value!;
    else if (chosen.key === "meet") counts.meetings++;
    else {
      counts.locks++;
      chosen.value.value++;
      chosen.value.unlock();
    }
  }
}

test("workers that select on jobs, a lock, a barrier and a stop keep the books", async () => {
  const jobs = new Channel("i32", 2), total = new Monitor("i32", 0);
  const barrier = new Barrier(2), stop = new AtomicCanceler();
  const handles = [jobs, total, barrier, stop].map((one) => one.handle);
  const workers = [0, 1].map(() => inWorker(chooser, handles as never[]));
  let meetings = 0;
  for (let i = 1; i <= 200; i++) {
    // While it is held, the workers have to wait, and so reach the barrier.
    using _held = await total.lock();
    await jobs.send(i);
    if (i % 20 === 0) await barrier.wait().then(() => meetings++);
  }
  while (jobs.length > 0) await delay(0);
  stop.cancel();
  const [a, b] = await Promise.all(workers);
  assertEquals(a.sum + b.sum, 20_100);
  assertEquals(total.lockSync().value, a.locks + b.locks);
  assertEquals((a.meetings + b.meetings + meetings) % 2, 0);
  assertEquals(barrier.waiting, 0);
});
