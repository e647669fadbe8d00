import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { SharedMap } from "./mod.ts";

test("take gives the whole of a value whose blocks are scattered", () => {
  const map = new SharedMap("i32", "string", 8, { byteCapacity: 4096 });
  for (let key = 0; key < 8; key++) map.set(key, "x".repeat(100));
  for (let key = 0; key < 8; key += 2) map.delete(key);
  const value = Array.from({ length: 200 }, (_, i) => i).join();
  map.set(8, value);
  map.delete(1);
  assertEquals([map.take(8), map.has(8)], [value, false]);
});
