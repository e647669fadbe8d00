// A service and a spawned thread whose workers are played in this thread, so that
// the test decides the order of their steps.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { atEachStep, atomicCallsOf } from "../../_tools/atomic_calls.ts";
import { test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { wakesOf } from "../../_tools/wakes.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { homeHub, watchHubs } from "../../_internal/wait/hub.ts";
import { PENDING } from "../../_internal/wait/wait.ts";
import { AtomicBool, AtomicCanceler, Service, spawn } from "../../mod.ts";
import { Leases } from "./_leases.ts";
import { Life } from "./_lifeline.ts";
import { Mailbox } from "./_mailbox.ts";
import { ServiceClient } from "./_service_client.ts";
import { CreatorPort } from "./_service_parcels.ts";
import { CLOSED_REASON, serviceRunner } from "./_service_worker.ts";
import { Cast } from "../../_tools/played_worker.ts";

type Methods = { echo(value?: unknown): unknown };

function stage(options: { backlog?: number; maxCallers?: number } = {}) {
  const cast = new Cast(), errors: unknown[] = [];
  const onError = (error: unknown) => void errors.push(error);
  const service = new Service<Methods>(cast.create, {
    maxCallers: 1,
    byteCapacity: 4096,
    onError,
    ...options,
  });
  const worker = cast[0]!, handle = worker.setup("service");
  const requests = new Mailbox(handle.config.requests, "cloneable", "call");
  const replies = new Mailbox(handle.config.replies[0]!, "cloneable", "return");
  const ended = AtomicCanceler.from(handle.config.ended);
  return {
    service,
    worker,
    errors,
    handle,
    requests,
    replies,
    ended,
    /** Answers the next call with its first argument. */
    echo(): void {
      assertEquals(requests.take(), 0);
      replies.stage((requests.open() as unknown[])[1]);
      replies.post(requests.id);
    },
    [Symbol.dispose]() {
      ended.cancel(CLOSED_REASON);
      cast[Symbol.dispose]();
    },
  };
}

test("a cancelled call posts nothing", async () => {
  using s = stage();
  const cancel = new AtomicCanceler();
  cancel.cancel();
  await assertRejects(
    () => s.service.call("echo", [], { cancel }),
    DOMException,
  );
  assertThrows(() => s.service.callSync("echo", [], { cancel }), DOMException);
  assertEquals(s.requests.store.length, 0);
});

test("trySend posts the calls that wait ahead of its own, and keeps its arguments", async () => {
  using s = stage({ backlog: 2 });
  const sends = [1, 2, 3].map((n) => s.service.send("echo", [n]));
  const take = () => (s.requests.take(), (s.requests.open() as unknown[])[1]);
  assertEquals([take(), take()], [1, 2]);
  assert(s.service.trySend("echo", [4]));
  assertEquals([take(), take()], [3, 4]);
  await Promise.all(sends);
});

test("a call that waited for room hears its reply", async () => {
  using s = stage({ backlog: 1 });
  s.service.trySend("echo", []);
  const reply = s.service.call("echo", [1]);
  s.requests.take();
  while (s.requests.store.length === 0) await turnEventLoop();
  s.echo();
  assertEquals(await reply, 1);
});

test("a call's number is recorded before a worker can see the call", () => {
  atEachStep(() => {
    const s = stage(), leases = new Leases(Memory.of(s.handle));
    return {
      call: () => s.service.call("echo", [1]).catch(() => {}),
      intrude: () =>
        s.requests.store.length > 0 && assertEquals(leases.lastCall(0), 1),
      check: () => s[Symbol.dispose](),
    };
  });
});

test("a reply counts that comes just before the service ends", () => {
  atEachStep(() => {
    const s = stage();
    const client = new ServiceClient(Memory.of(s.handle));
    const wait = client.begin("echo", [1], true);
    return {
      call: () => wait.attempt(),
      intrude: () => [s.echo(), s.ended.cancel(CLOSED_REASON)],
      check(outcome) {
        using _ = s;
        assertEquals(outcome === PENDING ? wait.attempt() : outcome, 1);
      },
    };
  });
});

test("a call with a parcel is refused by a full backlog, and any by a closed service", () => {
  using s = stage({ backlog: 1 });
  const send = () => s.service.trySend("echo", [new SharedArrayBuffer(4)]);
  assertEquals([send(), send()], [true, false]);
  s.requests.store.close(undefined);
  assertThrows(send, Error, "closed");
});

test("another thread sends no parcel until the worker listens for those", () => {
  using s = stage();
  const memory = Memory.of(s.handle);
  // With no creator's port, a client acts as that of another thread.
  new CreatorPort(memory, s.worker.host().parcels).end();
  const client = new ServiceClient(memory);
  assertEquals(client.trySend("echo", [new SharedArrayBuffer(4)]), false);
});

test("a call that is posted late gets its reply, or is woken by it", () => {
  atEachStep(() => {
    const s = stage({ backlog: 1 });
    const client = new ServiceClient(Memory.of(s.handle));
    client.trySend("echo", []);
    const wait = client.begin("echo", [1], true), { store } = s.replies;
    s.requests.take();
    return {
      call: () => wait.attempt(),
      intrude: () => s.requests.store.length > 0 && s.echo(),
      check() {
        using _ = s;
        assert(store.length === 0 || !store.readable.armed);
      },
    };
  });
});

test("a client posts its kept calls first, and closes in the same attempt", () => {
  using s = stage({ backlog: 2 });
  const client = new ServiceClient(Memory.of(s.handle));
  const take = () => (s.requests.take(), (s.requests.open() as unknown[])[1]);
  for (const n of [1, 2, 3]) client.begin("echo", [n], false);
  assertEquals([take(), take(), client.trySend("echo", [4])], [1, 2, true]);
  client.begin("echo", [5], false);
  assertEquals([take(), take()], [3, 4]);
  client.closing().attempt();
  assertEquals([take(), s.requests.store.closed], [5, true]);
});

test("a worker posts each reply once", async () => {
  using s = stage();
  const runner = serviceRunner(s.handle, s.worker.host());
  await runner.prepare({ default: { echo: () => 1 } }, undefined);
  new ServiceClient(Memory.of(s.handle)).begin("echo", [], true);
  s.requests.store.close(undefined);
  await runner.run();
  assertEquals(s.replies.store.length, 1);
});

test("a parcel's arrival wakes the calls whose reply lacked it", () => {
  using s = stage();
  const creator = new CreatorPort(Memory.of(s.handle), s.worker.host().parcels);
  const { readable } = s.replies.store;
  creator.waiting.add(readable);
  assertEquals(wakesOf({ readable }, () => creator.onParcel()), {
    readable: true,
  });
});

test("a reply counts that comes as the call is aborted", async () => {
  using s = stage();
  const controller = new AbortController();
  const reply = s.service.call("echo", [1], { signal: controller.signal });
  s.echo();
  controller.abort();
  assertEquals(await reply, 1);
});

test("a call that gives up wakes those behind it, and a worker that waits to reply", () => {
  using s = stage({ backlog: 1 });
  const [posted, unposted] = [1, 2].map(() => {
    const controller = new AbortController();
    s.service.call("echo", [], { signal: controller.signal }).catch(() => {});
    return () => controller.abort();
  });
  const points = {
    callers: s.requests.store.writable,
    worker: s.replies.store.writable,
  };
  assertEquals(wakesOf(points, unposted!), { callers: true });
  assertEquals(wakesOf(points, posted!), { worker: true });
});

test("a call's parcel wakes the worker after the call itself has", () => {
  using s = stage();
  const { parcels } = s.worker.host(), { readable } = s.requests.store;
  const call = () => s.service.trySend("echo", [new SharedArrayBuffer(4)]);
  const look = () => [1, 3].some((key) => parcels.take(key) !== undefined);
  assertEquals(wakesOf({ readable }, call, look), { readable: true });
});

test("a close posts the calls that wait, and closes in the same attempt", () => {
  using s = stage({ backlog: 1 });
  for (const n of [1, 2]) s.service.send("echo", [n]).catch(() => {});
  s.requests.take();
  s.service.close().catch(() => {});
  assertEquals([s.requests.store.length, s.requests.store.closed], [1, true]);
});

test("a death ends the service before it closes the calls, and is reported unless a caller hears", async () => {
  for (const hasCaller of [false, true]) {
    using s = stage();
    const { readable } = s.requests.store;
    const reply = hasCaller ? s.service.call("echo", []) : undefined;
    const found = wakesOf(
      { readable },
      () => s.worker.crash(),
      () => s.ended.done(),
    );
    if (reply) await assertRejects(() => reply, Error, "crash");
    await turnEventLoop();
    assertEquals([found, s.errors.length], [
      { readable: true },
      hasCaller ? 0 : 1,
    ]);
  }
});

test("a worker's own report of its death does the same", async () => {
  using s = stage();
  const { readable, writable } = s.requests.store;
  const { isListening } = s.handle.config;
  let runner!: ReturnType<typeof serviceRunner>;
  const start = () => runner = serviceRunner(s.handle, s.worker.host());
  const listens = () => AtomicBool.from(isListening).load();
  assertEquals(wakesOf({ writable }, start, listens), { writable: true });
  assertEquals(wakesOf({ readable }, () => runner.onParcel!()), {
    readable: true,
  });
  const die = runner.prepareDeath(new Error("crash"));
  assertEquals(wakesOf({ readable }, die, () => s.ended.done()), {
    readable: true,
  });
  assertEquals(s.worker.reports.length, 1);
  await runner.run();
});

test("a service's worker is terminated only if its close gives up", async () => {
  for (const isClean of [false, true]) {
    using s = stage();
    const closing = s.service.close(isClean ? {} : { timeout: 0 });
    if (isClean) s.ended.cancel(CLOSED_REASON);
    await closing.catch(() => {});
    await turnEventLoop();
    assertEquals(s.worker.terminations, isClean ? 0 : 1);
    // Either way it is no longer watched.
    s.worker.crash();
    assertEquals(s.worker.terminations, isClean ? 0 : 1);
  }
});

function spawned() {
  const cast = new Cast(), errors: unknown[] = [];
  const thread = spawn(cast.create, undefined, {
    onError: (error) => void errors.push(error),
  });
  const worker = cast[0]!, setup = worker.setup("spawn");
  const box = new Mailbox(setup.outcome, "cloneable", "return");
  const cancel = AtomicCanceler.from(setup.cancel);
  const { readable } = box.store;
  const dispose = () => cast[Symbol.dispose]();
  return {
    thread,
    worker,
    errors,
    box,
    cancel,
    readable,
    [Symbol.dispose]: dispose,
  };
}

test("a result outranks a death or a terminate that follows it", async () => {
  for (const dies of [false, true]) {
    using s = spawned();
    s.box.stage("done");
    s.box.post(0);
    if (dies) s.worker.crash();
    else s.thread.terminate();
    assertEquals([await s.thread.join(), s.errors], ["done", []]);
  }
});

test("a death is reported, and wakes the joins once they can end", async () => {
  using s = spawned();
  const { readable, thread } = s;
  const found = wakesOf(
    { readable },
    () => s.worker.crash(),
    () => thread.tryJoin(),
  );
  await turnEventLoop();
  assertEquals([found, s.errors.length], [{ readable: true }, 1]);
});

test("a terminate cancels a thread before it stops it", async () => {
  using s = spawned();
  const seen: boolean[] = [], joined = s.thread.join();
  s.worker.terminate = () => seen.push(s.cancel.done());
  s.thread.terminate();
  await assertRejects(() => joined, DOMException, "terminated");
  assertEquals(seen, [true]);
});

test("a cancelled join does not count as a witness of a failure", async () => {
  using s = spawned();
  const cancel = new AtomicCanceler();
  cancel.cancel();
  const calls = atomicCallsOf(() =>
    assertThrows(() => s.thread.joinSync({ cancel }))
  );
  assertEquals(calls.filter(([name]) => name === "add"), []);
  s.worker.crash();
  await turnEventLoop();
  assertEquals(s.errors.length, 1);
});

test("a worker that has declared its own end is left to make its last report", () => {
  using s = spawned();
  const hub = homeHub(), { thread } = hub;
  Life.begin(s.worker.start.lifeline, "played", () => {})!.end(() => {});
  watchHubs(() => {});
  hub.thread = thread;
  s.thread.terminate();
  assertEquals(s.worker.terminations, 0);
});
