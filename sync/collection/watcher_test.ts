import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { inProcess, inWorker, test } from "../../_tools/testing.ts";
import { type Change, SharedMap, Watcher, type WatcherOptions } from "./mod.ts";

function recorder<K, V>(events: unknown[]): WatcherOptions<K, V> {
  return {
    onAdd: (...event) => events.push(["add", ...event]),
    onUpdate: (...event) => events.push(["update", ...event]),
    onDelete: (...event) => events.push(["delete", ...event]),
  };
}

test("Watcher lists, then reports each change by another thread", async () => {
  const map = new SharedMap("string", "i32", 8), events: unknown[] = [];
  map.set("a", 1);
  map.set("_hidden", 1);
  using watcher = new Watcher(map, {
    ...recorder(events),
    filter: (key) => key[0] !== "_",
  });
  assertEquals(await watcher.until(() => true), new Map([["a", 1]]));
  const passing = watcher.until((all) => all.get("a") === 2);
  await inWorker(({ SharedMap }, handle) => {
    const map = SharedMap.from(handle);
    map.set("a", 2);
    map.set("_hidden", 2);
    map.clear();
    map.set("z", 0);
  }, map.handle);
  await watcher.until((all) => all.has("z"));
  assertEquals(await passing, new Map([["a", 2]]));
  assertEquals(events, [["add", "a", 1], ["update", "a", 2, 1], [
    "delete",
    "a",
    2,
  ], ["add", "z", 0]]);
  assertEquals([watcher.size, watcher.get("z")], [1, 0]);
});

test("Watcher reports only the difference after falling behind", async () => {
  const map = new SharedMap({ id: "u8" }, "json", 8, { logBytes: 64 });
  const events: unknown[] = [];
  for (const id of [1, 2, 3]) map.set({ id }, [id]);
  using watcher = new Watcher(map, recorder(events));
  await watcher.until(() => true);
  events.length = 0;
  const half = watcher.until((all) => all.size !== 3);
  for (let i = 0; i <= 50; i++) map.set({ id: 2 }, [i]);
  map.delete({ id: 3 });
  map.set({ id: 4 }, null);
  await watcher.until(() => watcher.get({ id: 4 }) === null);
  assertEquals(events, [["delete", { id: 3 }, [3]], [
    "update",
    { id: 2 },
    [50],
    [2],
  ], ["add", { id: 4 }, null]]);
  watcher.stop();
  await assertRejects(() => half, DOMException, "stopped");
});

test("Watcher never goes back in time behind busy writers", async () => {
  const map = new SharedMap("i32", "i32", 64, { logBytes: 2000 });
  let faults = 0;
  using watcher = new Watcher(map, {
    onUpdate: (_, value, old) => faults += +(value <= old),
  });
  await Promise.all([0, 1].map((me) =>
    inWorker(
      ({ SharedMap }, handle, me) => {
        const map = SharedMap.from(handle);
        for (let i = 0; i < 30_000; i++) {
          if (i % 7) map.set(i % 20 * 2 + me, i);
          else map.delete(i % 20 * 2 + me);
        }
      },
      map.handle,
      me,
    )
  ));
  map.set(-1, 0);
  const last = await watcher.until((all) => all.has(-1));
  assertEquals([last, faults], [new Map(map), 0]);
});

test("Watcher asks whether and when to retry", async () => {
  const asked: unknown[] = [], signals: AbortSignal[] = [];
  const source = {
    list({ signal }: { signal: AbortSignal }) {
      if (signals.push(signal) <= 2) return Promise.reject("list");
      return Promise.resolve({ entries: new Map([["a", 1]]), version: "v7" });
    },
    // deno-lint-ignore require-yield
    async *watch(version: string): AsyncIterable<Change<string, number>> {
      throw `watch ${version}`;
    },
  };
  const watcher = new Watcher(source, {
    onError: (error, failures) => asked.push([error, failures]) < 4 && 1,
  });
  assertEquals(await watcher.until(() => false).catch((e) => e), "watch v7");
  assertEquals(asked, [["list", 1], ["list", 2], ["watch v7", 1], [
    "watch v7",
    2,
  ]]);
  assert(watcher.stopped && signals.every((signal) => signal.aborted));
  assertEquals(watcher.snapshot(), new Map([["a", 1]]));
  await assertRejects(() => watcher.until(() => true), TypeError, "stopped");
});

test("Watcher lists again after a watch ends, and uses equals", async () => {
  let lists = 0;
  const events: unknown[] = [];
  using watcher = new Watcher<string, string>({
    list: () => ({ entries: [["k", "aAb"[Math.min(lists++, 2)]]], version: 0 }),
    async *watch() {
      if (lists === 1) yield { type: "behind" };
    },
  }, {
    ...recorder(events),
    equals: (a, b) => a.toLowerCase() === b.toLowerCase(),
  });
  await watcher.until((all) => all.get("k") === "b");
  assertEquals(events, [["add", "k", "a"], ["update", "k", "b", "a"]]);
});

test("Watcher awaits handlers, and goes on after one fails without repeating it", async () => {
  const map = new SharedMap("i32", "i32", 4), calls: unknown[] = [];
  for (const key of [1, 2, 3]) map.set(key, 0);
  using watcher = new Watcher(map, {
    async onAdd(key) {
      calls.push(key);
      await delay(0);
      if (key === 2) throw "failed";
      calls.push(-key);
    },
    onError: (error) => (calls.push(error), 0),
  });
  await watcher.until(() => true);
  assertEquals(calls, [1, -1, 2, "failed", 3, -3]);
});

test("Watcher calls no handler once it is stopped", async () => {
  const map = new SharedMap("i32", "i32", 4), keys: number[] = [];
  for (const key of [1, 2]) map.set(key, 0);
  const watcher = new Watcher(map, {
    onAdd: (key): void => (keys.push(key), watcher.stop()),
  });
  await assertRejects(() => watcher.until(() => true), DOMException, "stopped");
  await delay(0);
  assertEquals(keys, [1]);
});

test("Watcher.until gives up as told, and refuses bad arguments", async () => {
  const map = new SharedMap("i32", "i32", 4);
  using watcher = new Watcher(map);
  await assertRejects(
    () => watcher.until(() => false, { timeout: 1 }),
    DOMException,
    "timed out",
  );
  await assertRejects(() => watcher.until(() => JSON.parse("{")), SyntaxError);
  await assertRejects(() => watcher.until(null!), TypeError, "condition");
  assertThrows(() => new Watcher(null!), TypeError, "source.list");
  assertThrows(
    () => new Watcher(map, { onAdd: 1 as never }),
    TypeError,
    "onAdd",
  );
});

test("Watcher lets the process exit once it is stopped or has failed", async () => {
  const output = await inProcess(async ({ SharedMap, Watcher }) => {
    const { stub } = await import("@std/testing/mock");
    stub(console, "error", console.log);
    const map = new SharedMap("i32", "i32", 4), watcher = new Watcher(map);
    await watcher.until(() => true);
    new Watcher(map, { onAdd: () => Promise.reject("printed") });
    map.set(1, 1);
    await watcher.until((all) => all.has(1));
    watcher.stop();
  }, "--allow-read");
  assertEquals(output, "printed");
});

test("Watcher ignores a listing that arrives after it was stopped", async () => {
  let calls = 0;
  const watcher: Watcher<number, number> = new Watcher<number, number>({
    list: () => (watcher.stop(), { entries: [[1, 1]], version: 0 }),
    async *watch() {},
  }, { filter: () => ++calls > 0 });
  await assertRejects(() => watcher.until(() => true), DOMException, "stopped");
  await delay(0);
  assertEquals([calls, watcher.size], [0, 0]);
});

test("Watcher tells 0 from -0 in a value after falling behind", async () => {
  const map = new SharedMap("u8", { x: "f64" }, 4, { logBytes: 64 });
  map.set(1, { x: 0 });
  using watcher = new Watcher(map);
  await watcher.until(() => true);
  for (let i = 0; i < 10; i++) map.set(1, { x: -0 });
  map.set(2, { x: 1 });
  const all = await watcher.until((all) => all.has(2));
  assert(Object.is(all.get(1)!.x, -0));
});
