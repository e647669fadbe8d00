// Kills a pool's workers at random moments, as many times as the argument says.
// After each round all tasks must settle, and the books must balance.
import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import * as hotloop from "@hotloop/hotloop";
import {
  checkItem,
  itemOf,
  MAX_ITEMS,
  RECEIVED,
  receiveItem,
  SENT,
} from "./items.js";

const KILLS = Number(process.argv[2]), KILLS_PER_ROUND = 20, WORKERS = 3;
const DEADLINE = 60_000;
const SPACE = { byteCapacity: 16_384 };

const shared = (View, length) =>
  new View(new SharedArrayBuffer(length * View.BYTES_PER_ELEMENT));

const it = {
  books: shared(Uint8Array, MAX_ITEMS),
  pairs: shared(Int32Array, 6),
  /** The threads that have begun a task. One that dies while loading is retried late. */
  working: shared(Int32Array, 64),
  nextId: new hotloop.AtomicInt32(),
  channel: new hotloop.Channel("bytes", 16, SPACE),
  rendezvous: new hotloop.Channel("bytes", 0, SPACE),
  random: new hotloop.RandomQueue("bytes", 16, SPACE),
  ring: new hotloop.ShardedRing("bytes", 16, {
    ...SPACE,
    shards: 2 * WORKERS,
    waitable: true,
  }),
  topic: new hotloop.Broadcast("bytes", 16, SPACE),
  mutex: new hotloop.Mutex(),
  rwLock: new hotloop.RwLock(),
  keyed: new hotloop.KeyedLock({ capacity: 16 }),
  semaphore: new hotloop.Semaphore(4),
  monitor: new hotloop.Monitor("bytes", itemOf(0)),
  value: new hotloop.SharedValue("bytes", itemOf(0)),
  map: new hotloop.SharedMap("string", "bytes", 32),
  cache: new hotloop.LruMap("string", "bytes", 8, { ttl: 20 }),
  blocks: new hotloop.Pool(64, 2),
  average: new hotloop.MovingAverage(100),
};

const workers = new Set();
const pool = new hotloop.WorkerPool(() => {
  const worker = new Worker(new URL("worker.js", import.meta.url));
  workers.add(worker);
  return worker;
}, { size: WORKERS, context: it, onError: checkDeath });

function checkDeath(error) {
  if (!/^The worker died: it exited/.test(error.message)) throw error;
}

const subscriber = it.topic.subscribe();
const queues = [it.channel, it.rendezvous, it.random, subscriber];

function popAll() {
  for (let item; (item = it.ring.pop());) receiveItem(it, item);
}

const consumers = Promise.all([
  ...queues.map(async (queue) => {
    for await (const item of queue) receiveItem(it, item);
  }),
  (async () => {
    while (await it.ring.waitForItems()) popAll();
  })(),
]);

let kills = 0, tasks = 0, failed = 0;

async function runTasks(isOver) {
  while (!isOver()) {
    const id = it.nextId.add(1);
    tasks++;
    await pool.run(itemOf(id)).then((item) => {
      assert.equal(checkItem(item), id);
    }, (error) => {
      checkDeath(error);
      failed++;
    });
  }
}

async function killOne() {
  for (;;) {
    await sleep(Math.random() * 4);
    const working = [...workers]
      .filter(({ threadId }) => it.working.includes(threadId));
    // One must be left, to meet what the other leaves behind.
    if (working.length < 2) continue;
    const worker = working[Math.floor(Math.random() * working.length)];
    workers.delete(worker);
    await worker.terminate();
    return kills++;
  }
}

async function round() {
  const goal = Math.min(kills + KILLS_PER_ROUND, KILLS);
  const callers = Array.from(
    { length: 8 },
    () => runTasks(() => kills >= goal),
  );
  while (kills < goal) await killOne();
  await Promise.all(callers);
  // The last worker's port may close a moment after its "exit" event.
  for (
    const guard of [
      await it.semaphore.acquire(4),
      await it.blocks.acquire(),
      await it.blocks.acquire(),
    ].reverse()
  ) guard.release();
  for (const map of [it.map, it.cache]) {
    for (const [, item] of map) checkItem(item);
  }
  assert.equal(it.map.size, [...it.map].length);
  assert.equal(it.average.mean ?? 3, 3);
}

while (kills < KILLS) {
  const timer = setTimeout(
    () => assert.fail(`A hang after ${kills} kills`),
    DEADLINE,
  );
  await round();
  clearTimeout(timer);
}
await pool.close();
for (const queue of [it.channel, it.rendezvous, it.random, it.topic, it.ring]) {
  queue.close();
}
await consumers;

assert.equal(it.topic.size, 1);
assert.equal(it.rwLock.readers, 0);
assert.ok(it.keyed.size <= 1);
assert.ok(it.nextId.load() < MAX_ITEMS, "The books are too short");
// A worker can take only the item in its hands with it, and only its own task.
const lost =
  it.books.filter((bits) => (bits & (SENT | RECEIVED)) === SENT).length;
assert.ok(lost <= kills && failed <= kills, `${lost} lost, ${failed} failed`);
console.log(
  JSON.stringify({ kills, tasks, failed, items: it.nextId.load(), lost }),
);
