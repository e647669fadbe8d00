// Every loop that the library drives or feeds lets the event loop turn.
import { assert, assertEquals } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { stub } from "@std/testing/mock";
import { setImmediate } from "node:timers";
import { test } from "../../_tools/testing.ts";
import * as hotloop from "../../mod.ts";

const { Channel, now, spinUntil } = hotloop;

const ITEMS = 8;

/** Calls `work` for each of {@link ITEMS} items, none of which it has to wait for. */
type Loop = (work: () => void) => Promise<unknown>;

function fullChannel(): hotloop.Channel<"i32"> {
  const channel = new Channel("i32", ITEMS);
  channel.trySendMany(new Int32Array(ITEMS));
  channel.close();
  return channel;
}

function filled(map: hotloop.SharedMap<"i32", "i32">) {
  for (let key = 0; key < ITEMS; key++) map.set(key, key);
  return map;
}

const newMap = () => new hotloop.SharedMap("i32", "i32", ITEMS);

function repeating(step: () => Promise<unknown>): Loop {
  return async (work) => {
    for (let i = 0; i < ITEMS; i++) {
      await step().catch(() => {});
      work();
    }
  };
}

function iterating(make: () => AsyncIterable<unknown>): Loop {
  return async (work) => {
    let left = ITEMS;
    for await (const _ of make()) {
      work();
      if (--left === 0) break;
    }
  };
}

const LOOPS: Record<string, Loop> = {
  "receive": repeating(() => fullChannel().receive()),
  "send": repeating(() => new Channel("i32", 1).send(1)),
  "a send that is refused": repeating(() => fullChannel().send(1)),
  "select": repeating(() => hotloop.select([fullChannel()])),
  "Mutex.lock": repeating(() => new hotloop.Mutex().lock()),
  "Semaphore.acquire": repeating(() => new hotloop.Semaphore(1).acquire()),
  "Condvar.waitUntil": repeating(() =>
    new hotloop.Condvar().waitUntil(new hotloop.Mutex().lockSync(), () => true)
  ),
  "Watermark.wait": repeating(() => new hotloop.Watermark().wait(0)),
  "Once.run": repeating(() => new hotloop.Once().run(() => {})),
  "a Once.run that fails": repeating(() =>
    new hotloop.Once().run(() => Promise.reject(new Error()))
  ),
  "a channel's iterator": iterating(fullChannel),
  "merge": iterating(() => hotloop.merge([fullChannel()])),
  "a merge of many": iterating(() =>
    hotloop.merge(Array.from({ length: 20 }, fullChannel))
  ),
  "a readable stream": iterating(() => fullChannel().toReadableStream()),
  "a writable stream": (work) => {
    const writer = new Channel("i32", ITEMS).toWritableStream().getWriter();
    return repeating(() => writer.write(1))(work);
  },
  "a ticker": iterating(() => new hotloop.ClockTicker(0.1)),
  "a map's watch": iterating(() => {
    const map = newMap();
    const { version } = map.list();
    return filled(map).watch(version);
  }),
  "a Watcher's listing": async (work) => {
    using watcher = new hotloop.Watcher(filled(newMap()), { onAdd: work });
    await watcher.until(() => true);
  },
  "a Watcher's changes": async (work) => {
    const map = newMap();
    using watcher = new hotloop.Watcher(map, { onAdd: work });
    await watcher.until(() => true);
    filled(map);
    await watcher.until((all) => all.size === ITEMS);
  },
  "a listener that writes its own value": async (work) => {
    const value = new hotloop.SharedValue("i32", 0);
    const { promise, resolve } = Promise.withResolvers<void>();
    using _ = value.subscribe((count) => {
      work();
      if (count === ITEMS) resolve();
      else value.store(count + 1);
    });
    value.store(1);
    await promise;
  },
};

for (const [name, loop] of Object.entries(LOOPS)) {
  test(`the event loop turns between the slow items of ${name}`, async () => {
    let items = 0;
    const overtakenBy: Promise<number>[] = [];
    await loop(() => {
      const own = ++items;
      overtakenBy.push(
        new Promise((resolve) => setImmediate(() => resolve(items - own))),
      );
      // A slower machine only makes the item longer still.
      spinUntil(now() + 3);
    });
    assertEquals(items, ITEMS);
    const counts = await Promise.all(overtakenBy);
    assert(counts.every((count) => count <= 1), `${counts}`);
  });
}

const FAKES: Record<string, () => Disposable> = {
  "FakeTime": () => new FakeTime(),
  "a setImmediate that never calls back": () =>
    stub(globalThis as unknown as { setImmediate(): void }, "setImmediate"),
};

for (const [name, install] of Object.entries(FAKES)) {
  test(`promises settle during and after ${name}`, async () => {
    const slowLoop = () => LOOPS.receive!(() => spinUntil(now() + 3));
    let outcome;
    {
      using _ = install();
      await slowLoop();
      outcome = new Channel("i32", 1).receive({ timeout: 1 })
        .catch((error) => error.name);
    }
    assertEquals(await outcome, "TimeoutError");
    await slowLoop();
    assert((await new hotloop.Mutex().lock()).held);
  });
}
