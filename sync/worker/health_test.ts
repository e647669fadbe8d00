// A pool stays whole through stuck tasks, failed loads and lack of memory.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { inProcess, moduleUrl, test } from "../../_tools/testing.ts";
import {
  AtomicInt32,
  Channel,
  Mutex,
  Service,
  sleepSync,
  WorkerPool,
  type WorkerPoolOptions,
} from "../../mod.ts";

const TASKS = moduleUrl(`
  const id = Math.random();
  export default () => id;
  export function hang(_, { context }) {
    context.said.sendSync(1);
    return new Promise(() => {});
  }
  export function hold(_, { context }) {
    context.said.sendSync(1);
    return context.gate.receive();
  }
  export const holdLock = (mutex, extras) => mutex.withLock(() => hold(0, extras));
  export function listen(heard, { cancel, context }) {
    cancel.signal.addEventListener("abort", () => heard.add(1));
    context.said.sendSync(1);
    return context.gate.receive({ signal: cancel.signal });
  }
  export function dieLater(_, { context: { said, gate } }) {
    // A worker's last act, once it has recorded its death, is to post a message.
    self.postMessage = () => said.sendSync(1);
    gate.receive().then(() => self.close());
  }
  export const echo = (value) => value;
  export const fail = () => { throw new Error("failed") };
`);

function start(options: WorkerPoolOptions) {
  const said = new Channel("u8", 9), gate = new Channel("u8", 9);
  const errors: string[] = [];
  const pool = new WorkerPool(TASKS, {
    context: { said, gate },
    onError: (error) => errors.push(error.message),
    ...options,
  });
  /** Starts a task, and gives it up once it is running. */
  async function abandon(name: string, input?: unknown): Promise<void> {
    const controller = new AbortController();
    const task = pool.run(input, { name, signal: controller.signal });
    await said.receive();
    controller.abort();
    await assertRejects(() => task, DOMException);
  }
  return { pool, said, gate, errors, abandon };
}

test("WorkerPool.close() waits for a running task that was given up", async () => {
  const { pool, gate, abandon, errors } = start({ size: 1 });
  const mutex = new Mutex();
  await abandon("holdLock", mutex);
  const closed = pool.close();
  const late = new Promise((resolve) => setTimeout(resolve, 30, "waiting"));
  assertEquals(await Promise.race([closed, late]), "waiting");
  gate.sendSync(1);
  await closed;
  assertEquals([mutex.tryLock() !== undefined, errors], [true, []]);
});

test("WorkerPool.close() replaces a stuck worker that tasks are waiting for", async () => {
  const { pool, abandon, errors } = start({ size: 1 });
  await abandon("hang");
  const queued = pool.run(0);
  await pool.close();
  assertEquals([typeof await queued, errors], ["number", [
    "A worker was terminated: its task was given up, and still ran 5000 ms later",
  ]]);
});

test("WorkerPool counts its workers and tasks", async () => {
  const { pool, said, gate, abandon } = start({ size: 2 });
  await pool.run(0);
  await assertRejects(() => pool.run(0, { name: "fail" }));
  await abandon("hold");
  const tasks = [pool.run(0, { name: "hold" }), pool.run(0), pool.run(0)];
  await said.receive();
  assertEquals(pool.stats, {
    workers: 2,
    busy: 1,
    stuck: 1,
    queued: 2,
    completed: 1,
    failed: 2,
  });
  gate.sendManySync([1, 1]);
  await Promise.all([...tasks, pool.close()]);
  assertEquals(pool.stats, {
    workers: 0,
    busy: 0,
    stuck: 0,
    queued: 0,
    completed: 4,
    failed: 2,
  });
});

test("WorkerPool replaces a stuck worker after its grace, even while blocked", async () => {
  const { pool, abandon, errors } = start({ size: 1, grace: 20 });
  const ids = [await pool.run(0)];
  await abandon("hang");
  ids.push(await pool.run(0));
  await abandon("hang");
  ids.push(pool.runSync(0));
  assertEquals([new Set(ids).size, pool.stats.stuck], [3, 0]);
  await abandon("hang");
  await pool.close();
  assertEquals(errors.length, 3);
  assertStringIncludes(errors[0]!, "still ran 20 ms later");
});

test("WorkerPool tries again after a replacement fails to load", async () => {
  const failures = new Channel("string", 99);
  let isBroken = false;
  const pool = new WorkerPool(() => {
    const source = isBroken ? `throw new Error("down")` : `
      library.expose((die) => die ? self.close() : "up")`;
    return new Worker(moduleUrl(source), { type: "module" });
  }, { size: 1, onError: (error) => failures.sendSync(error.message) });
  await pool.run(false);
  isBroken = true;
  await assertRejects(() => pool.run(true), Error, "died");
  const waiting = pool.run(false);
  assertStringIncludes(await failures.receive(), "down");
  isBroken = false;
  assertEquals(await waiting, "up");

  // With no worker left, tasks do not wait for ever. Later ones try again.
  isBroken = true;
  await assertRejects(() => pool.run(true), Error, "died");
  await assertRejects(() => pool.run(false), Error, "down");
  isBroken = false;
  assertEquals(await pool.run(false), "up");
  await pool.close();
});

test("each of a pool's tasks has a signal of its own", async () => {
  const { pool, said, gate, abandon } = start({ size: 1 });
  const early = new AtomicInt32(), late = new AtomicInt32();
  gate.sendSync(1);
  await pool.run(early, { name: "listen" });
  await said.receive();
  await abandon("listen", late);
  await pool.run(0);
  gate.sendSync(2);
  assertEquals(await pool.run(early, { name: "listen" }), 2);
  assertEquals([early.load(), late.load()], [0, 1]);
  await pool.close();
});

test("a task or a call that was answered in time never times out", async () => {
  const { pool, said, gate } = start({ size: 1 });
  const url = moduleUrl(
    `export default (said) => ({ a: () => 1, say: () => said.sendSync(1) })`,
  );
  await using service = new Service(url, { context: said });
  // Long enough not to end within the call that starts it, on a busy machine.
  const timeout = 1000;
  const results = [1, 2].flatMap(() => [
    pool.run(0, { timeout }),
    service.call("a", [], { timeout }),
  ]);
  // Each of these starts only after the answers above have been posted.
  const last = [pool.run(0, { name: "hold" }), service.call("say")];
  said.receiveSync();
  said.receiveSync();
  sleepSync(timeout);
  gate.sendSync(1);
  pool.runSync(0);
  await Promise.all([...results, ...last, pool.close()]);
});

test("WorkerPool discards tasks until it is told to stop", async () => {
  const { pool, said, gate } = start({ size: 1 });
  const running = pool.run(0, { name: "hold" }), waiting = pool.run(0);
  await said.receive();
  assertEquals([pool.startDiscarding(), pool.discarding], [1, true]);
  for (const task of [waiting, pool.run(0), pool.tryRun(0)!]) {
    task.catch(() => {});
    await assertRejects(() => task, DOMException, "discarded");
  }
  assertThrows(() => pool.runSync(0), DOMException, "discarded");
  pool.stopDiscarding();
  gate.sendSync(5);
  assertEquals([await running, pool.discarding], [5, false]);
  assert(typeof await pool.run(0) === "number");
  await pool.close();
});

test("with maxMemory, a task that runs out of memory fails alone", async () => {
  const output = await inProcess(async ({ WorkerPool }) => {
    const url = `data:text/javascript,export default (count) => {
      const kept = [];
      while (kept.length < count) kept.push(new Array(1000).fill(0.5));
      return kept.length;
    }`;
    await using pool = new WorkerPool(url, { size: 1, maxMemory: 2 ** 25 });
    const results = await Promise.allSettled(
      [1, 5e4, 2].map((n) => pool.run(n)),
    );
    console.log(
      results.map((r) => r.status === "fulfilled" ? r.value : r.reason.message)
        .join(),
    );
  }, "--allow-read");
  assert(/^1,The worker died: .*memory.*,2$/.test(output), output);
});

test("a pause of the process is not taken for a death, nor counted as grace", async () => {
  if (Deno.build.os === "windows") return;
  const output = await inProcess(
    async ({ Channel, Service, WorkerPool }) => {
      const gate = new Channel("u8", 0),
        module = "data:text/javascript,export default";
      const options = { context: gate, onError: console.log };
      await using pool = new WorkerPool(
        `${module} async (n, { context }) => { for (; n > 0; n--) await context.receive() }`,
        { size: 1, grace: 1000, ...options },
      );
      await using service = new Service(
        `${module} { echo: (n) => n }`,
        options,
      );
      const controller = new AbortController();
      const task = pool.run(2, { signal: controller.signal }).catch(() => {});
      await gate.send(1);
      controller.abort();
      const pause = new Deno.Command("sh", {
        args: [
          "-c",
          `kill -STOP ${Deno.pid}; sleep 1.2; kill -CONT ${Deno.pid}`,
        ],
      }).spawn();
      let isOver = false;
      pause.status.then(() => isOver = true);
      while (!isOver) await service.call("echo", [1]);
      console.log(pool.stats.stuck);
      await Promise.all([gate.send(1), task]);
    },
    "--allow-read",
    "--allow-run",
  );
  assertEquals(output, "1");
});

test("a replacement gets the context as it was when the pool was made", async () => {
  const url = moduleUrl(
    `export default (dies, { context }) => dies ? self.close() : context`,
  );
  const context = { level: 1, table: Uint8Array.of(7) };
  await using pool = new WorkerPool(url, { size: 1, context });
  context.level = 2;
  context.table.buffer.transfer();
  await assertRejects(() => pool.run(true), Error, "The worker died");
  assertEquals(await pool.run(false), { level: 1, table: Uint8Array.of(7) });
});

test("a transfer is not lost to a worker that died while idle", async () => {
  const { pool, said, gate, errors } = start({ size: 1 });
  await using _ = pool;
  await pool.run(0, { name: "dieLater" });
  gate.sendSync(1);
  // Blocking keeps the pool from hearing of the death.
  said.receiveSync();
  const bytes = Uint8Array.of(1, 2), transfer = [bytes.buffer];
  assertEquals(
    [await pool.run(bytes, { name: "echo", transfer }), errors],
    [Uint8Array.of(1, 2), ["The worker died: it called close()"]],
  );
});

test("a clean-up's error reaches onError before close() resolves", async () => {
  const errors: string[] = [];
  const url = moduleUrl(
    `export function asyncDispose() { throw new Error("untidy") }`,
  );
  const onError = (error: Error) => errors.push(error.message);
  const pool = new WorkerPool(url, { size: 2, onError });
  // Blocking keeps this thread from hearing of it by an event.
  pool.closeSync();
  await pool.close();
  assertEquals(errors, ["untidy", "untidy"]);
});
