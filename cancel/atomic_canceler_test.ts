import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { inProcess, inWorker, test } from "../_tools/testing.ts";
import { parkFor } from "../_internal/wait/wait_sync.ts";
import { now } from "../_internal/wait/clock.ts";
import { AtomicCanceler } from "./mod.ts";

test("AtomicCanceler stops a loop that never yields in another thread", async () => {
  const cancel = new AtomicCanceler(), started = new AtomicCanceler();
  const seen = inWorker(
    ({ AtomicCanceler }, handle, started) => {
      const cancel = AtomicCanceler.from(handle);
      for (let i = 0; !cancel.done(); i++) {
        if (i === 1e6) AtomicCanceler.from(started).cancel();
      }
      return cancel.reason;
    },
    cancel.handle,
    started.handle,
  );
  started.waitSync();
  cancel.cancel("\ufeffstop \ud800 😀");
  assertEquals(await seen, "\ufeffstop \ud800 😀");
});

test("AtomicCanceler gives all threads the same first reason", async () => {
  const cancelers = Array.from({ length: 500 }, () => new AtomicCanceler());
  const results = await Promise.all(
    ["a", "bb", "ccc"].map((name) =>
      inWorker(
        ({ AtomicCanceler }, handles, name) =>
          handles.map((handle) => {
            const cancel = AtomicCanceler.from(handle);
            cancel.cancel(name.repeat(50));
            return cancel.reason;
          }),
        cancelers.map((c) => c.handle),
        name,
      )
    ),
  );
  for (const seen of results) {
    assertEquals(
      seen,
      cancelers.map((c) => c.reason),
    );
  }
  assert(cancelers.every((c) => /^(a{50}|b{100}|c{150})$/.test(c.reason!)));
});

test("AtomicCanceler cancels descendants, not ancestors or siblings", async () => {
  const root = new AtomicCanceler();
  const [left, right] = [0, 1].map(() => new AtomicCanceler({ parent: root }));
  const leaf = new AtomicCanceler({ parent: right });
  assertFalse(leaf.done());
  left.cancel("left");
  assertEquals([root.done(), right.done(), leaf.done()], [false, false, false]);
  const woken = inWorker(
    ({ AtomicCanceler }, handle) => AtomicCanceler.from(handle).waitSync(),
    leaf.handle,
  );
  root.cancel("root");
  assert(leaf.done());
  right.cancel("too late");
  assertEquals([left.reason, right.reason, await woken], [
    "left",
    "root",
    "root",
  ]);
  assert(new AtomicCanceler({ parent: root }).done());
});

test("AtomicCanceler keeps the earlier of its timeout and its parent's cancel", () => {
  const parent = new AtomicCanceler();
  const early = new AtomicCanceler({ parent, timeout: 0 });
  const late = new AtomicCanceler({ parent, timeout: 1e9 });
  parent.cancel("parent");
  assertEquals([early.reason, late.reason], ["Timed out after 0 ms", "parent"]);
});

test("AtomicCanceler times out while its creator is parked", async () => {
  const cancel = new AtomicCanceler({ timeout: 30 }),
    ended = new AtomicCanceler();
  const worker = inWorker(
    ({ AtomicCanceler }, handle, ended) => {
      const cancel = new AtomicCanceler({
        parent: AtomicCanceler.from(handle),
      });
      while (!cancel.done());
      AtomicCanceler.from(ended).cancel(cancel.reason);
    },
    cancel.handle,
    ended.handle,
  );
  assertEquals(ended.waitSync(), "Timed out after 30 ms");
  await worker;
});

test("AtomicCanceler times out in a loop that was hot and then slows down", () => {
  const start = now();
  const cancel = new AtomicCanceler({ timeout: 600 });
  while (now() - start < 300) for (let i = 0; i < 999; i++) cancel.done();
  parkFor(start + 600 - now());
  // A loop that counted calls instead would overrun the test's deadline.
  while (!cancel.done()) parkFor(1000);
  assert(now() - start >= 600);
});

test("AtomicCanceler.reset() revives it, but not its children or ended waits", async () => {
  const cancel = new AtomicCanceler();
  const child = new AtomicCanceler({ parent: cancel });
  const other = AtomicCanceler.from(cancel.handle);
  const { signal } = other;
  const waiting = other.wait();
  const limited = new AtomicCanceler().wait({ cancel: other });
  cancel.cancel("once");
  cancel.reset();
  assertEquals([other.done(), other.reason, child.done()], [
    false,
    undefined,
    true,
  ]);
  await assertRejects(() => limited, DOMException, "Cancelled");
  await waiting;
  assertEquals([other.signal.aborted, signal.aborted], [false, true]);
  child.reset();
  assertFalse(child.done());
  cancel.cancel("twice");
  child.reset();
  assertEquals([other.reason, child.reason], ["twice", "twice"]);
});

test("AtomicCanceler bridges from and to AbortSignal in any thread", async () => {
  const controller = new AbortController();
  const cancel = new AtomicCanceler({ signal: controller.signal });
  const listening = new AtomicCanceler();
  const aborted = inWorker(
    ({ AtomicCanceler }, handle, listening) =>
      new Promise((resolve) => {
        const { signal } = AtomicCanceler.from(handle);
        signal.onabort = () =>
          resolve(`${signal.reason.name}: ${signal.reason.message}`);
        AtomicCanceler.from(listening).cancel();
      }),
    cancel.handle,
    listening.handle,
  );
  const { signal } = cancel;
  await listening.wait();
  controller.abort(new Error("boom"));
  assert(signal.aborted);
  assertEquals(await aborted, "AbortError: boom");
  assertEquals(
    new AtomicCanceler({ signal: AbortSignal.abort("x") }).reason,
    "x",
  );
});

test("AtomicCanceler holds the process open only for a pending wait", async () => {
  const output = await inProcess(async ({ AtomicCanceler }) => {
    const hot = new AtomicCanceler({ timeout: 1e9 });
    for (let i = 0; i < 3e6; i++) hot.done();
    console.log(hot.signal.aborted);
    console.log(await new AtomicCanceler({ timeout: 20 }).wait());
  });
  assertEquals(output, "false\nTimed out after 20 ms");
});

test("AtomicCanceler.throwIfDone() throws an AbortError with the reason", () => {
  const cancel = new AtomicCanceler();
  cancel.throwIfDone();
  cancel.cancel("x".repeat(506) + "😀 and more");
  const error = assertThrows(() => cancel.throwIfDone(), DOMException);
  assertEquals([error.name, error.message], [
    "AbortError",
    "x".repeat(506) + "…",
  ]);
});

test("AtomicCanceler clones as its handle alone, and can be subclassed", () => {
  class Counting extends AtomicCanceler {
    calls = 0;
    override done(): boolean {
      this.calls++;
      return super.done();
    }
  }
  const parent = new Counting(), child = new AtomicCanceler({ parent });
  for (const cancel of [new AtomicCanceler(), child]) {
    assertEquals(Object.keys(structuredClone(cancel)), ["handle"]);
  }
  assertFalse(parent.done());
  parent.cancel();
  assertEquals([parent.done(), child.done(), parent.calls], [true, true, 2]);
});

test("AtomicCanceler refuses a handle whose ancestors were changed", () => {
  const child = () =>
    new AtomicCanceler({ parent: new AtomicCanceler() }).handle;
  const handle = child();
  for (const config of [child().config, new AtomicCanceler().handle.config]) {
    const attach = () => AtomicCanceler.from({ ...handle, config });
    assertThrows(attach, TypeError, "changed");
  }
});

test("AtomicCanceler refuses bad input", () => {
  const create = (options: unknown) => () =>
    new AtomicCanceler(options as never);
  assertThrows(create({ timeout: NaN }), RangeError, "timeout must be");
  assertThrows(create({ timeout: "5" }), TypeError, "timeout must be");
  assertThrows(create({ parent: {} }), TypeError, "parent must be");
  assertThrows(create({ parent: null }), TypeError, "parent must be");
  assertThrows(create({ signal: 1 }), TypeError, "signal must be");
  assertThrows(create(100), TypeError, "options must be");
  const cancel = new AtomicCanceler();
  assertThrows(() => cancel.cancel(1 as never), TypeError, "must be a string");
  assertFalse(cancel.done());
  let parent = cancel;
  for (let i = 0; i < 64; i++) parent = new AtomicCanceler({ parent });
  assertThrows(create({ parent }), RangeError, "at most 64 ancestors");
  cancel.cancel("deep");
  assertEquals(
    AtomicCanceler.from(structuredClone(parent.handle)).reason,
    "deep",
  );
});

test("a signal lets go of a canceler that has ended, however it ended", async () => {
  const output = await inProcess(async ({ AtomicCanceler }) => {
    const collect = async () => {
      for (let i = 0; i < 6; i++) {
        await new Promise((resolve) => setTimeout(resolve, 1));
        Reflect.get(globalThis, "gc")();
      }
    };
    const controller = new AbortController(), { signal } = controller;
    const parent = new AtomicCanceler(), late = new AtomicCanceler();
    type Canceler = typeof parent;
    const memoryOf = (options: object, end?: (one: Canceler) => unknown) => {
      const canceler = new AtomicCanceler({ signal, ...options });
      end?.(canceler);
      return new WeakRef(canceler.handle.buffer);
    };
    const ended = {
      itself: memoryOf({}, (one) => one.cancel()),
      attached: memoryOf({}, (one) => AtomicCanceler.from(one.handle).cancel()),
      timeout: memoryOf({ timeout: 1 }),
      withSignal: memoryOf({ timeout: 1 }, (one) => one.signal),
      parent: memoryOf({ parent }, () => parent.cancel()),
      afterItsObject: memoryOf({ parent: late }),
      signalDropped: memoryOf({ signal: new AbortController().signal }),
    };
    // These two must still hear the signal: one is live, and one is reset later.
    const live = AtomicCanceler.from(new AtomicCanceler({ signal }).handle);
    const reused = new AtomicCanceler({ signal });
    AtomicCanceler.from(reused.handle).cancel();
    await collect();
    late.cancel();
    await collect();
    const kept = Object.entries(ended).filter(([, memory]) => memory.deref());
    AtomicCanceler.from(reused.handle).reset();
    controller.abort("heard");
    console.log(`[${kept.map(([how]) => how)}]`, live.reason, reused.reason);
  }, "--v8-flags=--expose-gc");
  assertEquals(output, "[] heard heard");
});
