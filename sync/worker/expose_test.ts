import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { moduleUrl, test } from "../../_tools/testing.ts";
import { AtomicInt32, expose, Service, spawn, WorkerPool } from "../../mod.ts";

const ADD = `(cell) => (cell.add(1), cell)`;

function factory(source: string): () => Worker {
  return () => new Worker(moduleUrl(source), { type: "module" });
}

test("a factory's worker serves what it exposes, also after a top-level await", async () => {
  for (const delay of ["", "await new Promise((r) => setTimeout(r, 50));"]) {
    const cell = new AtomicInt32();
    const named = factory(`${delay} library.expose({ add: ${ADD} })`);
    await using pool = new WorkerPool(named, { size: 1 });
    await using service = new Service(named);
    const results = await Promise.all([
      spawn(factory(`${delay} library.expose(${ADD})`), cell).join(),
      pool.run(cell, { name: "add" }),
      service.call("add", [cell]),
    ]) as AtomicInt32[];
    assertEquals(results.map((result) => result.load()), [3, 3, 3]);
  }
});

test("a factory's worker starts while its parent blocks", () => {
  const thread = spawn<AtomicInt32>(
    factory(`library.expose(${ADD})`),
    new AtomicInt32(),
  );
  assertEquals(thread.joinSync().load(), 1);
});

test("a file that calls expose can also be given by its URL", async () => {
  assertEquals(
    await spawn(moduleUrl(`library.expose((n) => n + 1)`), 1).join(),
    2,
  );
});

test("a factory's worker that fails or misuses expose says why", async () => {
  const failures = {
    [`throw new Error("early")`]: "early",
    [`library.expose(5)`]: "must be an object or a function",
    [`library.expose(() => library.expose({}))`]: "already",
  };
  await Promise.all(
    Object.entries(failures).map(([source, text]) =>
      assertRejects(() => spawn(factory(source)).join(), Error, text)
    ),
  );
});

test("expose needs a worker, and a factory must give one", () => {
  assertThrows(() => expose({}), TypeError, "not a worker");
  assertThrows(() => spawn(() => ({ terminate() {} })), TypeError, "a Worker");
  assertThrows(
    () => spawn(factory(""), null, { maxMemory: 2 ** 26 }),
    TypeError,
    "resourceLimits",
  );
});

test("a factory's worker gets the context as it was at the call", async () => {
  const url = moduleUrl(`
    await new Promise((resolve) => setTimeout(resolve));
    library.expose((context) => context);
  `);
  const bytes = Uint8Array.of(7);
  const thread = spawn(() => new Worker(url, { type: "module" }), bytes);
  bytes.buffer.transfer();
  assertEquals(await thread.join(), Uint8Array.of(7));
});

test("a pool calls an exposed object's method on that object", async () => {
  await using pool = new WorkerPool(
    factory(`library.expose({ by: 3, scale(n) { return this.by * n } })`),
    { size: 1 },
  );
  assertEquals(await pool.run(2, { name: "scale" }), 6);
});

test("a pool calls the methods that an exposed instance has from its class", async () => {
  await using pool = new WorkerPool(
    factory(`class Base { scale(n) { return this.by * n } }
      library.expose(new class extends Base { by = 3 })`),
    { size: 1 },
  );
  assertEquals(await pool.run(2, { name: "scale" }), 6);
  for (const name of ["by", "constructor", "toString"]) {
    await assertRejects(() => pool.run(2, { name }), TypeError, "no function");
  }
});
