import { assert, assertEquals, assertFalse, assertMatch } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { fit } from "./layout.ts";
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

test("a narrow table puts long names above their figures, then splits", () => {
  const rows = [["a", "1,000", "2"], ["a long name", "3", "4,000"]];
  assertEquals(table(["", "x", "y"], rows, 20).slice(1), [
    "  a     1,000      2",
    "  a long name",
    "            3  4,000",
  ]);
  const split = table(["", "x", "y"], rows, 12);
  assertEquals([split.slice(1, 5), split.slice(6)], [
    ["  a", "    1,000", "  a long name", "        3"],
    ["  a", "        2", "  a long name", "    4,000"],
  ]);
});

test("at any width every figure is whole, and no line is too long", () => {
  const comparison = summarize({ name: "a name", note: "word ".repeat(40) }, [
    { name: "postMessage", operations: 1, samples: [12345], bytesPerOp: 24 },
    { name: "a name ".repeat(5), operations: 1, samples: [1.5, 1.7] },
    { name: "c", operations: 1, samples: [3], against: "postMessage" },
    { name: "d", operations: 0, samples: [], skipped: "it needs a flag" },
  ]);
  const figures = (text: string) => text.match(/\d\S*/g)!.sort();
  for (let width = 20; width <= 100; width++) {
    const text = fit(comparisonText(comparison, width), width);
    assert(text.split("\n").every((line) => line.length <= width), text);
    assertEquals(figures(text), figures(comparisonText(comparison)));
  }
});

test("fit breaks between words, and colours take no room", () => {
  assertEquals(fit("  1,000 lines/s, 2", 10), "  1,000\n  lines/s,\n  2");
  assertEquals(fit("\x1b[2mab cd\x1b[22m", 5), "\x1b[2mab cd\x1b[22m");
});
