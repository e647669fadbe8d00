import { assertEquals, assertFalse, assertMatch } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { summarize } from "./results.ts";
import { comparisonText, table } from "./table.ts";

test("table aligns wide and combining characters by their columns", () => {
  const rows = [["日本語", "1"], ["cafe\u0301", "二"], ["plain", "333"]];
  assertEquals(table(["", "n"], rows).slice(1), [
    "  日本語    1",
    "  cafe\u0301     二",
    "  plain   333",
  ]);
});

test("comparisonText shows the bytes allocated, where they are known", () => {
  const text = (bytesPerOp?: number) =>
    comparisonText(summarize({ name: "a", note: "" }, [
      { name: "b", operations: 1, samples: [5], bytesPerOp },
    ]));
  assertMatch(text(23.9), /B\/op.*\n.*baseline +24 /);
  assertMatch(text(0), /baseline +0 /);
  assertFalse(text().includes("B/op"));
});
