import { unicodeWidth } from "@std/cli/unicode-width";
import { bold, dim, green, red } from "@std/fmt/colors";
import { printable } from "../printable.ts";
import type { Measured, Row } from "./results.ts";
import { spread } from "./statistics.ts";
import { figure, percent, ratio, wrap } from "./wording.ts";

/** Text, and a colour to give it once it is padded. */
export type Cell = string | [text: string, paint: (text: string) => string];

/** The spaces before each column. */
const GAP = 2;

/** Splits the columns after the first into runs of at most `room` each. */
function bands(widths: number[], room: number): number[][] {
  const all: number[][] = [];
  let left = 0;
  for (let i = 1; i < widths.length; i++) {
    if (widths[i]! + GAP > left) {
      all.push([]);
      left = room;
    }
    all.at(-1)!.push(i);
    left -= widths[i]! + GAP;
  }
  return all;
}

/**
 * Aligns the first column left and the others right, under a dim header. To keep
 * within `width`, a long name gets a line of its own above its figures, and
 * columns that still do not fit go on in another table below.
 */
export function table(
  header: string[],
  rows: Cell[][],
  width = Infinity,
): string[] {
  const cells = [header.map((text): Cell => [text, dim]), ...rows].map((row) =>
    row.map((cell) => {
      const [text, paint] = typeof cell === "string" ? [cell, String] : cell;
      return { text: printable(text), paint };
    })
  );
  const widths = header.map((_, i) =>
    cells.reduce((n, row) => Math.max(n, unicodeWidth(row[i]?.text ?? "")), 0)
  );
  const spare = widths.slice(1).reduce((n, w) => n - GAP - w, width - GAP);
  const nameWidth = widths[0] = Math.max(0, Math.min(widths[0]!, spare));
  const cellText = ({ text, paint }: typeof cells[0][0], i: number) => {
    const padding = " ".repeat(Math.max(0, widths[i]! - unicodeWidth(text)));
    return " ".repeat(GAP) + paint(i === 0 ? text + padding : padding + text);
  };
  return bands(widths, width - GAP).flatMap((columns, band) =>
    cells.flatMap((row) => {
      const name = cellText(row[0]!, 0);
      const figures = columns.map((i) => row[i] ? cellText(row[i], i) : "")
        .join("").trimEnd();
      if (band > 0 && figures === "") return [];
      if (unicodeWidth(row[0]!.text) <= nameWidth) return name + figures;
      return [name, " ".repeat(GAP + nameWidth) + figures];
    })
  );
}

/** A comparison's name and note. */
export function heading({ name, note }: Measured, width = Infinity): string[] {
  const lines = wrap(note, Math.max(1, Math.min(width, 80) - GAP));
  return [bold(name), ...lines.map((line) => `  ${dim(line)}`)];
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

/** A comparison as a table of at most `width` columns. */
export function comparisonText(comparison: Measured, width = Infinity): string {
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
    ...heading(comparison, width),
    ...table([...header, ...Object.keys(RATES)], rows, width),
    ...comparison.cases.flatMap(footnote),
  ].join("\n");
}
