import {
  type Change,
  type Difference,
  verdict,
  VERDICT_LEGEND,
} from "./difference.ts";
import type { Results, Row } from "./results.ts";
import { barChart, type ChartRow, type Tone } from "./svg.ts";
import { describe, figure, ratio } from "./wording.ts";

function bar(value: number | undefined, tone: Tone | "faint") {
  return { value, tone, text: value ? `${figure(value)} ns` : "" };
}

function resultRow(row: Row, index: number): ChartRow {
  const { name, nsPerOp, speedup, against, speedupAgainst } = row;
  const [remark, tone]: [string, Tone] = speedup === undefined
    ? [nsPerOp ? "" : "skipped", "plain"]
    : index === 0
    ? ["baseline", "plain"]
    : [ratio(speedup), speedup >= 1 ? "gain" : "loss"];
  const aside = speedupAgainst
    ? `against ${against}: ${ratio(speedupAgainst)}`
    : undefined;
  return { label: name, bars: [bar(nsPerOp, tone)], remark, tone, aside };
}

/** A run as an SVG document. */
export function resultsChart({ machine, comparisons }: Results): string {
  return barChart(
    "Time for one operation",
    [
      "Medians: shorter is faster. Each group has its own scale.",
      describe(machine),
    ],
    comparisons.map(({ name, cases }) => ({
      title: name,
      rows: cases.map(resultRow),
    })),
  );
}

function changeRow(row: Change): ChartRow {
  const tone = !row.significant ? "plain" : row.change! > 0 ? "loss" : "gain";
  const bars = [bar(row.old?.nsPerOp, "faint"), bar(row.new?.nsPerOp, tone)];
  return { label: row.name, bars, remark: verdict(row), tone };
}

/** Two runs as an SVG document. */
export function differenceChart(difference: Difference): string {
  return barChart(
    "Time for one operation, old above new",
    [
      VERDICT_LEGEND,
      `Old: ${describe(difference.old.machine)}`,
      `New: ${describe(difference.new.machine)}`,
      ...difference.warnings,
    ],
    difference.comparisons.map(({ name, cases }) => ({
      title: name,
      rows: cases.map(changeRow),
    })),
  );
}
