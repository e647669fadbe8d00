import { assertEquals, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicBool } from "./mod.ts";

test("AtomicBool.set() tells exactly one worker that it changed the flag", async () => {
  const handles = Array.from({ length: 300 }, () => new AtomicBool().handle);
  const [a, b] = await Promise.all(
    [0, 1].map(() =>
      inWorker(
        ({ AtomicBool }, handles) =>
          handles.map((handle) => AtomicBool.from(handle).set()),
        handles,
      )
    ),
  );
  assertEquals(a, b.map((won) => !won));
});

test("AtomicBool holds booleans only", () => {
  const flag = AtomicBool.fromJSON(
    JSON.parse(JSON.stringify(new AtomicBool(true))),
  );
  assertEquals([flag.set(false), flag.set(false), flag.swap(true)], [
    true,
    false,
    false,
  ]);
  assertEquals([flag.compareAndSwap(false, true), flag.update((on) => !on)], [
    false,
    false,
  ]);
  assertThrows(() => flag.store(1 as never), TypeError, '"bool"');
  assertThrows(() => AtomicBool.fromJSON(undefined), TypeError);
  assertEquals(flag.load(), false);
});
