import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { table } from "./table.ts";

test("table aligns wide and combining characters by their columns", () => {
  const rows = [["日本語", "1"], ["cafe\u0301", "二"], ["plain", "333"]];
  assertEquals(table(["", "n"], rows).slice(1), [
    "  日本語    1",
    "  cafe\u0301     二",
    "  plain   333",
  ]);
});
