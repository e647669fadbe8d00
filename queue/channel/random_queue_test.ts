import { assert, assertEquals } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { RandomQueue } from "../mod.ts";

test("RandomQueue gives every order equally often", () => {
  const queue = new RandomQueue("string", 3),
    counts = new Map<string, number>();
  for (let i = 0; i < 12_000; i++) {
    for (const item of "abc") queue.sendSync(item);
    const order = queue.receiveSync() + queue.receiveSync() +
      queue.receiveSync();
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  assertEquals(counts.size, 6);
  // Eight standard deviations.
  for (const count of counts.values()) assert(Math.abs(count - 2000) < 330);
});

test("RandomQueue delivers each item once between workers", async () => {
  const queue = new RandomQueue("string", 16, { byteCapacity: 2000 });
  const items = Array.from({ length: 4000 }, (_, i) => `${i}€`.repeat(i % 50));
  const receivers = [
    inWorker(({ RandomQueue }, h) => [...RandomQueue.from(h)], queue.handle),
    inWorker(
      ({ RandomQueue }, h) => Array.fromAsync(RandomQueue.from(h)),
      queue.handle,
    ),
  ];
  await Promise.all([
    queue.sendMany(items.slice(0, 2000)),
    inWorker(
      ({ RandomQueue }, h, items) => RandomQueue.from(h).sendManySync(items),
      queue.handle,
      items.slice(2000),
    ),
  ]);
  queue.close();
  assertEquals((await Promise.all(receivers)).flat().sort(), items.sort());
});
