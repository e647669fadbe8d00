// What must hold in every runtime. This thread never blocks.
import {
  AtomicCanceler,
  Channel,
  Monitor,
  Mutex,
  now,
  RingBuffer,
  RwLock,
  select,
  Semaphore,
  SharedClock,
  TscTicker,
} from "@hotloop/hotloop";
import { deepEqual, equal, failure, match } from "./assert.js";
import { start, startNew } from "./threads.js";

const ORDER = { id: "u32", price: "f64", total: "i64", paid: "bool" };

const SAMPLES = [
  ["i32", (i) => i - 100],
  [ORDER, (i) => ({ id: i, price: i / 8, total: BigInt(-i), paid: i % 2 > 0 })],
  ["string", (i) => `\uFEFF${"é😀".repeat(i % 40)}${i}`],
  ["bytes", (i) => new Uint8Array(i % 50).fill(i)],
  ["json", (i) => ({ i, tags: ["ü", null] })],
].map(([type, make]) => [type, Array.from({ length: 300 }, (_, i) => make(i))]);

/** Resolves once `condition` holds. */
async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve));
}

/** A channel, and a promise that a thread has marked it on its way to park. */
function watchedChannel() {
  const channel = new Channel("i32", 1);
  const words = new Int32Array(channel.handle.buffer), before = String(words);
  return [channel, until(() => String(words) !== before)];
}

export const checks = {
  async "rings carry every type between two workers"() {
    for (const [type, values] of SAMPLES) {
      const { handle } = new RingBuffer(type, 32);
      const consumer = await start("pop", handle, values.length);
      await (await start("push", handle, values)).result;
      deepEqual(await consumer.result, values);
    }
  },

  async "channels carry every type to a blocking worker and back"() {
    for (const [type, values] of SAMPLES) {
      const there = new Channel(type, 3), back = new Channel(type, 0);
      const { result } = await start("echo", there.handle, back.handle);
      const sent = Promise.all(values.map((value) => there.send(value)))
        .then(() => there.close());
      const echoed = [];
      for await (const value of back) echoed.push(value);
      deepEqual(echoed, values);
      await Promise.all([sent, result]);
    }
  },

  async "select wakes, blocking and as a promise"() {
    const [shared, asleep] = watchedChannel();
    const { result } = await startNew("select", shared.handle);
    await asleep;
    equal(shared.trySend(7), true);
    deepEqual(await result, { key: "shared", state: "ok", value: 7 });

    const back = new Channel("i32", 0);
    const chosen = select({ idle: new Channel("i32", 1), back });
    const echo = await start("echo", shared.handle, back.handle);
    await shared.send(8);
    deepEqual(await chosen, { key: "back", state: "ok", value: 8 });
    shared.close();
    await echo.result;
  },

  async "a cancel ends a parked wait, and a timeout a promise"() {
    const [channel, asleep] = watchedChannel(), cancel = new AtomicCanceler();
    const { result } = await start("receive", channel.handle, cancel.handle);
    await asleep;
    const here = failure(() => channel.receive({ cancel }));
    cancel.cancel("Enough");
    match(await result, /^AbortError: .*Enough/);
    match(await here, /^AbortError: .*Enough/);
    match(await failure(() => channel.receive({ timeout: 1 })), /^Timeout/);
  },

  async "locks exclude two blocking workers and this thread"() {
    const rounds = 2000, counts = new Int32Array(new SharedArrayBuffer(12));
    const mutex = new Mutex(), rwLock = new RwLock();
    const permits = new Semaphore(1), monitor = new Monitor("i32", 0);
    const handles = [mutex, rwLock, permits, monitor].map((it) => it.handle);
    const gate = mutex.tryLock();
    const workers = [
      await start("count", handles, counts, rounds),
      await start("count", handles, counts, rounds),
    ];
    gate.unlock();
    for (let i = 0; i < rounds; i++) {
      await mutex.withLock(() => counts[0]++);
      await rwLock.withWrite(() => counts[1]++);
      const permit = await permits.acquire();
      counts[2]++;
      permit.release();
      await monitor.withLock((guard) => guard.value++);
    }
    await Promise.all(workers.map(({ result }) => result));
    deepEqual([...counts, monitor.tryLock().value], Array(4).fill(3 * rounds));
  },

  async "SharedClock runs, on one scale for all threads"() {
    const clock = new SharedClock();
    await until(() => clock.running);
    const before = now();
    const there = await (await start("readClock", clock.handle)).result;
    // Threads agree on their zero only as well as they can read the time.
    equal(before - 50 < there && there < now() + 50, true);
    clock.stop();
  },

  "TscTicker falls back to the clock"() {
    const ticker = new TscTicker(1);
    while (!ticker.tick());
    match(
      ticker.fallbackReason,
      "Deno" in globalThis ? /needs permission/ : /needs Deno/,
    );
  },
};

/** Checks that run each of these modules in a worker of its own. */
export function examples(paths) {
  return Object.fromEntries(paths.map((path) => [
    path,
    async () =>
      await (await start("example", new URL(path, import.meta.url).href))
        .result,
  ]));
}
