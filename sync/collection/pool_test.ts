import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { inWorker, startWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Notify } from "../signal/mod.ts";
import { Pool } from "./mod.ts";

test("Pool matches a model, and refuses every stale index", async () => {
  const steps = fc.array(fc.option(fc.nat(), { freq: 2 }), {
    maxLength: 60,
    size: "max",
  });
  await fc.assert(
    fc.property(fc.integer({ min: 1, max: 5 }), steps, (capacity, steps) => {
      const pool = new Pool(130, capacity);
      const ever: number[] = [], lent = new Set<number>();
      for (const step of steps) {
        const index = ever[step! % ever.length] ?? 0;
        if (step === null) {
          const block = pool.tryAcquire();
          assertEquals(block === undefined, lent.size === capacity);
          if (block === undefined) continue;
          block.bytes.fill(block.index);
          ever.push(block.index);
          lent.add(block.index);
        } else if (lent.delete(index)) {
          assertEquals(
            pool.block(index).bytes.slice(),
            new Uint8Array(130).fill(index),
          );
          pool.release(index);
        } else {
          assertThrows(
            () => pool.release(index),
            TypeError,
            "already returned",
          );
          assertThrows(() => pool.block(index), TypeError, "already returned");
        }
        assertEquals(pool.available, capacity - lent.size);
      }
      assertEquals(new Set(ever).size, ever.length);
    }),
    { seed: 3 },
  );
});

test("Pool lends a block to one worker at a time, in all three ways", async () => {
  const pool = new Pool(64, 2);
  const faults = await Promise.all(
    [1, 2, 3].map((way) =>
      inWorker(
        async ({ Pool }, handle, way) => {
          const pool = Pool.from(handle);
          let faults = 0;
          for (let i = 0; i < 5000; i++) {
            const block = way === 1
              ? pool.acquireSync()
              : way === 2
              ? await pool.acquire()
              : pool.tryAcquire();
            if (block?.bytes.fill(way).some((byte) => byte !== way)) {
              faults++;
            }
            block?.release();
          }
          return faults;
        },
        pool.handle,
        way,
      )
    ),
  );
  assertEquals([faults, pool.available], [[0, 0, 0], 2]);
});

test("Pool lets one of the threads that race return a block", async () => {
  const pool = new Pool(1, 500);
  const indices = Array.from({ length: 500 }, () => pool.acquireSync().index);
  const [a, b] = await Promise.all(
    [0, 1].map(() =>
      inWorker(
        ({ Pool }, handle, indices) => {
          const pool = Pool.from(handle);
          return indices.filter((index) => {
            try {
              pool.release(index);
              return true;
            } catch {
              return false;
            }
          }).length;
        },
        pool.handle,
        indices,
      )
    ),
  );
  assertEquals([a + b, pool.available], [500, 500]);
});

test("Pool serves promises in order, and a wait that gives up takes nothing", async () => {
  const pool = new Pool(8, 1), held = pool.acquireSync(), order: number[] = [];
  assertThrows(() => pool.acquireSync({ timeout: 1 }), DOMException, "lent");
  const cancel = new AtomicCanceler(), cancelled = pool.acquire({ cancel });
  const turns = [1, 2, 3].map(async (turn) => {
    using _block = await pool.acquire();
    order.push(turn);
  });
  cancel.cancel("enough");
  await assertRejects(() => cancelled, DOMException, "enough");
  held.release();
  held[Symbol.dispose]();
  assertThrows(() => held.release(), TypeError);
  await Promise.all(turns);
  assertEquals([order, pool.available], [[1, 2, 3], 1]);
});

test("Pool gives no block to a worker that was terminated while parked", async () => {
  const pool = new Pool(8, 1), held = pool.acquireSync();
  const waiting = new Notify();
  const { worker } = startWorker(
    ({ Notify, Pool }, handle, waiting) => {
      Pool.from(handle).acquire();
      Notify.from(waiting).notify();
      // Deno gives a terminated worker a last turn, unless it is blocked.
      new Notify().waitSync();
    },
    pool.handle,
    waiting.handle,
  );
  await waiting.wait();
  worker.terminate();
  const living = inWorker(
    ({ Pool }, handle) => Pool.from(handle).acquireSync().index,
    pool.handle,
  );
  held.release();
  pool.release(await living);
  assertEquals(pool.available, 1);
});

test("Pool keeps its indices below 2³¹", () => {
  const pool = new Pool(1, 3);
  new Int32Array(pool.handle.buffer)[2 * LINE_WORDS] = ~(2 ** 31 - 8);
  for (const expected of [2 ** 31 - 5, 2 ** 31 - 2, 3, 6]) {
    using block = pool.acquireSync();
    assertEquals(block.index, expected);
  }
});

test("Pool refuses bad arguments", () => {
  const pool = new Pool(1, 1);
  for (const bad of [NaN, -1, 1.5, 2 ** 40]) {
    assertThrows(() => new Pool(bad, 1), RangeError, "blockSize");
    assertThrows(() => new Pool(1, bad), RangeError, "capacity");
    assertThrows(() => pool.release(bad), RangeError, "index");
  }
  assertThrows(() => new Pool(2 ** 20, 2 ** 20), RangeError, "limit");
  assertThrows(() => Pool.from({} as never), TypeError, "Pool");
  assert(pool.tryAcquire());
});
