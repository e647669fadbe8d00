// What a context, an input and a result can hold, and how tasks are named.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inWorker, moduleUrl, test } from "../../_tools/testing.ts";
import {
  AtomicInt32,
  Channel,
  Mutex,
  Service,
  spawn,
  transfer,
  WaitGroup,
  WorkerPool,
} from "../../mod.ts";

const FUNCTIONS = `
  export const echo = (value) => value;
  export const count = ({ total, done }) => { total.add(1); done?.done(); };
  export const viaHandle = (handle) => library.AtomicInt32.from(handle).add(1);
  export const mark = (words) => void (words[0] = 7);
  export const make = (n) => ({ cell: new library.AtomicInt32(n) });
  export const ask = (service) => service.call("echo", [4]);
  export const hold = ({ said, gate }) => { said.sendSync(1); gate.receiveSync(); };
  export const die = () => self.close();
  export const unfit = () => new WeakMap();
  export const lastLeft = () => last.length;
  export const notATask = 5;
  let last;
  export function invert({ pixels }) {
    last = pixels.map((byte) => ~byte);
    return library.transfer({ pixels: last }, [last.buffer]);
  }
`;
const TASKS = moduleUrl(`${FUNCTIONS} export default echo;`);

interface Functions {
  echo<T>(value: T): T;
  count(input: { total: AtomicInt32; done?: WaitGroup }): void;
  viaHandle(handle: AtomicInt32["handle"]): number;
  mark(words: Int32Array): void;
  make(n: number): { cell: AtomicInt32 };
  ask(service: Service<Functions>): number;
  hold(input: ReturnType<typeof gates>): void;
  die(input?: unknown): void;
  unfit(): unknown;
  lastLeft(): number;
  invert(image: { pixels: Uint8Array }): { pixels: Uint8Array };
}

function gates() {
  return { said: new Channel("u8", 9), gate: new Channel("u8", 9) };
}

function richValue() {
  const value = {
    numbers: [NaN, -0, 1.5, 2n ** 70n, undefined],
    map: new Map([[new Date(5), new Set([/x/g])]]),
    floats: new Float32Array([1, 2, 3]).subarray(1),
    self: {},
  };
  value.self = value;
  return value;
}

test("inputs, results and arguments hold what can be cloned", async () => {
  await using pool = new WorkerPool(TASKS, { size: 1 });
  await using service = new Service<Functions>(moduleUrl(FUNCTIONS));
  const part = new Uint8Array([1, 2, 3]).subarray(1);
  for (
    const value of [richValue(), -0, 2 ** 53, "", null, part, new Uint8Array(0)]
  ) {
    assertEquals(await pool.run(value), value);
    assertEquals(service.callSync("echo", [value]), value);
  }
  assertEquals(await (await pool.run(new Blob(["x"])) as Blob).text(), "x");
  await assertRejects(
    () => pool.run({ a: [() => {}] }),
    TypeError,
    "value.a[0]",
  );
  await assertRejects(() => pool.run(new WeakMap()), TypeError, "cloned");
  await assertRejects(() => service.call("echo", [new WeakMap()]), TypeError);
  await assertRejects(
    () => pool.run(0, { name: "unfit" }),
    TypeError,
    "return",
  );
  await assertRejects(() => service.call("unfit"), TypeError, "Cannot return");
  assertEquals([await pool.run(1), await service.call("echo", [1])], [1, 1]);
});

test("a value that fits byteCapacity as JSON is still taken", async () => {
  await using service = new Service<Functions>(moduleUrl(FUNCTIONS));
  const zeros = new Array(400_000).fill(0);
  assertEquals(await service.call("echo", [zeros]), zeros);
  await assertRejects(
    () => service.call("echo", [[...zeros, ...zeros]]),
    RangeError,
    "byteCapacity is 1048576",
  );
});

test("objects whose keys recur arrive as exactly as others", async () => {
  await using pool = new WorkerPool(TASKS, { size: 2 });
  const total = new AtomicInt32();
  const makers = [
    (i: number) => ({ a: i, b: i % 3 ? "text" : [1.5], 7: undefined }),
    (i: number) => ({ b: i, a: null }),
    (i: number) => ({ b: i }),
    (i: number) => ({ [`"\n\ud800${i % 20}`]: i }),
    (i: number) => JSON.parse(`{ "__proto__": ${i} }`),
    richValue,
  ];
  for (const make of makers) {
    const values = Array.from({ length: 150 }, (_, i) => make(i));
    const results = await Promise.all(values.map((value) => pool.run(value)));
    assertEquals(results, values);
    assertEquals(
      results.map((it) => Object.keys(it!)),
      values.map(Object.keys),
    );
  }
  await pool.run({ b: total });
  await assertRejects(() => pool.run({ b: Symbol() }), TypeError, "value.b");
});

test("a getter in an input may itself run a task", async () => {
  await using pool = new WorkerPool(TASKS, { size: 1 });
  const inner: Promise<unknown>[] = [];
  const outer = pool.run({
    before: "kept",
    get during() {
      return inner.push(pool.run(1.5), pool.run({ b: 2 }));
    },
  });
  assertEquals(await Promise.all([outer, ...inner]), [
    { before: "kept", during: 2 },
    1.5,
    { b: 2 },
  ]);
});

test("shared objects arrive attached, and handles and shared memory as they are", async () => {
  await using pool = new WorkerPool(TASKS, { size: 2 });
  await using service = new Service<Functions>(moduleUrl(FUNCTIONS));
  const { count, viaHandle, mark, make, ask } = pool.tasks<Functions>();
  const total = new AtomicInt32();
  await count({ total });
  service.callSync("count", [{ total }]);
  assertEquals(await viaHandle(total.handle), 3);
  const words = new Int32Array(new SharedArrayBuffer(8));
  await mark(words.subarray(1));
  assertEquals([...words], [0, 7]);
  assertEquals((await make(5)).cell.load(), 5);
  assertEquals(service.callSync("make", [6]).cell.load(), 6);
  assertEquals(await ask(service), 4);

  const mutex = new Mutex();
  const back = pool.runSync(new Map([[1, [mutex, mutex]]])) as Map<1, Mutex[]>;
  const [first, second] = back.get(1)!;
  using _ = first!.tryLock()!;
  assertEquals([first === second, mutex.tryLock()], [true, undefined]);
});

test("a context's shared objects arrive attached", async () => {
  const total = new AtomicInt32(), context = { deep: [{ total }] };
  const add = `deep[0].total.add(1)`;
  const thread = spawn<AtomicInt32>(
    moduleUrl(`export default ({ deep }) => (${add}, deep[0].total)`),
    context,
  );
  await using pool = new WorkerPool(
    moduleUrl(`export default (_, { context: { deep } }) => ${add}`),
    { size: 1, context },
  );
  await using service = new Service(
    moduleUrl(`export default ({ deep }) => ({ add: () => ${add} })`),
    { context },
  );
  await Promise.all([pool.run(0), service.call("add")]);
  assertEquals(thread.joinSync().add(1), 4);
});

test("tasks with shared objects run while the pool's thread blocks elsewhere", async () => {
  await using pool = new WorkerPool(TASKS, { size: 3 });
  const { count } = pool.tasks<Functions>();
  const total = new AtomicInt32(), done = new WaitGroup(200);
  const tasks = Array.from({ length: 200 }, () => count({ total, done }));
  done.waitSync();
  assertEquals(total.load(), 200);
  await Promise.all(tasks);
});

test("a replacement worker gets the parcels of the tasks that waited", async () => {
  await using pool = new WorkerPool(TASKS, { size: 1 });
  const { count, die, invert } = pool.tasks<Functions>();
  const total = new AtomicInt32(), pixels = new Uint8Array([0]);
  const [death, , inverted] = await Promise.all([
    die(total).catch(String),
    count({ total }),
    invert({ pixels }, { transfer: [pixels.buffer] }),
  ]);
  assertEquals([death, total.load(), inverted.pixels[0]], [
    "Error: The worker died: it called close()",
    1,
    255,
  ]);
});

test("transfer moves buffers both ways, and at the call", async () => {
  await using pool = new WorkerPool(TASKS, { size: 1, backlog: 1 });
  const { invert, lastLeft, hold } = pool.tasks<Functions>(), held = gates();
  const holding = hold(held);
  await held.said.receive();
  const images = [1, 2, 3].map((n) => ({ pixels: new Uint8Array(9).fill(n) }));
  const moving = (i: number) => ({ transfer: [images[i]!.pixels.buffer] });
  const results = [0, 1].map((i) => invert(images[i]!, moving(i)));
  // A task that is refused takes nothing.
  assertEquals(pool.tryRun(images[2], moving(2)), undefined);
  assertEquals(images.map(({ pixels }) => pixels.length), [0, 0, 9]);
  held.gate.sendSync(1);
  await holding;
  const last = pool.runSync(images[2], { name: "invert", ...moving(2) });
  assertEquals(
    [...await Promise.all(results), last],
    [254, 253, 252].map((n) => ({ pixels: new Uint8Array(9).fill(n) })),
  );
  assertEquals(await lastLeft(), 0);
  await assertRejects(() => invert(images[0]!, moving(0)), TypeError);
});

test("transfer() marks an input of map, an argument, or a thread's result", async () => {
  await using pool = new WorkerPool(TASKS, {
    size: 1,
    input: "bytes",
    output: "bytes",
  });
  await using service = new Service<Functions>(moduleUrl(FUNCTIONS));
  const one = new Uint8Array([1]), two = new Uint8Array([2]);
  assertEquals(
    await Array.fromAsync(pool.map([transfer(one, [one.buffer])])),
    [new Uint8Array([1])],
  );
  const image = transfer({ pixels: two }, [two.buffer]);
  assertEquals(service.callSync("invert", [image]).pixels[0], 253);
  assertEquals([one.length, two.length, await service.call("lastLeft")], [
    0,
    0,
    0,
  ]);

  const port = await spawn<MessagePort>(moduleUrl(`export default () => {
    const { port1 } = new MessageChannel();
    return library.transfer(port1, [port1]);
  }`)).join();
  assert(port instanceof MessagePort);
  port.close();
});

test("bytes that were transferred before are refused, and empty ones are not", async () => {
  await using pool = new WorkerPool(TASKS, {
    size: 1,
    input: "bytes",
    output: "bytes",
  });
  const moved = new Uint8Array([1]), empty = new Uint8Array(0);
  await pool.run(moved, { transfer: [moved.buffer] });
  await assertRejects(() => pool.run(moved), TypeError, "a detached");
  assertEquals(await pool.run(empty), empty);
});

test("any thread can pass shared objects to a Service", async () => {
  await using service = new Service<Functions>(moduleUrl(FUNCTIONS));
  const total = new AtomicInt32();
  const refusals = await Promise.all(
    [0, 1].map(() =>
      inWorker(
        ({ AtomicInt32, Service }, handle, cell) => {
          const service = Service.from(handle), total = AtomicInt32.from(cell);
          for (let i = 0; i < 20; i++) service.sendSync("count", [{ total }]);
          return service.call("make", [1]).catch(String);
        },
        service.handle,
        total.handle,
      )
    ),
  );
  assertEquals(total.load(), 40);
  for (const text of refusals) assert(`${text}`.includes("only the thread"));
});

test("named exports are tasks", async () => {
  await using pool = new WorkerPool(moduleUrl(FUNCTIONS), { size: 1 });
  const name = "echo";
  assertEquals(
    [
      await (await pool.tasks<Functions>()).echo(1),
      pool.runSync(2, { name }),
      await pool.tryRun(3, { name }),
      ...await Array.fromAsync(pool.map([4], { name })),
    ],
    [1, 2, 3, 4],
  );
  for (const name of [undefined, "missing", "notATask", "toString"]) {
    assertThrows(
      () => pool.runSync(0, { name }),
      TypeError,
      `Cannot run ${name ?? "default"}: the module exports no function`,
    );
  }
});

test("WorkerPool.map() can give every outcome", async () => {
  const url = moduleUrl(
    `export default (n) => { if (n % 2) throw new RangeError(n); return n }`,
  );
  await using pool = new WorkerPool(url, { size: 2 });
  const settled = true;
  const outcomes = await Array.fromAsync(
    pool.map([0, 1, Symbol(), 2], { settled }),
  );
  assertEquals(
    outcomes.map((it) => it.status === "fulfilled" ? it.value : it.reason.name),
    [0, "RangeError", "TypeError", 2],
  );
  const signal = AbortSignal.abort(new SyntaxError());
  await assertRejects(
    () => pool.map([0], { settled, signal }).next(),
    SyntaxError,
  );
  await pool.close();
  await assertRejects(
    () => pool.map([0], { settled }).next(),
    TypeError,
    "closed",
  );
});

test("a module cleans up when its worker is closed", async () => {
  const total = new AtomicInt32(), errors: string[] = [];
  const options = {
    context: total,
    onError: (e: Error) => errors.push(e.message),
  };
  const later = `new Promise((resolve) => setTimeout(resolve))`;
  const pool = new WorkerPool(
    moduleUrl(`let total;
      export default (_, { context }) => void (total = context);
      export async function asyncDispose() { await ${later}; total.add(1) }`),
    { size: 1, ...options },
  );
  pool.runSync(0);
  pool.closeSync();
  assertEquals(total.load(), 1);
  await new Service(
    moduleUrl(`export default (total) => ({
      async [Symbol.asyncDispose]() { await ${later}; total.add(1) },
    })`),
    options,
  ).close();
  assertEquals(total.load(), 2);
  const heard = Promise.withResolvers<Error>();
  const result = await spawn(
    moduleUrl(`export default Object.assign(() => 5, {
      [Symbol.dispose]() { throw new Error("untidy") },
    })`),
    null,
    { onError: heard.resolve },
  ).join();
  assertEquals([result, (await heard.promise).message, errors], [
    5,
    "untidy",
    [],
  ]);
});
