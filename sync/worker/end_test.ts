// What the others get when a real worker ends, in each of the ways it can.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { inProcess, LIBRARY, moduleUrl, test } from "../../_tools/testing.ts";
import {
  AbandonedLockError,
  Broadcast,
  Channel,
  Condvar,
  KeyedLock,
  Monitor,
  Mutex,
  Notify,
  Once,
  Pool,
  RingBuffer,
  RwLock,
  RwMonitor,
  select,
  Semaphore,
  Service,
  spawn,
  trySelect,
  WaitGroup,
  WorkerPool,
} from "../../mod.ts";

const QUIET = { onError() {} };
const NEVER = "await new Promise(() => {})";

const FATES = {
  returns: "",
  throws: `throw new Error("Struck down")`,
  "throws from a timer": `setTimeout(() => { throw 1; }); ${NEVER}`,
  "calls close()": "close()",
  "calls Deno.exit()": "Deno.exit(1)",
  "is terminated": NEVER,
};

function everything() {
  return {
    mutex: new Mutex(),
    rwLock: new RwLock(),
    readers: new RwLock(),
    keyed: new KeyedLock(),
    monitor: new Monitor("string", "whole"),
    rwMonitor: new RwMonitor("string", "whole"),
    semaphore: new Semaphore(2),
    pool: new Pool(8, 3),
    ring: new RingBuffer("i32", 4),
    topic: new Broadcast("i32", 1),
    once: new Once(),
    ready: new Channel("i32", 1),
  };
}

const TAKE_EVERYTHING = `
  it.mutex.lockSync({ owner: "victim" }); it.rwLock.writeSync();
  it.readers.readSync(); it.keyed.writeSync("w"); it.keyed.readSync("r");
  it.monitor.lockSync().value = "half"; it.rwMonitor.writeSync().value = "half";
  it.semaphore.acquireSync(2); it.pool.acquireSync();
  it.ring.pushMany([1, 2, 3]); it.ring.pop(); it.topic.subscribe();
  it.once.run(() => new Promise(() => {}));
  it.ready.sendSync({ ...it.pool.acquireSync() }.index);`;

/** Uses only try calls, so everything must be free at once. */
function assertRecovered(
  it: ReturnType<typeof everything>,
  lent: number,
): void {
  assertEquals(it.mutex.tryLock(), undefined);
  assertEquals(trySelect({ lock: it.mutex.lockCase() }), undefined);
  assertEquals(it.rwLock.tryRead(), undefined);
  assertEquals(it.keyed.tryWrite("w"), undefined);
  const error = assertThrows(() => it.mutex.lockSync(), AbandonedLockError);
  assertEquals(error.owner, "victim");
  assertThrows(() => it.rwLock.readSync(), AbandonedLockError, "the RwLock");
  assertThrows(() => it.keyed.writeSync("w"), AbandonedLockError, '"w" in');
  const recover = { recover: true };
  for (
    const take of [
      () => it.mutex.tryLock(recover),
      () => it.rwLock.tryWrite(recover),
      () => it.keyed.tryWrite("w", recover),
    ]
  ) {
    for (const abandoned of [true, false]) {
      using guard = take()!;
      assertEquals(guard.abandoned, abandoned);
    }
  }
  assert(it.readers.tryWrite() && it.keyed.tryWrite("r"));
  assertEquals(it.monitor.tryLock()?.value, "whole");
  assertEquals(it.rwMonitor.tryRead()?.value, "whole");
  assertEquals([it.semaphore.available, it.pool.available], [2, 2]);
  it.pool.release(lent);
  assert(it.ring.push(4));
  assertEquals([it.ring.pop(), it.ring.pop(), it.ring.pop()], [2, 3, 4]);
  assertEquals(it.topic.size, 0);
  assertEquals(it.once.tryRun(() => {}), true);
}

for (const [fate, source] of Object.entries(FATES)) {
  test(`a spawned worker that ${fate} takes nothing with it`, async () => {
    const it = everything();
    const url = moduleUrl(
      `export default async (it) => { ${TAKE_EVERYTHING}; ${source} }`,
    );
    const thread = spawn(url, it, QUIET), lent = it.ready.receiveSync();
    if (fate === "is terminated") {
      thread.terminate();
      await assertRejects(() => thread.join(), DOMException, "terminated");
    } else {
      // This thread is blocked all along, so the worker must declare its own end.
      assertThrows(() => it.mutex.lockSync(), AbandonedLockError);
      await thread.join().catch(() => {});
    }
    assertRecovered(it, lent);
  });
}

test("by the time that a pool's task fails, all it held is free", async () => {
  const it = everything();
  const url = moduleUrl(
    `export default (_, { context: it }) => { ${TAKE_EVERYTHING}; close() }`,
  );
  await using pool = new WorkerPool(url, { size: 1, context: it, ...QUIET });
  await assertRejects(() => pool.run(0), Error, "close()");
  assertRecovered(it, it.ready.receiveSync());
});

test("by the time that a service has closed, all it held is free", () => {
  const it = everything();
  const url = moduleUrl(
    `export default (it) => { ${TAKE_EVERYTHING}; return {} }`,
  );
  new Service(url, { context: it }).closeSync();
  assertRecovered(it, it.ready.receiveSync());
});

test("a worker that a pool replaces gives up its lock", async () => {
  const mutex = new Mutex(), ready = new Notify();
  const url = moduleUrl(`export default async (_, { context }) => {
    context.mutex.lockSync(); context.ready.notify(); ${NEVER} }`);
  const options = { size: 1, grace: 1, context: { mutex, ready }, ...QUIET };
  await using pool = new WorkerPool(url, options);
  const stop = new AbortController();
  const task = pool.run(0, { signal: stop.signal }).catch(() => {});
  await ready.wait();
  stop.abort();
  await task;
  await assertRejects(() => mutex.lock(), AbandonedLockError);
});

test("those who are waiting when a holder ends all hear of it", async () => {
  const it = { mutex: new Mutex(), permits: new Semaphore(1) };
  const held = new WaitGroup(1), go = new Notify(), changed = new Condvar();
  const inCondvar = changed.wait(it.mutex.lockSync());
  const thread = spawn(
    moduleUrl(`export default ({ it, held, go }) => {
      it.mutex.lockSync(); it.permits.acquireSync(); held.done(); go.waitSync();
    }`),
    { it, held, go },
  );
  await held.wait();
  const waits = Promise.all([
    assertRejects(() => inCondvar, AbandonedLockError),
    assertRejects(() => it.mutex.lock(), AbandonedLockError),
    assertRejects(() => select({ m: it.mutex.lockCase() }), AbandonedLockError),
    it.permits.acquire(),
  ]);
  go.notify();
  await waits;
  await thread.join();
});

for (const options of [{ maxMemory: undefined }, { maxMemory: 2 ** 28 }]) {
  const kind = options.maxMemory ? "with maxMemory" : "of the web";
  test(`a terminated worker ${kind} keeps its lock while it runs on`, async () => {
    const it = { mutex: new Mutex(), ready: new Notify() };
    // A call out of JavaScript cannot be interrupted, in any kind of worker.
    const gate = await Deno.makeTempFile();
    const file = await Deno.open(gate);
    file.lockSync(true);
    const url = moduleUrl(`export default async ({ mutex, ready }) => {
      const file = Deno.openSync(${JSON.stringify(gate)});
      mutex.lockSync(); ready.notify(); file.lockSync(true); ${NEVER} }`);
    const thread = spawn(url, it, options);
    await it.ready.wait();
    thread.terminate();
    await assertRejects(() => thread.join());
    if (!options.maxMemory) {
      assertEquals(it.mutex.tryLock({ recover: true }), undefined);
    }
    file.close();
    assert((await it.mutex.lock({ recover: true })).abandoned);
    await Deno.remove(gate);
  });
}

test("a worker's own worker ends with it, and gives up its lock", async () => {
  const it = { mutex: new Mutex(), ready: new Notify() };
  const inner = moduleUrl(`export default async ({ mutex, ready }) => {
    mutex.lockSync(); ready.notify(); ${NEVER} }`);
  const outer = moduleUrl(`export default async (it) => {
    library.spawn(${JSON.stringify(inner)}, it); await it.ready.wait() }`);
  await spawn(outer, it).join();
  await assertRejects(() => it.mutex.lock(), AbandonedLockError);
});

test("a lock from an unrelated thread is recovered too", async () => {
  const output = await inProcess(
    async ({ Mutex, Notify, spawn }) => {
      const ready = new Notify();
      const library = Deno.env.get("LIBRARY");
      const maker = new Worker(
        `data:text/javascript,import { Mutex } from "${library}";
        postMessage([new Mutex().handle, new Mutex().handle]); close()`,
        { type: "module" },
      );
      const handles = await new Promise<Mutex["handle"][]>((resolve) => {
        maker.onmessage = ({ data }) => resolve(data);
      });
      const url = `data:text/javascript,export default async (it) => {
      it.mutex.lockSync(); it.ready.notify();
      if (it.stays) await new Promise(() => {}) }`;
      for (const [stays, handle] of handles.entries()) {
        const mutex = Mutex.from(handle);
        const thread = spawn(url, { mutex, ready, stays });
        await ready.wait();
        if (stays) thread.terminate();
        console.log((await mutex.lock({ recover: true })).abandoned);
      }
    },
    "-A",
    { LIBRARY },
  );
  assertEquals(output, "true\ntrue");
});

test("the error names the worker's file", async () => {
  const file = await Deno.makeTempFile({ suffix: ".js" }), lock = new RwLock();
  await Deno.writeTextFile(file, "export default (it) => void it.writeSync()");
  await spawn(pathToFileURL(file), lock).join();
  await Deno.remove(file);
  const name = `the worker of ${basename(file)} ended`;
  assertThrows(() => lock.writeSync(), AbandonedLockError, name);
});

test("a caller that ends gives up its place at a service", async () => {
  const it = { called: new Notify(), go: new Notify() };
  await using service = new Service(
    moduleUrl(`export default ({ called, go }) => ({
      slow() { called.notify(); go.waitSync(); return "slow"; },
      quick: () => "quick",
    })`),
    { context: it, maxCallers: 1 },
  );
  await spawn(
    moduleUrl(`export default ({ service, called }) => {
      service.call("slow"); called.waitSync(); }`),
    { service, called: it.called },
  ).join();
  const reply = service.call("quick");
  it.go.notify();
  assertEquals(await reply, "quick");
});

test("an adopted block comes back, unless it was passed on again", async () => {
  const pool = new Pool(8, 2);
  const indices = [pool.acquireSync().index, pool.acquireSync().index];
  const passedOn = await spawn(
    moduleUrl(`export default ({ pool, indices }) =>
      indices.map((index) => pool.adopt(index))[1].index`),
    { pool, indices },
  ).join();
  assertEquals([passedOn, pool.available], [indices[1], 1]);
  assertThrows(() => pool.block(indices[0]), TypeError, "already returned");
  pool.release(indices[1]);
});

test("an error is read before its worker gives up what it held", async () => {
  const source = `function fail(pool) {
    pool.acquireSync();
    const cause = { get available() { return pool.available; } };
    return new Error("Struck down", { cause });
  }
  const fromTimer = (pool) => new Promise(() => setTimeout(() => { throw fail(pool); }));`;
  function seenIn(error: unknown): unknown {
    while (error instanceof Error) error = error.cause;
    return error;
  }
  const url = (main: string) => moduleUrl(`${source} export default ${main}`);
  const heard = Promise.withResolvers<unknown>();
  await using workers = new WorkerPool(url("fromTimer"), { size: 1, ...QUIET });
  using _ = new Service(url("(pool) => (fromTimer(pool), { f() {} })"), {
    context: new Pool(8, 1),
    onError: heard.resolve,
  });
  const errors = await Promise.all([
    spawn(url("(pool) => { throw fail(pool); }"), new Pool(8, 1)).join(),
    spawn(url("fromTimer"), new Pool(8, 1)).join(),
    workers.run(new Pool(8, 1)),
    heard.promise,
  ].map((result) => result.catch((error) => error)));
  assertEquals(errors.map(seenIn), Array(4).fill({ available: 0 }));
});
