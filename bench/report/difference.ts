/**
 * What changed between two saved results.
 *
 * @module
 */
import type { Machine, Results, Row } from "./results.ts";
import { lowestP, rankTest } from "./statistics.ts";
import { describe } from "./wording.ts";

/** A change counts if chance alone would give it less often than this. */
const ALPHA = 0.05;

/** One run's samples of a case. */
export interface Side {
  nsPerOp: number;
  samples: number[];
}

/** One case in both runs. The rest is absent unless it has both sides. */
export interface Change {
  name: string;
  old?: Side | undefined;
  new?: Side | undefined;
  /** The new median over the old, less 1: above 0 is slower. */
  change?: number;
  p?: number;
  significant?: boolean;
}

/** What `compare --json` prints. */
export interface Difference {
  old: { date: string; machine: Machine };
  new: { date: string; machine: Machine };
  comparisons: { name: string; cases: Change[] }[];
  warnings: string[];
}

/** Pairs the items of two lists by name: the new list's order, then the rest. */
function paired<T extends { name: string }>(before: T[] = [], after: T[] = []) {
  const names = new Set([...after, ...before].map(({ name }) => name));
  return [...names].map((name) => {
    const named = (item: T) => item.name === name;
    return { name, before: before.find(named), after: after.find(named) };
  });
}

function sideOf(row?: Row): Side | undefined {
  if (row?.nsPerOp === undefined) return undefined;
  return { nsPerOp: row.nsPerOp, samples: row.samples };
}

function changeOf(name: string, before?: Side, after?: Side): Change {
  const sides = { name, old: before, new: after };
  if (!before || !after) return sides;
  const p = rankTest(before.samples, after.samples);
  const change = after.nsPerOp / before.nsPerOp - 1;
  return { ...sides, change, p, significant: p < ALPHA };
}

function warningsFor(before: Results, after: Results, all: Change[]): string[] {
  const both = all.filter((c) => c.old && c.new);
  const tooFew = (c: Change) =>
    lowestP(c.old!.samples.length, c.new!.samples.length) >= ALPHA;
  return [
    describe(before.machine) !== describe(after.machine) &&
    "The runs are from different machines or versions of Deno.",
    both.length === 0 && "The runs have no case in common.",
    both.some(tooFew) &&
    "Some cases have too few samples to show any change: use --count 4 or more.",
  ].filter((warning) => warning !== false);
}

/** Compares two runs, case by case. */
export function difference(before: Results, after: Results): Difference {
  const comparisons = paired(before.comparisons, after.comparisons).map((
    c,
  ) => ({
    name: c.name,
    cases: paired(c.before?.cases, c.after?.cases)
      .map((row) => changeOf(row.name, sideOf(row.before), sideOf(row.after))),
  }));
  return {
    old: { date: before.date, machine: before.machine },
    new: { date: after.date, machine: after.machine },
    comparisons,
    warnings: warningsFor(before, after, comparisons.flatMap((c) => c.cases)),
  };
}

/** The change in time as a percentage, or "~" if it may well be chance. */
export function verdict(row: Change): string {
  if (row.change === undefined) {
    return row.old ? "old only" : row.new ? "new only" : "skipped";
  }
  if (!row.significant) return "~";
  return `${row.change > 0 ? "+" : ""}${(row.change * 100).toFixed(1)}%`;
}

/** What {@link verdict} means. */
export const VERDICT_LEGEND =
  `Median time: less is faster. ~ means no significant change (p ≥ ${ALPHA}).`;
