import { inspect } from "node:util";
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import {
  AtomicArray,
  AtomicBitSet,
  AtomicBool,
  AtomicFloat64,
  AtomicMax,
  AtomicUint64,
  SharedValue,
} from "../../sync/atomic/mod.ts";

test("atomic values print as their content", () => {
  const cases: [object, string, string][] = [
    [new AtomicUint64(2n ** 63n), "9223372036854775808", "AtomicUint64($)"],
    [new AtomicFloat64(-0), "-0", "AtomicFloat64($)"],
    [new AtomicBool(), "false", "AtomicBool($)"],
    [new AtomicMax(), "none", "AtomicMax($)"],
    [
      AtomicBitSet.fromJSON({ capacity: 40, indices: [31, 1] }),
      "{1, 31}",
      "AtomicBitSet(40) $",
    ],
    [new AtomicArray("i64", 2), "[0, 0]", "AtomicArray(i64) $"],
    [new SharedValue("string", "hi"), "hi", 'SharedValue("$")'],
    [new SharedValue("bytes", Uint8Array.of(1, 2)), "[1, 2]", "SharedValue($)"],
    [new SharedValue({ at: "i64" }, { at: 5n }), "{ at: 5 }", "SharedValue($)"],
    [
      new SharedValue("json", { "a b": [null, "x"] }),
      '{ "a b": [null, "x"] }',
      "SharedValue($)",
    ],
  ];
  for (const [value, text, frame] of cases) {
    const shown = frame.replace("$", text);
    assertEquals([String(value), Deno.inspect(value), inspect(value)], [
      text,
      shown,
      shown,
    ]);
  }
  assertMatch(
    String(new AtomicArray("u8", 1e6)),
    /^\[(0, ){100}… 999900 more\]$/,
  );
});
