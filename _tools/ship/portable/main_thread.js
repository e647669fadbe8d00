// What must hold on a page's main thread, which may not park.
import * as h from "@hotloop/hotloop";
import { deepEqual, equal, failure, match } from "./assert.js";
import { start } from "./threads.js";

const SQUARE = new URL("square.js", import.meta.url);
const CALCULATOR = new URL("calculator.js", import.meta.url);

const never = () => false;

/**
 * For calls that have to wait: the blocking form throws and names the promise
 * form, which waits. A call is its target, the name to expect, and arguments.
 */
async function checkForms(calls) {
  const wrong = [];
  for (const [target, name, ...args] of calls) {
    const method = name.split(".").at(-1);
    const refusal = await failure(() => target[`${method}Sync`](...args));
    if (
      !refusal.startsWith("TypeError: Cannot block") ||
      !refusal.endsWith(`${name}() instead`)
    ) wrong.push(`${name}Sync: ${refusal}`);
    const wait = await failure(() => target[method](...args, { timeout: 1 }));
    if (!wait.startsWith("TimeoutError")) wrong.push(`${name}: ${wait}`);
  }
  equal(wrong.join("\n"), "");
}

function full(sender) {
  while (sender.trySend(1));
  return sender;
}

export const mainThreadChecks = {
  "queues name their promise forms"() {
    const empty = new h.Channel("u8", 1), rendezvous = new h.Channel("u8", 0);
    const filled = full(new h.Channel("u8", 1));
    const broadcast = new h.Broadcast("u8", 1);
    broadcast.subscribe();
    return checkForms([
      [empty, "Channel.receive"],
      [empty, "Channel.receiveMany", new Uint8Array(1)],
      [filled, "Channel.send", 1],
      [filled, "Channel.sendMany", [1]],
      [rendezvous, "Channel.send", 1],
      [rendezvous, "Channel.receive"],
      [full(broadcast), "Broadcast.send", 1],
      [new h.Broadcast("u8", 1).subscribe(), "Subscriber.receive"],
      [new h.DelayQueue("u8", 1, { delay: 1 }), "DelayQueue.receive"],
      [new h.RandomQueue("u8", 1), "RandomQueue.receive"],
      [h, "select", [empty]],
    ]);
  },

  "signals name their promise forms"() {
    const pool = new h.Pool(8, 1);
    pool.tryAcquire();
    return checkForms([
      [new h.AtomicCanceler(), "AtomicCanceler.wait"],
      [new h.SharedValue("u8", 0), "SharedValue.wait", never],
      [pool, "Pool.acquire"],
      [new h.Barrier(2), "Barrier.wait"],
      [new h.Notify(), "Notify.wait"],
      [new h.Oneshot("u8"), "Oneshot.receive"],
      [new h.WaitGroup(1), "WaitGroup.wait"],
      [new h.Watermark(), "Watermark.wait", 1],
      [new h.Broadcaster().receiver(), "BroadcasterReceiver.wait"],
    ]);
  },

  async "locks name their promise forms"() {
    const mutex = new h.Mutex(), monitor = new h.Monitor("u8", 0);
    const rwLock = new h.RwLock(), rwMonitor = new h.RwMonitor("u8", 0);
    const keyed = new h.KeyedLock(), permits = new h.Semaphore(1);
    const { result } = await start("hold", [
      [mutex.handle, "lockSync"],
      [monitor.handle, "lockSync"],
      [rwLock.handle, "writeSync"],
      [rwMonitor.handle, "writeSync"],
      [keyed.handle, "writeSync", "key"],
      [permits.handle, "acquireSync"],
    ]);
    await result;
    equal(mutex.tryLock(), undefined);
    await checkForms([
      [mutex, "Mutex.lock"],
      [monitor, "Monitor.lock"],
      [rwLock, "RwLock.read"],
      [rwLock, "RwLock.write"],
      [rwMonitor, "RwMonitor.read"],
      [rwMonitor, "RwMonitor.write"],
      [keyed, "KeyedLock.read", "key"],
      [keyed, "KeyedLock.write", "key"],
      [permits, "Semaphore.acquire", 1],
    ]);
    const guard = new h.Mutex().tryLock();
    match(
      await failure(() => new h.Condvar().waitSync(guard)),
      /await Condvar\.wait\(\)/,
    );
  },

  async "a refused send leaves nothing behind"() {
    const channel = new h.Channel("u8", 0);
    match(await failure(() => channel.sendSync(1)), /Cannot block/);
    deepEqual(channel.tryReceive(), { state: "empty" });
  },

  "try forms work, and so do blocking forms that need not wait"() {
    const channel = new h.Channel("u8", 2), mutex = new h.Mutex();
    equal(channel.trySend(1), true);
    channel.sendSync(2);
    deepEqual(h.trySelect([channel]), { key: 0, state: "ok", value: 1 });
    equal(channel.receiveSync(), 2);
    mutex.tryLock().unlock();
    mutex.lockSync().unlock();
  },

  async "spawn runs a module"() {
    const thread = h.spawn(SQUARE, 7);
    match(await failure(() => thread.joinSync()), /await Thread\.join\(\)/);
    equal(await thread.join(), 49);
    const missing = new URL("missing.js", import.meta.url);
    match(await failure(() => h.spawn(missing).join()), /Cannot load/);
  },

  async "WorkerPool runs tasks"() {
    const pool = new h.WorkerPool(SQUARE, { size: 2 });
    match(await failure(() => pool.runSync(1)), /await WorkerPool\.run\(\)/);
    deepEqual(await Promise.all([2, 3].map((n) => pool.run(n))), [4, 9]);
    await pool.close();
  },

  async "Service answers calls"() {
    const service = new h.Service(CALCULATOR);
    const refusal = await failure(() => service.callSync("square", [1]));
    match(refusal, /await Service\.call\(\)/);
    equal(await service.call("square", [5]), 25);
    await service.close();
  },
};
