import { unicodeWidth } from "@std/cli/unicode-width";
import { bold, dim, green, red } from "@std/fmt/colors";
import type { Measured, Row } from "./results.ts";
import { spread } from "./statistics.ts";
import { figure, percent, ratio, wrap } from "./wording.ts";

/** Text, and a colour to give it once it is padded. */
export type Cell = string | [text: string, paint: (text: string) => string];

/** Aligns the first column left and the others right, under a dim header. */
export function table(header: string[], rows: Cell[][]): string[] {
  const cells = [header.map((text): Cell => [text, dim]), ...rows].map((row) =>
    row.map((cell) => typeof cell === "string" ? [cell, String] as const : cell)
  );
  const widths = header.map((_, i) =>
    Math.max(...cells.map((row) => unicodeWidth(row[i]?.[0] ?? "")))
  );
  return cells.map((row) =>
    row.map(([text, paint], i) => {
      const padding = " ".repeat(widths[i]! - unicodeWidth(text));
      return `  ${paint(i === 0 ? text + padding : padding + text)}`;
    }).join("").trimEnd()
  );
}

/** A comparison's name and note. */
export function heading({ name, note }: Measured): string[] {
  return [bold(name), ...wrap(note, 78).map((line) => dim(`  ${line}`))];
}

/** How far the samples of a case lie from their median. */
export function spreadCell(samples: number[]): string {
  return samples.length > 1 ? `${Math.round(spread(samples) * 100)}%` : "";
}

/** A case's speed against the baseline's. */
export function speedupCell({ speedup }: Row, index: number): Cell {
  if (index === 0) return "baseline";
  if (speedup === undefined) return "";
  return [ratio(speedup), speedup >= 1 ? green : red];
}

/** Operations a second, at which the share of a core is shown. */
const RATES = { "100k/s": 1e5, "1M/s": 1e6, "10M/s": 1e7 };

/** What the last columns of {@link comparisonText} mean. */
export const LEGEND =
  "Medians. The last three columns give the share of a core used at that rate.";

function footnote(row: Row): string[] {
  const { name, skipped, against, speedupAgainst } = row;
  if (skipped) return [`  ${name} was skipped: ${skipped}`];
  if (speedupAgainst === undefined) return [];
  return [`  ${name} against ${against}: ${ratio(speedupAgainst)}`];
}

/** A comparison as a table. */
export function comparisonText(comparison: Measured): string {
  const hasBytes = comparison.cases.some((row) => row.bytesPerOp !== undefined);
  const ifBytes = (cell: string) => hasBytes ? [cell] : [];
  const rows = comparison.cases.map((row, index): Cell[] => {
    const { name, nsPerOp, samples, bytesPerOp } = row;
    if (nsPerOp === undefined) return [name, "skipped"];
    return [
      name,
      figure(nsPerOp),
      spreadCell(samples),
      speedupCell(row, index),
      ...ifBytes(bytesPerOp?.toFixed(0) ?? ""),
      ...Object.values(RATES).map((rate) => percent(nsPerOp * rate / 1e9)),
    ];
  });
  const header = ["", "ns/op", "±", "speed-up", ...ifBytes("B/op")];
  return [
    ...heading(comparison),
    ...table([...header, ...Object.keys(RATES)], rows),
    ...comparison.cases.flatMap(footnote),
  ].join("\n");
}
