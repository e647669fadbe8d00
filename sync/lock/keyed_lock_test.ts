import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import * as fc from "fast-check";
import type { TypedHandle } from "../../_internal/memory/handle.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { KeyTable, type KeyTableConfig } from "./_key_table.ts";
import { KeyedLock, type KeyedLockOptions, type LockGuard } from "./mod.ts";

/** These have one hash in a lock whose secret is zero. */
const COLLIDING = ["k153465", "k154229"];

function lockWithZeroSecret(options?: KeyedLockOptions): KeyedLock {
  // The first object in a thread also draws the id of its hub.
  new AtomicCanceler();
  using _zeros = stub(crypto, "getRandomValues", (array) => array);
  return new KeyedLock(options);
}

test("KeyedLock keeps keys with one hash apart", async () => {
  const [a, b] = COLLIDING, lock = lockWithZeroSecret();
  const table = new KeyTable(
    Memory.of(lock.handle as TypedHandle<KeyTableConfig>),
  );
  assertEquals(table.hashOf(a), table.hashOf(b));
  const held = lock.writeSync(a), waiting = lock.read(a);
  assertEquals(await lock.withWrite(b, () => lock.size), 2);
  const seen = await inWorker(
    ({ KeyedLock }, handle, keys) =>
      keys.map((key) => KeyedLock.from(handle).tryWrite(key) !== undefined),
    lock.handle,
    COLLIDING,
  );
  assertEquals(seen, [false, true]);
  held.unlock();
  assert((await waiting).tryUpgrade());
});

test("KeyedLock behaves as a map of read-write locks", async () => {
  const keys = [...COLLIDING, "", "\0", "\ud800", "\ud801", "😀", "\ufeff"];
  const step = fc.tuple(
    fc.constantFrom("tryRead", "tryWrite", "unlock"),
    fc.constantFrom(...keys),
    fc.nat(),
  );
  await fc.assert(
    fc.property(fc.array(step, { size: "medium" }), (steps) => {
      const lock = lockWithZeroSecret({ capacity: 3, maxKeyLength: 7 });
      const holds: { key: string; way: string; guard: LockGuard }[] = [];
      const used = () => new Set(holds.map(({ key }) => key));
      for (const [way, key, index] of steps) {
        if (way === "unlock") {
          holds.splice(index % holds.length, 1)[0]?.guard.unlock();
        } else if (used().add(key).size > 3) {
          assertThrows(() => lock[way](key), RangeError, "capacity of 3");
        } else {
          const guard = lock[way](key);
          const free = holds.every((hold) =>
            hold.key !== key || (hold.way === "tryRead" && way === "tryRead")
          );
          assertEquals(guard !== undefined, free);
          if (guard) holds.push({ key, way, guard });
        }
        assertEquals(lock.size, used().size);
      }
    }),
    { seed: 1 },
  );
});

test("KeyedLock reuses a tiny table among workers", async () => {
  const lock = new KeyedLock({ capacity: 3 });
  const counts = new Int32Array(new SharedArrayBuffer(4 * 5));
  await Promise.all(
    [1, 2, 3].map((stride) =>
      inWorker(
        ({ KeyedLock }, handle, counts, stride) => {
          const lock = KeyedLock.from(handle);
          for (let i = 0; i < 5000; i++) {
            const index = i * stride % 5;
            lock.withWriteSync(`key ${index}`, () => counts[index]++);
          }
        },
        lock.handle,
        counts,
        stride,
      )
    ),
  );
  assertEquals([...counts, lock.size], [3000, 3000, 3000, 3000, 3000, 0]);
});

test("KeyedLock frees the entry of a waiter that died", async () => {
  const lock = new KeyedLock({ capacity: 1 }), reader = lock.readSync("a");
  const waiting = new AtomicCanceler();
  const { worker } = startWorker(
    ({ KeyedLock, AtomicCanceler }, handle, waiting) => {
      KeyedLock.from(handle).write("a");
      AtomicCanceler.from(waiting).cancel();
      // Blocked, so that it cannot take the lock while it is slow to die.
      new AtomicCanceler().waitSync();
    },
    lock.handle,
    waiting.handle,
  );
  await waiting.wait();
  worker.terminate();
  reader.unlock();
  while (lock.size !== 0) await delay(10);
  assert(lock.tryWrite("b"));
});

test("KeyedLock refuses bad keys and limits", async () => {
  const lock = new KeyedLock({ capacity: 1, maxKeyLength: 3 });
  assertThrows(
    () => lock.tryRead("four"),
    RangeError,
    "length 4: maxKeyLength is 3",
  );
  await assertRejects(() => lock.write(1 as never), TypeError, "key");
  using _held = lock.writeSync("one");
  await assertRejects(() => lock.read("two"), RangeError, "full");
  await assertRejects(
    () => lock.read("one", { timeout: 0 }),
    DOMException,
    '"one" is held by a writer',
  );
  for (const n of [NaN, -1, 0, 1.5, 2 ** 31]) {
    assertThrows(() => new KeyedLock({ capacity: n }), RangeError, "capacity");
    assertThrows(
      () => new KeyedLock({ maxKeyLength: n }),
      RangeError,
      "maxKeyLength",
    );
  }
  const huge = { capacity: 2 ** 20, maxKeyLength: 2 ** 16 };
  assertThrows(() => new KeyedLock(huge), RangeError, "limit");
});
