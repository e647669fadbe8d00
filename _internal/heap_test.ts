import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { test } from "../_tools/testing.ts";
import { Heap } from "./heap.ts";

test("Heap gives what was not removed, in order, up to a key", async () => {
  const items = fc.array(fc.tuple(fc.nat(50), fc.boolean()), { size: "+1" });
  await fc.assert(fc.property(items, fc.nat(50), (items, limit) => {
    const heap = new Heap<number>();
    const entries = items.map(([key]) => heap.add(key, key));
    const removed = entries.filter((_, i) => items[i]![1]);
    for (const entry of [...removed, ...removed]) heap.remove(entry);
    const kept = items.filter(([, isRemoved]) => !isRemoved)
      .map(([key]) => key).sort((a, b) => a - b);
    assertEquals(heap.minKey, kept[0] ?? Infinity);
    const low = kept.filter((key) => key <= limit);
    assertEquals(heap.valuesUpTo(limit).sort((a, b) => a - b), low);
    assertEquals(heap.takeUpTo(limit), low);
    assertEquals(heap.takeUpTo(Infinity), kept.filter((key) => key > limit));
  }));
});
