import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { inProcess, moduleUrl, test } from "../../_tools/testing.ts";
import {
  AtomicCanceler,
  Channel,
  WorkerPool,
  type WorkerPoolOptions,
} from "../../mod.ts";

/** Runs a string as the body of an async function, and echoes all else. */
const SCRIPTED = moduleUrl(`
  const AsyncFunction = (async () => {}).constructor;
  export default (input, { cancel, context }) => typeof input !== "string" ? input :
    new AsyncFunction("cancel", "say", "hear", input)(
      cancel,
      (text) => library.Channel.from(context.said).sendSync(text),
      () => library.Channel.from(context.gate).receiveSync(),
    );
`);

/** A pool whose tasks can `say` something to the test, and `hear` from it. */
function scripted(options: WorkerPoolOptions) {
  const said = new Channel("string", 99), gate = new Channel("string", 99);
  const context = { said: said.handle, gate: gate.handle };
  return {
    pool: new WorkerPool(SCRIPTED, { ...options, context }),
    said,
    gate,
  };
}

const HOLD = `say("holding"); return hear()`;
const range = (n: number) => Array.from({ length: n }, (_, i) => i);

test("WorkerPool gives each task its own result, sync, async or none", async () => {
  await using pool = scripted({ size: 3, backlog: 8 }).pool;
  const results = range(20_000).map((i) => pool.run(i));
  assertEquals([pool.pending, pool.runSync({ a: null })], [20_000, {
    a: null,
  }]);
  assertEquals(await Promise.all(results), range(20_000));
  assertEquals(
    await pool.run("await new Promise((r) => setTimeout(r)); return 1"),
    1,
  );
  assertEquals([await pool.run(""), await pool.run(undefined), pool.pending], [
    undefined,
    undefined,
    0,
  ]);
});

test("WorkerPool carries 10 MB inputs and results with default options", async () => {
  using pool = new WorkerPool(moduleUrl(`export default (x) => x`), {
    input: "bytes",
    output: "bytes",
  });
  const inputs = [1e7, 3, 2 ** 20, 2 ** 20 + 1, 1e7].map((size, i) =>
    new Uint8Array(size).fill(i)
  );
  (await Promise.all(inputs.map((input) => pool.run(input)))).forEach(
    (result, i) => {
      assertEquals(result.length, inputs[i].length);
      assert(result.every((byte) => byte === i));
    },
  );
  await assertRejects(() => pool.run(undefined as never), TypeError);
});

test("WorkerPool rejects only the task that throws or has an unfit value", async () => {
  await using pool =
    scripted({ size: 1, byteCapacity: 200, input: "json", output: "json" })
      .pool;
  const error = await assertRejects(
    () =>
      pool.run(`(function mine() { throw new RangeError("x".repeat(1e6)) })()`),
    RangeError,
    "xxx",
  );
  assertStringIncludes(error.stack!, "mine");
  assertThrows(() => pool.runSync(`throw 5`), Error, "5");
  await assertRejects(
    () => pool.run(`return new Date()`),
    TypeError,
    "Cannot return",
  );
  await assertRejects(
    () => pool.run(`return "x".repeat(199)`),
    RangeError,
    "201 bytes: byteCapacity is 200",
  );
  await assertRejects(() => pool.run([NaN]), TypeError, "Cannot run");
  assertEquals(await pool.run(1), 1);
});

test("WorkerPool replaces a worker that dies, even while its owner is blocked", async () => {
  await using pool = scripted({ size: 1 }).pool;
  const deaths = [
    `self.close()`,
    `await new Promise(() => setTimeout(() => { throw new Error("late") }))`,
  ];
  const results = Promise.allSettled([
    pool.run(1),
    pool.run(deaths[0]),
    pool.run(2),
  ]);
  assertThrows(() => pool.runSync(deaths[1]), Error, "died: uncaught late");
  assertEquals(pool.runSync(3), 3);
  assertEquals(
    (await results).map((r) =>
      r.status === "fulfilled" ? r.value : r.reason.message
    ),
    [1, "The worker died: it called close()", 2],
  );
});

test("WorkerPool rejects every task if its module fails to load", async () => {
  await using pool = new WorkerPool(
    moduleUrl(`await null; throw new Error("broken")`),
    { size: 2, backlog: 1 },
  );
  await Promise.all(
    range(4).map((i) => assertRejects(() => pool.run(i), Error, "broken")),
  );
  assertThrows(() => pool.runSync(0), Error, "Cannot load");
});

test("WorkerPool cancels a running task, and never starts one that was given up", async () => {
  const { pool, said } = scripted({ size: 1 });
  const spin = `say("started"); while (!cancel.done()); say(cancel.reason)`;
  const controller = new AbortController(), cancel = new AtomicCanceler();
  const running = pool.run(spin, { signal: controller.signal });
  assertEquals(await said.receive(), "started");
  await assertRejects(
    () => pool.run(`say("never")`, { timeout: 1 }),
    DOMException,
    "timed out",
  );
  assertThrows(
    () => pool.runSync(`say("never")`, { timeout: 1 }),
    DOMException,
    "timed out",
  );
  const second = pool.run(spin, { cancel });
  controller.abort(new SyntaxError("aborted"));
  await assertRejects(() => running, SyntaxError);
  assertEquals([await said.receive(), await said.receive()], [
    "aborted",
    "started",
  ]);
  cancel.cancel("cancelled");
  await assertRejects(() => second, DOMException, "cancelled");
  assertEquals([await pool.run(`return cancel.done()`), said.receiveSync()], [
    false,
    "cancelled",
  ]);
  await pool.close();
});

test("WorkerPool never lets one task's cancel reach another", async () => {
  await using pool = new WorkerPool(
    moduleUrl(`export default (_, { cancel }) => cancel.done()`),
    { size: 2 },
  );
  for (let i = 0; i < 3000; i++) {
    const hasty = pool.run(0, { timeout: (i % 20) / 1000 }).catch(() => {});
    assertEquals(await pool.run(0), false);
    await hasty;
  }
});

test("WorkerPool bounds its backlog, and can discard it", async () => {
  const { pool, said, gate } = scripted({ size: 1, backlog: 2 });
  const running = pool.run(HOLD);
  await said.receive();
  const waiting = [pool.tryRun(1)!, pool.tryRun(2)!, pool.run(3)];
  assertEquals([pool.tryRun(4), pool.pending], [undefined, 4]);
  await assertRejects(() => pool.ready({ timeout: 1 }), DOMException);
  const ready = pool.ready();
  assertEquals([pool.clear(), pool.pending], [3, 1]);
  await Promise.all(
    waiting.map((task) => assertRejects(() => task, DOMException, "discarded")),
  );
  await ready;
  gate.sendSync("done");
  assertEquals(await running, "done");
  pool.closeSync();
});

test("WorkerPool.map() streams in order, or as tasks finish", async () => {
  const { pool, gate } = scripted({ size: 2, backlog: 4 });
  assertEquals(await Array.fromAsync(pool.map(range(3000))), range(3000));
  const unordered = pool.map([HOLD, 1], { ordered: false });
  assertEquals((await unordered.next()).value, 1);
  gate.sendSync("last");
  assertEquals(await Array.fromAsync(unordered), ["last"]);

  // The second input comes only after the first result.
  const inputs = new Channel("i32", 1), seen = [];
  inputs.sendSync(1);
  for await (const result of pool.map(inputs)) {
    if (seen.push(result) < 3) inputs.sendSync(seen.length + 1);
    else inputs.close();
  }
  assertEquals(seen, [1, 2, 3]);
  await pool.close();
});

test("WorkerPool.map() reads ahead no further than asked, and stops at an error", async () => {
  const { pool, said } = scripted({ size: 2 });
  let read = 0;
  const closed = Promise.withResolvers<void>();
  function* inputs() {
    try {
      for (;; read++) yield read === 20 ? `throw new Error("first")` : read;
    } finally {
      closed.resolve();
    }
  }
  const seen: unknown[] = [];
  await assertRejects(
    async () => {
      for await (const result of pool.map(inputs(), { concurrency: 4 })) {
        assert(read <= seen.push(result) + 4);
      }
    },
    Error,
    "first",
  );
  await closed.promise;
  assertEquals(seen, range(20));

  for await (
    const _ of pool.map([0, `say("started"); say(cancel.waitSync())`])
  ) {
    await said.receive();
    break;
  }
  assertEquals([await said.receive(), pool.pending], [
    "The map was stopped",
    0,
  ]);
  await pool.close();
});

test("WorkerPool.close() finishes accepted work, and refuses more", async () => {
  const { pool } = scripted({ size: 2, backlog: 2 });
  const results = Promise.all(range(50).map((i) => pool.run(i)));
  const closing = [pool.close(), pool.close()];
  await assertRejects(() => pool.run(0), TypeError, "closed");
  await Promise.all(closing);
  assertEquals([await results, pool.closed], [range(50), true]);
});

test("WorkerPool.close() gives up at its deadline, and the process exits", async () => {
  const output = await inProcess(async ({ WorkerPool }) => {
    const source = `export default (words) => { if (words) for (;;); }`;
    const pool = new WorkerPool(`data:text/javascript,${source}`, { size: 1 });
    await pool.run(0);
    const tasks = [pool.run(1), pool.run(0)];
    const results = await Promise.allSettled([
      ...tasks,
      pool.close({ timeout: 50 }),
    ]);
    console.log(
      results.map((r) => r.status === "rejected" && r.reason.name).join(),
    );
  }, "--allow-read");
  assertEquals(output, "AbortError,AbortError,TimeoutError");
});

test("WorkerPool refuses bad options", () => {
  const bad = [{ size: 0 }, { size: 1.5 }, { backlog: NaN }, { input: "int" }, {
    byteCapacity: -1,
  }, 4];
  for (const options of bad) {
    assertThrows(
      () => new WorkerPool(SCRIPTED, options as never),
      Error,
      "Cannot create WorkerPool",
    );
  }
  assertThrows(() => new WorkerPool("task.ts"), TypeError, "absolute URL");
  assertThrows(
    () => new WorkerPool(SCRIPTED, { context: () => {} }),
    TypeError,
    "cloned",
  );
});

test("WorkerPool applies its promises' limits while its owner blocks", async () => {
  const { pool, said } = scripted({ size: 2 });
  const cancel = new AtomicCanceler(),
    wait = `say("started"); cancel.waitSync()`;
  const cancelled = pool.run(wait, { cancel });
  said.receiveSync();
  const results = Promise.allSettled([
    cancelled,
    pool.run(wait, { timeout: 5 }),
  ]);
  cancel.cancel();
  pool.closeSync();
  assertEquals(
    (await results).map((r) => r.status === "rejected" && r.reason.name),
    ["AbortError", "TimeoutError"],
  );
});

test("WorkerPool keeps nothing of tasks that gave up behind a full backlog", async () => {
  const growth = await inProcess(
    async ({ WorkerPool }) => {
      const url =
        "data:text/javascript,export default (_, { cancel }) => cancel.wait()";
      const pool = new WorkerPool(url, { size: 1, backlog: 1 });
      const stuck = Promise.allSettled([0, 1, 2, 3].map((i) => pool.run(i)));
      const measure = async (count: number) => {
        for (let i = 0; i < count; i++) {
          await pool.run(i, { timeout: 0 })
            .catch(() => {});
        }
        Reflect.get(globalThis, "gc")();
        return Deno.memoryUsage().heapUsed;
      };
      const before = await measure(500);
      console.log(await measure(5000) - before);
      await Promise.allSettled([stuck, pool.close({ timeout: 0 })]);
    },
    "--allow-read",
    "--v8-flags=--expose-gc",
  );
  assert(Number(growth) < 1e6, `The heap grew by ${growth} bytes`);
});

test("WorkerPool.map() lets go of an idle source when it is left or aborted", async () => {
  await using pool = scripted({ size: 1 }).pool;
  const inputs = new Channel("i32", 1), controller = new AbortController();
  inputs.sendSync(1);
  for await (const _ of pool.map(inputs)) break;
  const aborted = pool.map(inputs, { signal: controller.signal }).next();
  controller.abort(new SyntaxError("enough"));
  await assertRejects(() => aborted, SyntaxError);
  assertEquals([inputs.trySend(2), await inputs.receive()], [true, 2]);
});

test("leaving WorkerPool.map() behind a pending next() takes no input", async () => {
  await using pool = scripted({ size: 1 }).pool;
  const inputs = new Channel("i32", 1), results = pool.map(inputs);
  const pending = results.next(), left = results.return();
  inputs.sendSync(1);
  const last = { done: true, value: undefined } as const;
  assertEquals(await Promise.all([pending, left]), [last, last]);
  assertEquals([await pool.run(2), inputs.length], [2, 1]);
});

test("leaving WorkerPool.map() behind a pending next() gives up its task", async () => {
  const { pool, said } = scripted({ size: 1 });
  await using _ = pool;
  const results = pool.map([`say("started"); say(cancel.waitSync())`]);
  const pending = results.next();
  await said.receive();
  await results.return();
  assertEquals((await pending).done, true);
  assertEquals(await said.receive(), "The map was stopped");
});

test("WorkerPool.map() takes no input once it is aborted or a task has failed", async () => {
  await using pool = scripted({ size: 1 }).pool;
  const inputs = new Channel("string", 2);
  inputs.sendSync("return 1");
  const signal = AbortSignal.abort(new SyntaxError("enough"));
  await assertRejects(() => pool.map(inputs, { signal }).next(), SyntaxError);
  assertEquals(inputs.length, 1);

  const results = pool.map(inputs);
  assertEquals((await results.next()).value, 1);
  inputs.sendSync("throw new RangeError()");
  while (pool.stats.failed === 0) await pool.run(0);
  await pool.run(0);
  // The consumer has yet to hear of the failure.
  inputs.sendSync("return 2");
  await pool.run(0);
  await assertRejects(() => results.next(), RangeError);
  assertEquals(inputs.length, 1);
});
