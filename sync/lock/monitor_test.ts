import {
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { json } from "../../_internal/codec/element_type.ts";
import { Monitor } from "./mod.ts";

test("Monitor writes back what workers change in place", async () => {
  const monitor = new Monitor({ count: "u32", sum: "i64" }, {
    count: 0,
    sum: 0n,
  });
  await Promise.all(
    [1n, 2n].map((step) =>
      inWorker(
        async ({ Monitor }, handle, step) => {
          const monitor = Monitor.from(handle);
          for (let i = 0; i < 2000; i++) {
            const guard = i % 2 ? monitor.lockSync() : await monitor.lock();
            guard.value.count++;
            guard.value.sum += step;
            guard.unlock();
          }
        },
        monitor.handle,
        step,
      )
    ),
  );
  assertEquals(monitor.tryLock()?.value, { count: 4000, sum: 6000n });
});

test("Monitor keeps the last value that fitted", async () => {
  await fc.assert(
    fc.property(fc.array(fc.string({ unit: "grapheme" })), (texts) => {
      const monitor = new Monitor("string", "", { byteCapacity: 13 });
      const other = Monitor.from(monitor.handle);
      let model = "";
      for (const text of texts) {
        const guard = monitor.lockSync();
        guard.value = text;
        const bytes = new TextEncoder().encode(text).length;
        if (bytes <= 13) model = text;
        else assertThrows(() => guard.unlock(), RangeError, `${bytes} bytes`);
        guard.unlock();
        assertEquals(other.withLockSync(({ value }) => value), model);
      }
    }),
    { seed: 1 },
  );
});

test("Monitor callbacks that fail change nothing and unlock", async () => {
  const monitor = new Monitor(json<number[]>(), [1]);
  const unfit = ({ value }: { value: number[] }) => value.push(NaN);
  const throwing = ({ value }: { value: number[] }) => {
    value.push(2);
    throw new SyntaxError();
  };
  assertThrows(() => monitor.withLockSync(unfit), TypeError, "NaN");
  await assertRejects(() => monitor.withLock(unfit), TypeError, "NaN");
  assertThrows(() => monitor.withLockSync(throwing), SyntaxError);
  await assertRejects(() => monitor.withLock(throwing), SyntaxError);
  assertFalse(monitor.locked);
  assertEquals(monitor.lockSync().value, [1]);
});

test("Monitor's value cannot be reached after the unlock", () => {
  const monitor = new Monitor("bytes", new Uint8Array([1]));
  const guard = monitor.lockSync({ owner: "me" }), { value } = guard;
  assertEquals(monitor.holder?.owner, "me");
  guard.unlock();
  assertThrows(() => guard.value, TypeError, "holds no lock");
  assertThrows(() => guard.value = value, TypeError, "holds no lock");
  value[0] = 2;
  guard.unlock();
  assertEquals(monitor.lockSync().value, new Uint8Array([1]));
});

test("Monitor refuses a bad type, value or capacity", () => {
  assertThrows(() => new Monitor("int" as "i32", 0), TypeError, "Monitor");
  assertThrows(() => new Monitor("i32", 1.5), Error, "1.5");
  for (const byteCapacity of [NaN, -1, 1.5, 2 ** 31, 2]) {
    assertThrows(
      () => new Monitor("string", "abc", { byteCapacity }),
      RangeError,
      "byteCapacity",
    );
  }
});
