import { assertEquals, assertStringIncludes } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { differenceChart, resultsChart } from "./chart.ts";
import { difference, verdict } from "./difference.ts";
import { newResults, type Results, summarize } from "./results.ts";
import { comparisonText } from "./table.ts";

const EMPTY = await newResults();

function results(cases: Record<string, number[]>): Results {
  const rows = Object.entries(cases)
    .map(([name, samples]) => ({ name, samples, operations: 1 }));
  return { ...EMPTY, comparisons: [summarize({ name: "x", note: "" }, rows)] };
}

test("difference tells changes from noise, and keeps lone cases", () => {
  const low = [9, 10, 10, 11], high = [19, 20, 20, 21];
  const { comparisons, warnings } = difference(
    results({ gone: low, up: low, down: high, noisy: low, skipped: [] }),
    results({ up: high, down: low, noisy: [8, 12, 30, 40], skipped: [], low }),
  );
  assertEquals(
    comparisons[0].cases.map((row) => `${row.name} ${verdict(row)}`),
    [
      "up +100.0%",
      "down -50.0%",
      "noisy ~",
      "skipped skipped",
      "low new only",
      "gone old only",
    ],
  );
  assertEquals(warnings, []);
});

test("difference warns when its answer means little", () => {
  const a = results({ a: [1, 2, 3] });
  const warning = (b: Results) => difference(a, b).warnings.join();
  assertStringIncludes(warning(results({ a: [7, 8, 9] })), "too few samples");
  assertStringIncludes(warning(results({ b: [1] })), "no case in common");
  const machine = { ...a.machine, cpu: "another" };
  assertStringIncludes(warning({ ...a, machine }), "different machines");
});

test("tables and charts show a loss as a loss", () => {
  const run = results({ standard: [10], slow: [25], fast: [2] });
  for (const text of [comparisonText(run.comparisons[0]), resultsChart(run)]) {
    assertStringIncludes(text, "2.50× slower");
    assertStringIncludes(text, "5.00× faster");
  }
});

test("charts escape names, and draw no bar for a skipped case", () => {
  const run = results({ "<a> & \0": [1], skipped: [] });
  for (
    const svg of [resultsChart(run), differenceChart(difference(run, run))]
  ) {
    assertStringIncludes(svg, ">&#60;a&#62; &#38; \\u0000<");
    assertEquals(svg.match(/NaN|undefined|Infinity/), null);
  }
});
