import { bold, dim, green, red } from "@std/fmt/colors";
import { printable } from "../printable.ts";
import {
  type Change,
  type Difference,
  type Side,
  verdict,
  VERDICT_LEGEND,
} from "./difference.ts";
import { type Cell, spreadCell, table } from "./table.ts";
import { describe, figure } from "./wording.ts";

const HEADER = ["", "old ns/op", "±", "new ns/op", "±", "change", "p", "n"];

function sideCells(side?: Side): Cell[] {
  return side ? [figure(side.nsPerOp), spreadCell(side.samples)] : ["", ""];
}

function cells(row: Change): Cell[] {
  const start = [row.name, ...sideCells(row.old), ...sideCells(row.new)];
  if (row.p === undefined) return [...start, verdict(row)];
  return [
    ...start,
    [verdict(row), !row.significant ? String : row.change! > 0 ? red : green],
    row.p < 0.001 ? "<0.001" : row.p.toFixed(3),
    `${row.old!.samples.length}+${row.new!.samples.length}`,
  ];
}

/** Two runs side by side, as tables of at most `width` columns. */
export function differenceText(
  difference: Difference,
  width = Infinity,
): string {
  const { comparisons, warnings } = difference;
  return [
    [
      `old: ${describe(difference.old.machine)}`,
      `new: ${describe(difference.new.machine)}`,
    ],
    ...comparisons.map(({ name, cases }) => [
      bold(printable(name)),
      ...table(HEADER, cases.map(cells), width),
    ]),
    [dim(VERDICT_LEGEND), ...warnings],
  ].map((lines) => lines.join("\n")).join("\n\n");
}
