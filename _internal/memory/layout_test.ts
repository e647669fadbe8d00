import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { layout, struct, wide } from "./layout.ts";

test("a layout starts each group on a line, and aligns 64-bit fields", () => {
  const first = layout([{ A: 1, B: wide(2), C: 1 }, { D: 33 }, { E: 1 }]);
  assertEquals(first, { A: 32, B: 17, C: 38, D: 64, E: 128, END: 160 });
  assertEquals(layout([{ F: 1 }], first.END), { F: 160, END: 192 });
  assertEquals(struct({ A: 1, B: 3 }), { A: 0, B: 1, END: 4 });
});
