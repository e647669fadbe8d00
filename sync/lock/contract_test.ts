// What every lock promises when it is taken exclusively.
import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { FakeTime } from "@std/testing/time";
import { manualClock } from "../../_tools/manual_clock.ts";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import * as hotloop from "../../mod.ts";
import type { Handle, WaitOptions } from "../../mod.ts";

type Guard = Disposable & { held: boolean };

interface Exclusive {
  try(): Guard | undefined;
  sync(options?: WaitOptions): Guard;
  async(options?: WaitOptions): Promise<Guard>;
}

/** Attaches to any lock. Workers get it as text. */
function exclusive(library: typeof hotloop, handle: Handle): Exclusive {
  const lock = Reflect.get(library, handle.kind).from(handle);
  const verb = ["Lock", "Write", "Acquire"].find((v) => lock[`try${v}`])!;
  const args = { KeyedLock: ["key"], Semaphore: [2] }[handle.kind] ?? [];
  return {
    try: () => lock[`try${verb}`](...args),
    sync: (options) => lock[`${verb.toLowerCase()}Sync`](...args, options),
    async: (options) => lock[verb.toLowerCase()](...args, options),
  };
}

const SOURCE = `return ${exclusive}`;
const { AtomicCanceler } = hotloop;

const LOCKS: Record<string, () => { handle: Handle }> = {
  Mutex: () => new hotloop.Mutex(),
  Monitor: () => new hotloop.Monitor("i32", 0),
  RwLock: () => new hotloop.RwLock(),
  RwMonitor: () => new hotloop.RwMonitor("i32", 0),
  KeyedLock: () => new hotloop.KeyedLock(),
  Semaphore: () => new hotloop.Semaphore(3),
};

for (const [kind, create] of Object.entries(LOCKS)) {
  const setUp = () => {
    const { handle } = create();
    const other = exclusive(hotloop, structuredClone(handle));
    return { handle, lock: exclusive(hotloop, handle), other };
  };

  test(`${kind} excludes workers that wait in all three ways`, async () => {
    const { handle } = create();
    const shared = new Int32Array(new SharedArrayBuffer(8));
    await Promise.all(
      (["try", "sync", "async"] as const).map((way) =>
        inWorker(
          async (library, source, handle, shared, way) => {
            const lock: Exclusive = Function(source)()(library, handle);
            Atomics.add(shared, 1, 1);
            while (Atomics.load(shared, 1) < 3);
            for (let done = 0; done < 3000;) {
              const guard = way === "async" ? await lock.async() : lock[way]();
              if (guard === undefined) continue;
              const before = shared[0];
              for (let i = 0; i < 20; i++) Atomics.load(shared, 1);
              shared[0] = before + 1;
              guard[Symbol.dispose]();
              done++;
            }
          },
          SOURCE,
          handle,
          shared,
          way,
        )
      ),
    );
    assertEquals(shared[0], 9000);
  });

  test(`${kind} has guards that never free a later hold`, () => {
    const { lock, other } = setUp();
    const old = lock.sync();
    old[Symbol.dispose]();
    using next = other.sync();
    old[Symbol.dispose]();
    assertEquals([old.held, next.held, lock.try()], [false, true, undefined]);
  });

  test(`${kind} refuses to block on a hold of this thread`, async () => {
    const { lock, other } = setUp();
    using _guard = await lock.async();
    assertThrows(() => lock.sync(), TypeError, "already holds");
    assertThrows(() => other.sync(), TypeError, "already holds");
  });

  test(`${kind} serves a thread's promises in call order`, async () => {
    const { lock, other } = setUp();
    const first = lock.sync(), order: number[] = [];
    const queue = async (i: number) => {
      using _guard = await (i % 3 ? other : lock).async();
      order.push(i);
    };
    const early = [0, 1, 2, 3].map(queue);
    first[Symbol.dispose]();
    await Promise.all([...early, queue(4), queue(6)]);
    assertEquals(order, [0, 1, 2, 3, 4, 6]);
  });

  test(`${kind} is left as it was by waits that give up`, async () => {
    const { handle, lock } = setUp();
    const guard = lock.sync();
    const cancel = new AtomicCanceler(), abort = new AbortController();
    const names = [
      lock.async({ cancel }),
      lock.async({ signal: abort.signal }),
      lock.async({ timeout: 3 }),
    ].map((wait) => wait.catch((error) => error.name));
    const blocked = await inWorker(
      (library, source, handle) => {
        const lock: Exclusive = Function(source)()(library, handle);
        const cancel = new library.AtomicCanceler({ timeout: 3 });
        return [{ cancel }, { timeout: 3 }, { timeout: 0 }].map((options) => {
          try {
            return lock.sync(options);
          } catch (error) {
            return (error as Error).name;
          }
        });
      },
      SOURCE,
      handle,
    );
    assertEquals(blocked, ["AbortError", "TimeoutError", "TimeoutError"]);
    abort.abort(new SyntaxError());
    cancel.cancel();
    assertEquals(await Promise.all(names), [
      "AbortError",
      "SyntaxError",
      "TimeoutError",
    ]);
    guard[Symbol.dispose]();
    assertThrows(() => lock.sync({ cancel }), DOMException);
    await assertRejects(() => lock.async({ cancel }), DOMException);
    assert(lock.try());
  });

  test(`${kind} refuses bad options and handles`, async () => {
    const { handle, lock } = setUp();
    assertThrows(() => lock.sync({ timeout: NaN }), RangeError, "timeout");
    assertThrows(() => lock.sync(null as never), TypeError, "options");
    await assertRejects(() => lock.async({ timeout: -1 }), RangeError);
    const { from } = Reflect.get(hotloop, kind);
    assertThrows(() => from(new AtomicCanceler().handle), TypeError, kind);
    assertThrows(() => from({ ...handle, config: {} }), TypeError, "changed");
    assert(lock.try());
  });

  test(`${kind} lets a waiter past a thread that relocks at once`, async () => {
    const { handle, lock } = setUp();
    const started = new AtomicCanceler(), stop = new AtomicCanceler();
    const hog = inWorker(
      (library, source, handle, ...flags) => {
        const lock: Exclusive = Function(source)()(library, handle);
        const [started, stop] = flags.map(library.AtomicCanceler.from);
        while (!stop.done()) {
          const guard = lock.sync();
          started.cancel();
          for (const end = performance.now() + 2; performance.now() < end;);
          guard[Symbol.dispose]();
        }
      },
      SOURCE,
      handle,
      started.handle,
      stop.handle,
    );
    started.waitSync();
    for (let i = 0; i < 6; i++) {
      using guard = i % 2 ? lock.sync() : await lock.async();
      assert(guard.held);
    }
    stop.cancel();
    await hog;
  });

  /** Whether a promise whose thread ran these tasks has the lock kept for it. */
  const isKeptAfter = async (tasks: number[]) => {
    using clock = manualClock();
    using time = new FakeTime();
    const { lock, other } = setUp();
    const guard = lock.sync(), pending = lock.async();
    for (const length of tasks) {
      clock.advance(length);
      // Its timer has the promise renew its reservation.
      time.tick(1000);
    }
    guard[Symbol.dispose]();
    clock.advance(400);
    const overtaker = other.try();
    overtaker?.[Symbol.dispose]();
    time.tick(1000);
    await turnEventLoop();
    assert((await pending).held);
    return overtaker === undefined;
  };

  test(`${kind} keeps the turn of a promise whose thread runs long tasks`, async () => {
    assert(await isKeptAfter([400, 400]));
  });

  test(`${kind} does not take one pause for the length of a thread's tasks`, async () => {
    assertFalse(await isKeptAfter([2, 3_600_000]));
  });

  test(`${kind} outlasts the reservation of a blocked thread`, async () => {
    const { lock } = setUp();
    const guard = lock.sync(), pending = lock.async();
    await delay(5);
    guard[Symbol.dispose]();
    lock.sync()[Symbol.dispose]();
    assert((await pending).held);
  });
}

test("Locks outlast a worker that is terminated with reservations", async () => {
  const handles = Object.values(LOCKS).map((create) => create().handle);
  const locks = handles.map((handle) => exclusive(hotloop, handle));
  const guards = locks.map((lock) => lock.sync());
  const waiting = new AtomicCanceler();
  const { worker } = startWorker(
    async (library, source, handles, waiting) => {
      const { delay } = await import("@std/async/delay");
      const locks = handles.map((h) => Function(source)()(library, h));
      for (const lock of locks) lock.async();
      await delay(5);
      library.AtomicCanceler.from(waiting).cancel();
      new library.AtomicCanceler().waitSync();
    },
    SOURCE,
    handles,
    waiting.handle,
  );
  await waiting.wait();
  worker.terminate();
  const next = locks.map((lock) => lock.async());
  await delay(5);
  for (const guard of guards) guard[Symbol.dispose]();
  for (const guard of await Promise.all(next)) assert(guard.held);
});

test("Locks still time out after their holder has died", async () => {
  const handles = Object.values(LOCKS).map((create) => create().handle);
  const { worker, result } = startWorker(
    (library, source, handles) => {
      for (const handle of handles) Function(source)()(library, handle).sync();
    },
    SOURCE,
    handles,
  );
  await result;
  worker.terminate();
  for (const handle of handles) {
    const lock = exclusive(hotloop, handle);
    assertFalse(lock.try());
    assertThrows(() => lock.sync({ timeout: 2 }), DOMException, handle.kind);
  }
});
