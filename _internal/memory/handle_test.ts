import { assertEquals, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { checkHandle } from "./handle.ts";
import { Memory } from "./memory.ts";

const empty = (kind: string) =>
  Memory.allocate(kind, { words: 0, config: undefined }).handle;

const make = () =>
  Memory.allocate("Thing", {
    words: 64,
    type: { a: "u8" },
    config: { size: 3, part: empty("Part") },
  }).handle;

test("a handle survives a structured clone, with its identity", () => {
  const handle = make(), clone = structuredClone(handle);
  checkHandle("Thing", clone);
  assertEquals(Memory.of(clone).id, Memory.of(handle).id);
  assertEquals(Memory.of(make()).id === Memory.of(handle).id, false);
});

test("a wrong handle is refused with what was expected and what came", () => {
  const handle = make(), config = handle.config as object;
  const wrong: [unknown, string][] = [
    [undefined, "undefined"],
    [{}, "an object"],
    [{ handle }, "an object (pass its `handle`)"],
    [empty("Other"), "a handle of Other"],
    [JSON.parse(JSON.stringify(handle)), "one without its shared memory"],
    [{ ...handle, hub: handle.buffer }, "one without its shared memory"],
    [
      { ...handle, buffer: handle.buffer.slice(0, 128) },
      "one that was changed",
    ],
    [{ ...handle, buffer: new SharedArrayBuffer(3) }, "one that was changed"],
    [{ ...handle, buffer: make().buffer }, "one that was changed"],
    [{ ...handle, type: { a: "i8" } }, "one that was changed"],
    [{ ...handle, config: { ...config, size: 4 } }, "one that was changed"],
    [{ ...handle, config: { ...config, size: 3.5 } }, "one that was changed"],
    [{ ...handle, config: make().config }, "one that was changed"],
  ];
  for (const [value, text] of wrong) {
    assertThrows(
      () => checkHandle("Thing", value),
      TypeError,
      `handle of Thing, received ${text}`,
    );
  }
});
