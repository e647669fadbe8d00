// The pool and the service lose no wake-up, and let the event loop turn.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { stub } from "@std/testing/mock";
import { PENDING } from "../../_internal/wait/wait.ts";
import { inProcess, moduleUrl, test } from "../../_tools/testing.ts";
import { Channel, Service, WorkerPool } from "../../mod.ts";
import { createPoolPoints, PoolPoints } from "./_pool_points.ts";

const range = (n: number) => Array.from({ length: n }, (_, i) => i);

/** Works for longer than a turn of the event loop may last. */
function work(): void {
  for (const end = Date.now() + 4; Date.now() < end;);
}

/** Says that it has started, and then waits at the gate. */
const HOLD = `function hold(said, gate) {
  library.Channel.from(said).sendSync(1);
  library.Channel.from(gate).receiveSync();
}`;

test("a worker whose spin has just failed wakes the others for new tasks", () => {
  const points = new PoolPoints(createPoolPoints()), { idle } = points;
  let posted = 0;
  idle.arm();
  // The budget hears of the failure after the last attempt, while the pool still
  // takes this worker to be spinning.
  using _ = stub(idle.spin, "miss", () => {
    for (; posted < 2; posted++) points.wakeUnlessSpinning();
    assert(idle.armed);
  });
  points.spinFor(
    { name: "", points: [idle], attempt: () => PENDING },
    { find: () => posted > 0 },
  );
  assertEquals([posted, idle.armed], [2, false]);
});

test("WorkerPool goes on when a task that held up the others is given up", async () => {
  const said = new Channel("u8", 1), gate = new Channel("u8", 1);
  const url = moduleUrl(`${HOLD}
    export default (input, { context }) => input.length || hold(...context)`);
  const context = [said.handle, gate.handle];
  await using pool = new WorkerPool(url, { size: 1, input: "bytes", context });
  const tasks = [pool.run(new Uint8Array(0))];
  await said.receive();
  // Two of these do not fit in the backlog together.
  const large = new Uint8Array(2 ** 26), controller = new AbortController();
  tasks.push(pool.run(large));
  const blocker = pool.run(large, { signal: controller.signal });
  const ready = pool.ready();
  await assertRejects(() => pool.ready({ timeout: 20 }), DOMException);
  controller.abort();
  await assertRejects(() => blocker, DOMException);
  await ready;
  gate.sendSync(1);
  assertEquals(await Promise.all(tasks), [undefined, large.length]);
});

test("WorkerPool.ready() rejects as soon as the pool is closed", async () => {
  const url = moduleUrl(`export default (_, { cancel }) => cancel.wait()`);
  const pool = new WorkerPool(url, { size: 1, backlog: 1 });
  const controller = new AbortController(), { signal } = controller;
  const tasks = Promise.allSettled(
    range(3).map((i) => pool.run(i, { signal })),
  );
  const ready = pool.ready(), closed = pool.close();
  await assertRejects(() => ready, TypeError, "closed");
  controller.abort();
  await Promise.all([tasks, closed]);
});

test("Service posts a send once the call ahead of it gives up", async () => {
  const said = new Channel("u8", 1), gate = new Channel("u8", 1);
  const url = moduleUrl(`${HOLD}
    export default (context) => ({ hold: () => hold(...context), other() {} })`);
  const context = [said.handle, gate.handle];
  await using service = new Service(url, { maxCallers: 1, context });
  const held = service.call("hold");
  await said.receive();
  // The first object has the only reply mailbox.
  const second = Service.from(service.handle);
  const call = second.call("other", [], { timeout: 20 });
  const sent = second.send("other");
  await assertRejects(() => call, DOMException, "did not start");
  await sent;
  gate.sendSync(1);
  await held;
});

test("WorkerPool.map() lets timers run beside a slow consumer or source", async () => {
  await using pool = new WorkerPool(moduleUrl(`export default (n) => n`), {
    size: 1,
  });
  let items = 0, most = 0;
  const timer = setInterval(() => items = 0);
  function slowly<T>(item: T): T {
    work();
    most = Math.max(most, ++items);
    return item;
  }
  for await (const n of pool.map(range(30))) slowly(n);
  await Array.fromAsync(pool.map(range(30).values().map(slowly)));
  clearInterval(timer);
  assert(most <= 3, `${most} items passed between two timers`);
});

test("a busy worker of a pool or a service lets its timers run", async () => {
  const source = `let items = 0;
    setInterval(() => items = 0);
    const step = () => { (${work})(); return ++items };`;
  await using pool = new WorkerPool(
    moduleUrl(`${source} export default step`),
    {
      size: 1,
    },
  );
  await using service = new Service(
    moduleUrl(`${source} export default { step }`),
  );
  const counts = await Promise.all(
    range(30).flatMap((i) => [pool.run(i), service.call("step")]),
  ) as number[];
  assert(Math.max(...counts) <= 3, `Tasks between two timers: ${counts}`);
});

test("WorkerPool makes few attempts for each of many waiting callers", async () => {
  const perCaller = await inProcess(async ({ WorkerPool }) => {
    const source = `export default (n) => {
      for (const end = performance.now() + 0.2; performance.now() < end;);
    }`;
    const url = `data:text/javascript,${source}`, callers = 1000;
    const pool = new WorkerPool(url, { size: 1, backlog: 1 });
    await pool.run(0);
    // Each attempt of a promise reads its signal.
    const { signal } = new AbortController();
    let reads = 0;
    Object.defineProperty(signal, "aborted", { get: () => ++reads < 0 });
    const each = (call: () => unknown) => Array.from({ length: callers }, call);
    const tasks = each(() => pool.run(0));
    await Promise.all([...tasks, ...each(() => pool.ready({ signal }))]);
    console.log(reads / callers);
    await pool.close();
  }, "--allow-read");
  assert(Number(perCaller) < 20, `${perCaller} attempts for each caller`);
});
