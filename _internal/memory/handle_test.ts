import { assertEquals, assertThrows } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { attach, attached, createHandle } from "./handle.ts";

const make = () =>
  createHandle("Thing", 256, {
    type: { a: "u8" },
    config: { size: 3, part: createHandle("Part", 0) },
  });

test("a handle survives a structured clone", () => {
  const clone = structuredClone(make());
  assertEquals(attached(attach("Thing", clone))?.type, { a: "u8" });
});

test("a wrong handle is refused with what was expected and what came", () => {
  const handle = make(), config = handle.config as object;
  const wrong: [unknown, string][] = [
    [undefined, "undefined"],
    [{}, "an object"],
    [{ handle }, "an object (pass its `handle`)"],
    [createHandle("Other", 0), "a handle of Other"],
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
    [{ ...handle, config: make().config }, "one that was changed"],
  ];
  for (const [value, text] of wrong) {
    assertThrows(
      () => attach("Thing", value),
      TypeError,
      `handle of Thing, received ${text}`,
    );
  }
});
