import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { EXPORTS } from "../_tools/faults/subjects.ts";
import { inProcess, test } from "../_tools/testing.ts";
import * as library from "../mod.ts";
import {
  type CALL_OPTIONS,
  warnOfUnknownCallOptions,
  warnOfUnknownOptions,
} from "./unknown_options.ts";

// deno-lint-ignore no-explicit-any
type Loose = any;

const loose: Loose = library;
const ECHO = "data:text/javascript,export default (input) => input";

async function warningsOf(body: () => unknown): Promise<string[]> {
  using warn = stub(console, "warn");
  await body();
  return warn.calls.map(({ args }) => String(args[0]));
}

/** Each warning as "unknown name → suggestion". */
async function guessesOf(body: () => unknown): Promise<string[]> {
  return (await warningsOf(body)).map((text) =>
    text.replace(/.*option "(\w+)"\.(?: Did you mean (.*)\?)?.*/, "$1 → $2")
  );
}

async function discard(value: Loose): Promise<void> {
  await (value[Symbol.asyncDispose] ?? value[Symbol.dispose])?.call(value);
}

type Api = typeof library;
type KeysOfOptions<P> = P extends library.WaitOptions
  ? "timeout" extends keyof P ? keyof P : never
  : never;
type KeysOfMethods<T> = {
  [M in keyof T]: T[M] extends (...args: infer A) => unknown
    ? KeysOfOptions<A[number]>
    : never;
}[keyof T];
type CallOption =
  | {
    [N in keyof Api]: Api[N] extends abstract new (...args: never) => infer T
      ? KeysOfMethods<T>
      : never;
  }[keyof Api]
  | keyof library.PollSyncOptions
  | keyof library.StreamOptions
  | keyof library.SubscribeOptions
  | keyof library.TaskContext;

// The compiler names any option of a call that CALL_OPTIONS lacks.
type Missing = Exclude<CallOption, typeof CALL_OPTIONS[number] | undefined>;
const _missing: Record<Missing, 0> = {};

function _constructorsListExactlyTheirOptions(options: { a?: 1; b?: 1 }): void {
  warnOfUnknownOptions("", options, ["a", "b"]);
  // @ts-expect-error One is missing.
  warnOfUnknownOptions("", options, ["a"]);
  // @ts-expect-error One is too many.
  warnOfUnknownOptions("", options, ["a", "b", "c"]);
}

test("the getter of an unknown option never runs", async () => {
  let reads = 0;
  const options = {
    get timeOut() {
      return ++reads;
    },
  };
  const guesses = await guessesOf(() =>
    warnOfUnknownCallOptions("get", options)
  );
  assertEquals([guesses, reads], [['timeOut → "timeout"'], 0]);
});

test("a caller's own keys do not use up the warnings", async () => {
  const guesses = await guessesOf(() => {
    for (let i = 0; i < 150; i++) {
      warnOfUnknownCallOptions("own", { [`k${i}`]: 1 });
    }
    warnOfUnknownCallOptions("own", { timeOut: 1 });
  });
  assertEquals(guesses, ['timeOut → "timeout"']);
});

test("an unknown option is named once, with those that are taken", async () => {
  const warnings = await warningsOf(() => {
    for (let i = 0; i < 2; i++) new loose.RingBuffer("i32", 1, { waitible: 1 });
  });
  assertEquals(warnings, [
    'hotloop: RingBuffer ignores the unknown option "waitible". Did you mean "waitable"? It takes byteCapacity, waitable.',
  ]);
});

test("all that is created with options warns, but not for a subclass", async () => {
  for (const [name, { parameters }] of Object.entries(EXPORTS)) {
    const args = parameters.map(({ good }) => good);
    const options = args.at(-1) as object | undefined;
    const isClass = /^[A-Z]/.test(name) && !name.endsWith("Error");
    if (options?.constructor !== Object || !isClass && name !== "spawn") {
      continue;
    }
    const extra = args.with(-1, { ...options, zzz: 1 });
    const warnings = await warningsOf(async () => {
      if (!isClass) return await discard(loose[name](...extra));
      const more = args.with(-1, { ...options, ofTheSubclass: 1 });
      await discard(new (class extends loose[name] {} as Loose)(...more));
      await discard(new loose[name](...extra));
    });
    assertEquals(warnings.map((text) => text.split(".")[0]), [
      `hotloop: ${name} ignores the unknown option "zzz"`,
    ]);
  }
});

test("the suggestion is by spelling, or by what other libraries call it", async () => {
  const expected = [
    'maxThreads → "size"',
    'workers → "size"',
    'szie → "size"',
    'maxQueue → "backlog"',
    'workerData → "context"',
    'capacity → "byteCapacity"',
    'on_error → "onError"',
    "timeout → to give it to run()",
    "filename → ",
    'ttl → an LruMap, which has "ttl"',
    'TTL → "ttl"',
    'cancel → "parent"',
  ];
  const keys = expected.slice(0, -3).map((line) => [line.split(" ")[0], 1]);
  const guesses = await guessesOf(async () => {
    await new loose.WorkerPool(ECHO, { size: 1, ...Object.fromEntries(keys) })
      .close();
    new loose.SharedMap("i32", "i32", 1, { ttl: 5 });
    new loose.LruMap("i32", "i32", 1, { TTL: 5 });
    new loose.AtomicCanceler({ cancel: new library.AtomicCanceler() });
  });
  assertEquals(guesses, expected);
});

test("a call warns of a misspelt option", async () => {
  const guesses = await guessesOf(async () => {
    const channel = new loose.Channel("i32", 1), mutex = new loose.Mutex();
    assertThrows(() => channel.receiveSync({ timeout: 0, canceler: 1 }));
    await assertRejects(() => channel.receive({ timeout: 0, abortSignal: 1 }));
    const wait = { timeout: 0, timeoutMs: 1 };
    assertThrows(() => new loose.Condvar().waitSync(mutex.lockSync(), wait));
    channel.toWritableStream({ preventClosing: true });
    new loose.SharedValue("i32", 0).subscribe(() => {}, { onerror: 1 }).stop();
    await using pool = new loose.WorkerPool(ECHO, { size: 1 });
    await pool.run(1, { timout: 1 });
    await Array.fromAsync(pool.map([1], { order: false }));
  });
  assertEquals(guesses, [
    'canceler → "cancel"',
    'abortSignal → "signal"',
    'timeoutMs → "timeout"',
    'preventClosing → "preventClose"',
    'onerror → "onError"',
    'timout → "timeout"',
    'order → "ordered"',
  ]);
});

test("nothing warns of what is not a mistake", async () => {
  const shared = {
    timeout: 0,
    cancel: new library.AtomicCanceler(),
    signal: new AbortController().signal,
    owner: "me",
    context: {},
    retries: 3,
  };
  class Settings {
    label = "mine";
    byteCapacity = 64;
  }
  const warnings = await warningsOf(async () => {
    const channel = new loose.Channel("i32", 1), mutex = new library.Mutex();
    mutex.tryLock(shared);
    await assertRejects(() => mutex.lock(shared), DOMException);
    await assertRejects(() => channel.receive(shared), DOMException);
    channel.toWritableStream(shared);
    new loose.Channel("i32", 1, Object.create({ inherited: 1 }));
    new loose.Channel("i32", 1, { removed: undefined, [Symbol()]: 1 });
    new loose.Channel("i32", 1, new Settings());
    await library.spawn(ECHO, 1, { onError() {}, timeout: 60_000 }).join();
  });
  assertEquals(warnings, []);
});

test("the warning never throws, and warnings are bounded", async () => {
  const printed = await inProcess(({ Backoff, sleepSync }) => {
    const fail = () => {
      throw new Error("no");
    };
    let count = 0;
    console.warn = () => count++;
    new Backoff(new Proxy({}, { ownKeys: fail }));
    sleepSync(20, new Proxy({}, { ownKeys: fail }));
    new Backoff(
      Object.defineProperty({}, "a", { get: fail, enumerable: true }),
    );
    console.warn = () => (count++, fail());
    new Backoff({ b: 1 } as object);
    console.warn = () => count++;
    for (let i = 0; i < 200; i++) new Backoff({ [i]: 1 });
    console.log(count);
  });
  assertEquals(printed, "100");
});
