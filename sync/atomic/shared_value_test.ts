import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import {
  inProcess,
  inWorker,
  startWorker,
  test,
} from "../../_tools/testing.ts";
import { type ElementType, json } from "../../queue/mod.ts";
import { Notify, WaitGroup } from "../signal/mod.ts";
import { SharedValue } from "./mod.ts";

const plain = <T>(value: T): T => structuredClone(value);

const TYPES: [ElementType, fc.Arbitrary<unknown>][] = [
  ["bool", fc.boolean()],
  ["f64", fc.oneof(fc.double(), fc.constantFrom(NaN, -0, -Infinity))],
  ["u64", fc.bigInt({ min: 0n, max: 2n ** 64n - 1n })],
  ["string", fc.oneof(fc.string({ unit: "binary" }), fc.constant("NaN"))],
  ["bytes", fc.uint8Array({ maxLength: 20_000, size: "max" })],
  ["json", fc.oneof(fc.jsonValue().map(plain), fc.constantFrom(null, [-0]))],
  [
    { at: "i64", x: "f32" },
    fc.record({ at: fc.bigInt({ min: -9n, max: 2n ** 62n }), x: fc.float() })
      .map(plain),
  ],
];

for (const [type, value] of TYPES) {
  test(`SharedValue of ${JSON.stringify(type)} gives back what it was given`, async () => {
    const steps = fc.array(fc.tuple(fc.nat(3), value), { maxLength: 6 });
    await fc.assert(
      fc.property(value, steps, (model, steps) => {
        const writer = new SharedValue(type as "json", model);
        const reader = SharedValue.from(structuredClone(writer.handle));
        for (const [op, next] of steps) {
          if (op === 0) writer.store(next);
          if (op === 1) assertEquals(writer.swap(next), model);
          if (op === 2) assert(writer.compareAndSwap(model, next));
          if (op === 3) assertEquals(writer.update(() => next), next);
          assertEquals(reader.load(), model = next);
        }
        const copy = SharedValue.fromJSON(JSON.parse(JSON.stringify(reader)));
        assertEquals([copy.load(), copy.handle.type], [model, type]);
      }),
      { seed: 1, numRuns: type === "bytes" ? 8 : 40 },
    );
  });
}

test("SharedValue gives each load a copy of its own", () => {
  const record = new SharedValue({ n: "i32" }, { n: 1 });
  const bytes = new SharedValue("bytes", Uint8Array.of(1));
  const nested = new SharedValue(json<number[][]>(), [[1]]);
  record.load().n = 2;
  bytes.load()[0] = 2;
  nested.load()[0][0] = 2;
  assertThrows(
    () =>
      nested.update((value) => {
        value[0][0] = 3;
        throw new Error("boom");
      }),
    Error,
    "boom",
  );
  assertEquals([record.load().n, bytes.load()[0], nested.load()[0][0]], [
    1,
    1,
    1,
  ]);
});

test("SharedValue.compareAndSwap() compares by content", () => {
  const value = new SharedValue("json", { a: 1, b: { c: [], d: null } });
  for (
    const other of [null, { a: 1 }, { a: 1, b: { c: {}, d: null } }, {
      a: 1,
      b: { c: [], e: null },
    }]
  ) {
    assertFalse(value.compareAndSwap(other, 0));
  }
  assert(value.compareAndSwap({ b: { d: null, c: [] }, a: 1 }, 0));
  const single = new SharedValue("f32", 0.1);
  assert(single.compareAndSwap(0.1, 1));
  assertEquals(single.update(() => 0.1), Math.fround(0.1));
});

test("SharedValue.update() holds no lock, and runs again after a write", () => {
  const value = new SharedValue("i32", 1), seen: number[] = [];
  const result = value.update((n) => {
    if (seen.push(n) === 1) value.store(10);
    return value.load() + 1;
  });
  assertEquals([seen, result], [[1, 10], 11]);
});

test("SharedValue shows no half write and loses no update between workers", async () => {
  const value = new SharedValue("bytes", new Uint8Array(0));
  const writers = Promise.all(
    [0, 1].map(() =>
      inWorker(({ SharedValue }, handle) => {
        const value = SharedValue.from(handle);
        for (let i = 0; i < 2000; i++) {
          value.update(({ length }) =>
            new Uint8Array(length + 1).fill(length + 1)
          );
        }
      }, value.handle)
    ),
  );
  value.waitSync((bytes) => {
    assert(bytes.every((byte) => byte === (bytes.length & 255)));
    return bytes.length === 4000;
  });
  await writers;
});

test("SharedValue stays readable when a writer dies half-way", async () => {
  const value = new SharedValue("string", "old"), stuck = new Notify();
  const { worker } = startWorker(
    async ({ Notify, SharedValue }, handle, stuck) => {
      const { stub } = await import("@std/testing/mock");
      const value = SharedValue.from(handle);
      // The store that would publish the write.
      const store = stub(Atomics, "store", () => {
        store.restore();
        Notify.from(stuck).notify();
        new Notify().waitSync();
        return 0 as never;
      });
      value.store("new");
    },
    value.handle,
    stuck.handle,
  );
  await stuck.wait();
  worker.terminate();
  assertEquals(SharedValue.from(value.handle).load(), "old");
  assertThrows(
    () => value.waitSync((text) => text === "new", { timeout: 1 }),
    DOMException,
    "timed out",
  );
});

test("SharedValue survives its version passing 2³¹ and 2³²", () => {
  const value = new SharedValue("i32", 0),
    idle = SharedValue.from(value.handle);
  assertEquals(idle.load(), 0);
  const words = new Int32Array(value.handle.buffer);
  for (const version of [2 ** 31 - 1, -1]) {
    words[LINE_WORDS] = version;
    words[2 * LINE_WORDS] = version;
    value.update((n) => n + 1);
    value.update((n) => n + 1);
  }
  assertEquals([words[LINE_WORDS], idle.load(), value.load()], [1, 4, 4]);
});

test("SharedValue waits for a predicate in three ways", async () => {
  const value = new SharedValue("i32", 0);
  const worker = inWorker(async ({ SharedValue }, handle) => {
    const value = SharedValue.from(handle);
    value.store(1);
    value.store(value.waitSync((n) => n === 2) + 1);
    value.store(await value.wait((n) => n === 4) + 1);
    while (value.tryWait((n) => n === 6) === undefined);
  }, value.handle);
  for (const turn of [1, 3, 5]) {
    value.store(await value.wait((n) => n === turn) + 1);
  }
  await worker;
  await assertRejects(
    () => value.wait(() => false, { timeout: 1 }),
    DOMException,
    "SharedValue.wait timed out",
  );
  await assertRejects(() => value.wait(1 as never), TypeError, "predicate");
  assertThrows(
    () => value.tryWait((() => Promise.resolve(false)) as never),
    TypeError,
    "synchronous",
  );
});

test("SharedValue tells subscribers of the last write, whatever one throws", async () => {
  const value = new SharedValue("i32", 0), finished = new WaitGroup(3);
  const heard: number[] = [], unheard: number[] = [];
  const onError = (n: unknown) => void (n === 1000 && finished.done());
  using _throws = value.subscribe((n) => {
    throw n;
  }, { onError });
  using _rejects = value.subscribe((n) => Promise.reject(n), { onError });
  using _listens = value.subscribe((n) => {
    heard.push(n);
    if (n === 1000) finished.done();
  });
  const stopped = value.subscribe((n) => unheard.push(n));
  value.store(1);
  stopped.stop();
  assertEquals(heard, []);
  await inWorker(({ SharedValue }, handle) => {
    const value = SharedValue.from(handle);
    for (let n = 2; n <= 1000; n++) value.store(n);
  }, value.handle);
  await finished.wait();
  assert(heard.every((n, i) => n > (heard[i - 1] ?? 0)));
  assertEquals(unheard, []);
});

test("a subscription keeps the process alive until it is stopped", async () => {
  const output = await inProcess(({ SharedValue }) => {
    const value = new SharedValue("i32", 0);
    const subscription = value.subscribe((n) => {
      console.log(n);
      if (n === 2) return subscription.stop();
      value.store(2);
      throw new Error("only logged");
    });
    Deno.unrefTimer(setTimeout(() => value.store(1), 20));
  });
  assertEquals(output, "1\n2");
});

test("SharedValue refuses bad input, and changes nothing", () => {
  const text = new SharedValue("string", "abc", { byteCapacity: 4 });
  assertThrows(
    () => text.store("abcé"),
    RangeError,
    "5 bytes: byteCapacity is 4",
  );
  assertThrows(() => text.swap(1 as never), TypeError);
  assertThrows(() => text.compareAndSwap(1 as never, ""), TypeError);
  assertThrows(() => text.update(null as never), TypeError, "fn must be");
  assertThrows(() => text.subscribe(null as never), TypeError, "listener");
  assertEquals(text.load(), "abc");
  for (const byteCapacity of [NaN, 0, 1.5, 2 ** 40]) {
    assertThrows(
      () => new SharedValue("json", 1, { byteCapacity }),
      RangeError,
      "byteCapacity must be",
    );
  }
  assertThrows(() => new SharedValue("i32", 1.5), RangeError);
  assertThrows(() => new SharedValue("json", new Date()), TypeError, "a Date");
  assertThrows(
    () => new SharedValue("int" as "i32", 1),
    TypeError,
    "element type",
  );
  assertThrows(
    () => SharedValue.fromJSON({ type: "bytes", value: "*" }),
    TypeError,
    "base64",
  );
  assertThrows(() => SharedValue.fromJSON(null), TypeError, "toJSON");
  assertEquals(new SharedValue("string", "x".repeat(1e6)).load().length, 1e6);
});
