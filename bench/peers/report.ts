/**
 * Verdicts on the targets, and the tables.
 *
 * @module
 */
import { bold, green, red } from "@std/fmt/colors";
import { type Cell, heading, spreadCell, table } from "../report/table.ts";
import { figure, ratio } from "../report/wording.ts";
import type { Metric } from "./entrant.ts";
import type { Target } from "./races.ts";
import type { Finisher, Outcome } from "./run_race.ts";

/**
 * Below this many bytes an operation, a call counts as allocating nothing. The
 * smallest object takes 16; the rest is the scale's own, and rare slow paths.
 */
const NOTHING = 0.1;

const HEADERS = {
  ns: "ns/op",
  bytes: "bytes/op",
  p50: "p50 ns",
  p99: "p99 ns",
};

/** How a target came out. It has no `met` if a team was skipped. */
export type Verdict = Target & {
  /** A speed-up, or the bytes of the team's worst entrant. */
  measured?: number;
  met?: boolean;
  /** The entrants that allocate. */
  allocating?: string[];
};

function medianOf({ figures }: Finisher, metric: Metric): number {
  return figures[metric]!.median;
}

function members({ entrants }: Outcome, team: string): Finisher[] {
  return entrants.filter((each) => each.team === team && !each.skipped);
}

/** The lowest median of a team, or `Infinity` if none of it ran. */
function best(outcome: Outcome, team: string): number {
  const [metric] = outcome.metrics;
  return Math.min(...members(outcome, team).map((e) => medianOf(e, metric)));
}

export function judge(outcome: Outcome, target: Target): Verdict {
  if (target.rival === undefined) {
    const team = members(outcome, target.team);
    const allocating = team.filter((e) => medianOf(e, "bytes") >= NOTHING)
      .map(({ usage, name }) => usage || name);
    const measured = Math.max(...team.map((e) => medianOf(e, "bytes")));
    return { ...target, measured, met: allocating.length === 0, allocating };
  }
  const ours = best(outcome, target.team), theirs = best(outcome, target.rival);
  if (ours + theirs === Infinity) return target;
  const measured = theirs / ours;
  return { ...target, measured, met: measured >= target.speedup };
}

function bytesText(bytes: number): string {
  return bytes < 1 ? bytes.toFixed(2) : figure(bytes);
}

/** A race as a table. Speeds are against the best entrant of the first team. */
export function outcomeText(outcome: Outcome): string {
  const { metrics, entrants } = outcome, [first] = metrics;
  const weighed = first === "bytes", baseline = best(outcome, entrants[0].team);
  const compared = !weighed && baseline < Infinity;
  const rows = entrants.filter((e) => !e.skipped).map((entrant) => {
    const row: Cell[] = [entrant.name];
    for (const metric of metrics) {
      const { median, samples } = entrant.figures[metric]!;
      if (!weighed) row.push(figure(median), spreadCell(samples));
      else row.push(bytesText(median), median < 1 ? "" : spreadCell(samples));
    }
    if (compared) {
      const speedup = baseline / medianOf(entrant, first);
      const paint = speedup > 1 ? green : red;
      row.push(speedup === 1 ? "baseline" : [ratio(speedup), paint]);
    }
    return row;
  });
  const header = ["", ...metrics.flatMap((metric) => [HEADERS[metric], "±"])];
  if (compared) header.push("speed-up");
  const skips = entrants.filter((e) => e.skipped)
    .map(({ team, skipped }) => `  ${team} was skipped: ${skipped}`);
  return [
    ...heading({ ...outcome, cases: [] }),
    ...rows.length > 0 ? table(header, rows) : [],
    ...new Set(skips),
  ].join("\n");
}

/** The closing table. */
export function verdictsText(verdicts: Verdict[]): string {
  const rows = verdicts.map((verdict): Cell[] => {
    const { name, rival, measured, met } = verdict;
    const goal = verdict.rival === undefined
      ? "0 bytes"
      : ratio(verdict.speedup);
    const start = [name, rival ?? "", goal];
    if (measured === undefined) return [...start, "", "skipped"];
    return [
      ...start,
      rival ? ratio(measured) : `${bytesText(measured)} bytes`,
      met ? ["met", green] : ["MISSED", red],
    ];
  });
  return [
    bold("targets"),
    ...table(["", "against", "target", "measured", ""], rows),
    ...verdicts.flatMap(({ name, allocating }) =>
      allocating?.length ? `  ${name} allocates: ${allocating.join(", ")}` : []
    ),
  ].join("\n");
}
