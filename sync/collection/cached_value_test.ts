import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { manualClock } from "../../_tools/manual_clock.ts";
import {
  inProcess,
  inWorker,
  startWorker,
  test,
} from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { CachedValue, SharedMap } from "./mod.ts";

const FOR_EVER = { ttl: Infinity, fetchTimeout: 1e6 };

/** A fetch that says when it has started, and ends when it is told to. */
function heldFetch() {
  const started = Promise.withResolvers<void>();
  const result = Promise.withResolvers<number>();
  const fetch = () => (started.resolve(), result.promise);
  return { fetch, started: started.promise, ...result };
}

test("CachedValue fetches again when its time is over", async () => {
  using clock = manualClock();
  let fetches = 0;
  const cache = new CachedValue("i32", () => ++fetches, { ttl: 100 });
  assertEquals([cache.tryGet(), cache.peek()], [undefined, undefined]);
  assertEquals(cache.getSync({ timeout: 0 }), 1);
  clock.advance(99);
  assertEquals([cache.tryGet(), cache.getSync(), await cache.get()], [1, 1, 1]);
  clock.advance(2);
  assertEquals([cache.tryGet(), cache.peek()], [undefined, 1]);
  assertEquals(cache.getSync(), 2);
  cache.invalidate();
  assertEquals([cache.tryGet(), cache.getSync()], [undefined, 3]);
});

test("CachedValue answers its callers however short the time to live", async () => {
  let fetches = 0;
  const cache = new CachedValue("i32", () => ++fetches, { ttl: 1e-9 });
  assertEquals([await cache.get(), cache.getSync()], [1, 2]);
});

test("CachedValue lets one thread fetch at once", async () => {
  const cache = new CachedValue("i32", () => 0, FOR_EVER);
  const counts = new SharedMap("string", "i32", 2);
  const overlaps = await Promise.all(
    [0, 1, 2].map((way) =>
      inWorker(
        async ({ CachedValue, SharedMap }, handle, countsHandle, way) => {
          const counts = SharedMap.from(countsHandle);
          let faults = 0;
          const cache = CachedValue.from(handle, () => {
            if (counts.update("inside", (n = 0) => n + 1) !== 1) faults++;
            const serial = counts.update("fetches", (n = 0) => n + 1)!;
            counts.update("inside", (n = 0) => n - 1);
            return serial;
          });
          for (let i = 0; i < 200; i++) {
            const before = counts.get("fetches") ?? 0;
            cache.invalidate();
            if ((way ? cache.getSync() : await cache.get()) <= before) faults++;
          }
          return faults;
        },
        cache.handle,
        counts.handle,
        way,
      )
    ),
  );
  assertEquals(overlaps, [0, 0, 0]);
});

test("CachedValue gives a failure to its own callers, and others try theirs", async () => {
  const held = heldFetch(),
    cache = new CachedValue("i32", held.fetch, FOR_EVER);
  const mine = Promise.allSettled([cache.get(), cache.get()]);
  await held.started;
  const theirs = inWorker(
    ({ CachedValue }, handle) => CachedValue.from(handle, () => 7).getSync(),
    cache.handle,
  );
  held.reject("down");
  const failed = { status: "rejected" as const, reason: "down" };
  assertEquals([await mine, await theirs], [[failed, failed], 7]);
  assertEquals(await cache.get(), 7);
});

test("CachedValue takes over from a thread that died while fetching", async () => {
  const cache = new CachedValue("i32", () => 2, {
    ttl: 1e6,
    fetchTimeout: 100,
  });
  const started = new AtomicCanceler();
  const { worker } = startWorker(
    ({ CachedValue, AtomicCanceler }, handle, started) =>
      CachedValue.from(handle, () => {
        AtomicCanceler.from(started).cancel();
        return +new AtomicCanceler().waitSync();
      }).getSync(),
    cache.handle,
    started.handle,
  );
  await started.wait();
  worker.terminate();
  assertEquals(cache.getSync(), 2);
});

test("CachedValue does not let an overdue fetch replace a later one", () => {
  using clock = manualClock();
  const slow: CachedValue<"i32"> = new CachedValue("i32", () => {
    clock.advance(11);
    return CachedValue.from(slow.handle, () => 2).getSync() - 1;
  }, { ttl: 1000, fetchTimeout: 10 });
  assertEquals([slow.getSync(), slow.peek()], [2, 2]);
});

test("CachedValue aborts a fetch that hangs", async () => {
  let signal: AbortSignal | undefined;
  const cache = new CachedValue("i32", (options) => {
    if (signal !== undefined) return 1;
    signal = options.signal;
    return new Promise<number>(() => {});
  }, { ttl: 1e6, fetchTimeout: 5 });
  await assertRejects(() => cache.get(), DOMException, "fetch timed out");
  assert(signal!.aborted);
  assertEquals(await cache.get(), 1);
});

test("CachedValue does not count a fetch from before an invalidation as fresh", async () => {
  const held = heldFetch();
  let fetches = 0;
  const cache = new CachedValue(
    "i32",
    () => ++fetches === 1 ? held.fetch() : 2,
    FOR_EVER,
  );
  await assertRejects(
    () => cache.get({ timeout: 0 }),
    DOMException,
    "timed out",
  );
  await held.started;
  assertThrows(() => cache.getSync(), TypeError, "await get()");
  cache.invalidate();
  const after = cache.get(), onlooker = CachedValue.from(cache.handle).get();
  held.resolve(1);
  assertEquals([await after, await onlooker, fetches], [2, 2, 2]);
});

test("CachedValue refreshes for subscribers only, who hear of real changes", async () => {
  const results = [
    { a: 1, b: 2 },
    { b: 2, a: 1 },
    undefined,
    { a: 1, b: 2 },
    5,
  ];
  const heard: unknown[] = [], errors: unknown[] = [];
  const done = Promise.withResolvers<void>();
  let fetches = 0;
  const cache = new CachedValue("json", () => results[Math.min(fetches++, 4)], {
    ttl: 1,
  });
  cache.subscribe(() => {}).stop();
  await Promise.resolve();
  assertEquals(fetches, 0);
  const subscription = cache.subscribe((value) => {
    if (heard.push(value) === 2) done.resolve();
  }, { onError: (error) => errors.push((error as Error).name) });
  await done.promise;
  subscription.stop();
  assertEquals([heard, errors], [[{ a: 1, b: 2 }, 5], ["TypeError"]]);

  const atStop = fetches;
  cache.invalidate();
  await assertRejects(
    () => CachedValue.from(cache.handle).get({ timeout: 20 }),
    DOMException,
  );
  assertEquals(fetches, atStop);
});

test("CachedValue tells a subscriber of another thread's fetch, and lets the process exit", async () => {
  const cache = new CachedValue("string", () => "", FOR_EVER);
  const heard = Promise.withResolvers<string>();
  using _subscription = CachedValue.from(cache.handle).subscribe(heard.resolve);
  await inWorker(
    ({ CachedValue }, handle) =>
      CachedValue.from(handle, () => "news").getSync(),
    cache.handle,
  );
  assertEquals(await heard.promise, "news");

  const output = await inProcess(({ CachedValue }) => {
    let n = 0;
    const subscription = new CachedValue("i32", () => Promise.resolve(++n), {
      ttl: 2,
    })
      .subscribe((value) =>
        value === 3 && (console.log(value), subscription.stop())
      );
  }, "--allow-read");
  assertEquals(output, "3");
});

test("CachedValue refuses bad arguments and unfit values", async () => {
  const fetch = () => "too long";
  for (const bad of [NaN, -1, 0, 1e13]) {
    for (const option of ["ttl", "fetchTimeout", "byteCapacity"]) {
      assertThrows(
        () => new CachedValue("string", fetch, { ttl: 1, [option]: bad }),
        RangeError,
        option,
      );
    }
  }
  assertThrows(
    () => new CachedValue("string", fetch, undefined!),
    TypeError,
    "ttl",
  );
  assertThrows(
    () => new CachedValue("string", null!, FOR_EVER),
    TypeError,
    "fetch",
  );
  const cache = new CachedValue("string", fetch, {
    ...FOR_EVER,
    byteCapacity: 4,
  });
  assertThrows(
    () => CachedValue.from(cache.handle, 1 as never),
    TypeError,
    "fetch",
  );
  assertThrows(() => cache.getSync(), RangeError, "8 bytes");
  await assertRejects(() => cache.get(), RangeError, "8 bytes");
});

test("CachedValue does not block for this thread's fetch through another object", async () => {
  const held = heldFetch();
  const cache = new CachedValue("i32", held.fetch, FOR_EVER);
  const twin = CachedValue.from(structuredClone(cache.handle));
  const pending = cache.get();
  await held.started;
  assertThrows(() => twin.getSync(), TypeError, "await get()");
  const elsewhere = await inWorker(({ CachedValue }, handle) => {
    try {
      return CachedValue.from(handle).getSync({ timeout: 1 });
    } catch (error) {
      return (error as Error).name;
    }
  }, cache.handle);
  held.resolve(1);
  assertEquals([elsewhere, await pending, twin.getSync()], [
    "TimeoutError",
    1,
    1,
  ]);
});

test("CachedValue keeps a value that is set for its time to live", () => {
  using clock = manualClock();
  const cache = new CachedValue("i32", () => -1, { ttl: 100 });
  cache.invalidate();
  cache.set(1);
  clock.advance(99);
  assertThrows(() => cache.set(1.5));
  assertEquals(cache.getSync(), 1);
  clock.advance(2);
  assertEquals([cache.peek(), cache.getSync()], [1, -1]);
});

test("CachedValue gives waiters a value that another thread sets during a fetch", async () => {
  const { fetch, started, resolve } = heldFetch();
  const cache = new CachedValue("i32", fetch, FOR_EVER);
  const waiting = cache.get();
  await started;
  await inWorker(
    ({ CachedValue }, handle) => CachedValue.from(handle).set(2),
    cache.handle,
  );
  assertEquals(await waiting, 2);

  // The fetch keeps its lease until it ends, and its result is dropped.
  cache.invalidate();
  const seen: unknown[] = [];
  const other = CachedValue.from(cache.handle, () => {
    seen.push(cache.peek());
    return 3;
  });
  await assertRejects(() => other.get({ timeout: 1 }), DOMException);
  resolve(1);
  assertEquals([await other.get(), seen], [3, [2]]);
});

test("a waiter gets a value that is set just before the fetch fails", async () => {
  const started = Promise.withResolvers<void>();
  const fetched = Promise.withResolvers<string>();
  const cache = new CachedValue("string", () => {
    started.resolve();
    return fetched.promise;
  }, { ttl: Infinity });
  const waiting = cache.get();
  await started.promise;
  cache.set("pushed");
  fetched.reject(new Error("too late"));
  assertEquals(await waiting, "pushed");
});

test("a thread may block again once the lease of its own fetch has run out", async () => {
  using clock = manualClock();
  const fetched = Promise.withResolvers<number>();
  const options = { ttl: 1e6, fetchTimeout: 60_000 };
  const cache = new CachedValue("i32", () => fetched.promise, options);
  const view = CachedValue.from(cache.handle), getting = cache.get();
  await Promise.resolve();
  assertThrows(() => view.getSync({ timeout: 0 }), TypeError, "own fetch");
  clock.advance(60_000);
  assertThrows(() => view.getSync({ timeout: 0 }), DOMException, "timed out");
  fetched.resolve(1);
  assertEquals(await getting, 1);
});
