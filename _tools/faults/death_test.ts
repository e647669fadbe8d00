// Workers that really end, in each of the ways they can.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  AtomicCanceler,
  Channel,
  Condvar,
  KeyedLock,
  Monitor,
  Mutex,
  Notify,
  Pool,
  RwLock,
  Semaphore,
} from "../../mod.ts";
import { moduleUrl, startWorker, test } from "../testing.ts";
import { untilParked } from "../waiting.ts";

/** Deno has Web Locks, but its types do not say so. */
const { locks } = navigator as unknown as {
  locks: { request(name: string, use: () => void): Promise<void> };
};

const FATES = {
  throws: `throw new Error("Struck down")`,
  "closes itself": "close()",
  "is terminated": "",
};

/** Has a worker run `source` on these objects, as `it`, and then meet its fate. */
async function runAndDie(
  fate: keyof typeof FATES,
  objects: Record<string, { handle: unknown }>,
  source: string,
): Promise<void> {
  // A worker takes a moment to end. The runtime frees this Web Lock when it has.
  const life = crypto.randomUUID();
  const url = moduleUrl(`onmessage = async ({ data }) => {
    await new Promise((held) =>
      navigator.locks.request("${life}", () => new Promise(held)));
    const it = {};
    for (const [key, handle] of data) it[key] = library[handle.kind].from(handle);
    ${source};
    postMessage("last words");
    ${FATES[fate]};
  }`);
  const worker = new Worker(url, { type: "module" });
  await new Promise((resolve) => {
    worker.onerror = (event) => resolve(event.preventDefault());
    if (fate !== "throws") worker.onmessage = resolve;
    worker.postMessage(
      Object.entries(objects).map(([key, { handle }]) => [key, handle]),
    );
  });
  if (fate === "is terminated") worker.terminate();
  await locks.request(life, () => {});
}

async function dieWhileWaiting(fate: keyof typeof FATES): Promise<void> {
  const it = {
    rendezvous: new Channel("i32", 0),
    channel: new Channel("i32", 1),
    notify: new Notify(),
    mutex: new Mutex(),
    rwLock: new RwLock(),
    keyedLock: new KeyedLock(),
    semaphore: new Semaphore(1),
    pool: new Pool(8, 1),
    condvar: new Condvar(),
    guarded: new Mutex(),
  };
  const holds = [
    it.mutex.lockSync(),
    it.rwLock.readSync(),
    it.keyedLock.readSync("key"),
    it.semaphore.acquireSync(),
    it.pool.acquireSync(),
  ];
  const waits = `it.rendezvous.receive(); it.channel.receive();
      it.notify.wait(); it.mutex.lock(); it.rwLock.write();
      it.keyedLock.write("key"); it.semaphore.acquire(); it.pool.acquire();
      it.condvar.wait(it.guarded.lockSync())`;
  await runAndDie(fate, it, waits);

  const living = Promise.all([
    it.rendezvous.receive(),
    it.channel.receive(),
    it.notify.wait(),
    it.mutex.lock(),
    it.rwLock.write(),
    it.keyedLock.write("key"),
    it.semaphore.acquire(),
    it.pool.acquire(),
    it.condvar.wait(it.guarded.lockSync()),
  ]);
  await Channel.from(it.rendezvous.handle).send(1);
  await Channel.from(it.channel.handle).send(2);
  it.notify.notify();
  it.condvar.notifyOne();
  for (const hold of holds) hold[Symbol.dispose]();
  assertEquals((await living).slice(0, 2), [1, 2]);
}

// The fates run together, since each waits 10 s for the dead receiver's item.
test("however a worker dies while it waits, the living get each wake-up", async () => {
  const fates = Object.keys(FATES) as (keyof typeof FATES)[];
  await Promise.all(fates.map(dieWhileWaiting));
});

for (const fate of Object.keys(FATES) as (keyof typeof FATES)[]) {
  test(`a worker ${fate} while it holds locks, and the others give up`, async () => {
    const it = {
      monitor: new Monitor("string", "whole"),
      rwLock: new RwLock(),
      keyedLock: new KeyedLock(),
      semaphore: new Semaphore(2),
    };
    const holds = `it.monitor.lockSync({ owner: "victim" }).value = "half";
      it.rwLock.readSync(); it.keyedLock.writeSync("key");
      it.semaphore.acquireSync()`;
    await runAndDie(fate, it, holds);

    const soon = { timeout: 1 }, late = "timed out";
    assertThrows(() => it.monitor.lockSync(soon), DOMException, '"victim"');
    assertThrows(() => it.rwLock.writeSync(soon), DOMException, late);
    await assertRejects(
      () => it.keyedLock.read("key", soon),
      DOMException,
      late,
    );
    await assertRejects(
      () => it.semaphore.acquire(2, soon),
      DOMException,
      late,
    );
    const cancel = new AtomicCanceler(), parked = it.monitor.lock({ cancel });
    cancel.cancel("no use");
    await assertRejects(() => parked, DOMException, "no use");
    assert(it.rwLock.tryRead() && it.keyedLock.tryWrite("another key"));
    assert(it.semaphore.tryAcquire());
  });
}

// Deno lets a terminated worker run on until it yields, so a blocked one would
// take the next item. The cancel is what stops it.
test("a blocked worker that is cancelled and terminated takes nothing", async () => {
  const channel = new Channel("i32", 1), cancel = new AtomicCanceler();
  const left = new Notify();
  const { worker, result } = startWorker(
    ({ AtomicCanceler, Channel, Notify }, channel, cancel, left) => {
      try {
        Channel.from(channel).receiveSync({
          cancel: AtomicCanceler.from(cancel),
        });
      } catch {
        Notify.from(left).notify();
      }
    },
    channel.handle,
    cancel.handle,
    left.handle,
  );
  result.catch(() => {});
  await untilParked(channel.handle);
  cancel.cancel();
  await left.wait();
  worker.terminate();
  channel.sendSync(1);
  assertEquals(await channel.receive(), 1);
});
