import { assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { RwMonitor } from "./mod.ts";

test("RwMonitor shows readers only whole writes", async () => {
  const monitor = new RwMonitor({ a: "i32", b: "i32" }, { a: 0, b: 0 });
  const torn = await Promise.all(
    [0, 1].map(() =>
      inWorker(async ({ RwMonitor }, handle) => {
        const monitor = RwMonitor.from(handle);
        let torn = 0;
        for (let i = 0; i < 1000; i++) {
          monitor.withWriteSync(({ value }) => (value.a++, value.b--));
          torn += monitor.withReadSync(({ value }) =>
            Math.abs(value.a + value.b)
          );
          torn += await monitor.withRead(({ value }) =>
            Math.abs(value.a + value.b)
          );
        }
        return torn;
      }, monitor.handle)
    ),
  );
  assertEquals(torn, [0, 0]);
  assertEquals(monitor.tryRead()?.value, { a: 2000, b: -2000 });
});

test("RwMonitor does not write back a reader's copy", () => {
  const monitor = new RwMonitor({ a: "i32" }, { a: 1 });
  const reader = monitor.readSync();
  (reader.value as { a: number }).a = 2;
  reader.unlock();
  assertThrows(() => reader.value, TypeError, "holds no lock");
  assertEquals(monitor.readSync().value, { a: 1 });
});

test("RwMonitor readers upgrade in all three ways", async () => {
  const monitor = new RwMonitor("u8", 0);
  for (const way of ["tryUpgrade", "upgradeSync", "upgrade"] as const) {
    using reader = monitor.readSync();
    const before = reader.value;
    using writer = (await reader[way]())!;
    writer.value = before + 1;
    assertThrows(() => reader.value, TypeError);
  }
  const writer = monitor.writeSync();
  writer.value = 256;
  assertThrows(() => writer.unlock(), Error, "256");
  assertEquals(monitor.tryRead()?.value, 3);
});
