/**
 * The report: the survivors, their reasons, and the rates.
 *
 * @module
 */
import { SOURCE_CHECK } from "./run.ts";
import type { Result } from "./state.ts";
import type { Variant } from "./variant.ts";

/**
 * Why a variant survives. It is "equivalent" if no program can tell it from the
 * real code, even by its speed. It is "harmless" if it breaks no promise of the
 * docs, and "untested" if it may.
 */
export interface Reason {
  verdict: "equivalent" | "harmless" | "untested";
  text: string;
}

/**
 * Reads survivors.txt. Each paragraph is one or more keys of variants, and then
 * their reason on indented lines. Lines that start with "#" are comments.
 */
export function parseReasons(text: string): Map<string, Reason> {
  const reasons = new Map<string, Reason>();
  for (const paragraph of text.replace(/^#.*\n/gm, "").split(/\n\n+/)) {
    const keys = paragraph.match(/^\S.*/gm);
    if (keys === null) continue;
    const reason = paragraph.match(/^ .*/gm)?.map((line) => line.trim()).join(
      " ",
    );
    const match = reason?.match(/^(equivalent|harmless|untested): (.+)/);
    if (!match) {
      throw new Error(
        `The reason for "${
          keys[0]
        }" must start with "equivalent:", "harmless:" or "untested:"`,
      );
    }
    const verdict = match[1] as Reason["verdict"];
    for (const key of keys) reasons.set(key, { verdict, text: match[2]! });
  }
  return reasons;
}

/** A variant that has been run. */
interface Outcome {
  variant: Variant;
  caught: Result["caught"];
  reason: Reason | undefined;
}

function row(name: string, ...cells: (string | number)[]): string {
  const columns = cells.map((cell) => String(cell).padStart(11));
  return name.padEnd(26) + columns.join("");
}

function percent(part: number, whole: number): string {
  return whole === 0
    ? "-"
    : `${(Math.floor(1000 * part / whole) / 10).toFixed(1)}%`;
}

function rateRow(name: string, outcomes: Outcome[]): string {
  const run = outcomes.length;
  const caught = outcomes.filter(({ caught }) => caught).length;
  const equivalent = outcomes
    .filter(({ caught, reason }) => !caught && reason?.verdict === "equivalent")
    .length;
  const rates = [percent(caught, run), percent(caught, run - equivalent)];
  return row(name, run, caught, equivalent, ...rates);
}

function rateRows(outcomes: Outcome[], group: (variant: Variant) => string) {
  return [...Map.groupBy(outcomes, ({ variant }) => group(variant))]
    .map(([name, members]) => rateRow(name, members)).sort();
}

function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : [`${title}:`, ...lines, ""];
}

/** The text of a report, and whether it leaves nothing to explain. */
export interface Report {
  text: string;
  isClean: boolean;
}

/** Reports on `variants`. Any of `reasons` that no survivor has is stale. */
export function report(
  variants: Variant[],
  resultOf: (variant: Variant) => Result | undefined,
  reasons: Map<string, Reason>,
): Report {
  const outcomes = variants.flatMap((variant): Outcome[] => {
    const result = resultOf(variant);
    const reason = reasons.get(variant.key);
    return result ? [{ variant, caught: result.caught, reason }] : [];
  });
  const survivors = outcomes.filter(({ caught }) => !caught);
  const explained = survivors.flatMap(({ variant, reason }) =>
    reason ? `${variant.key}\n  ${reason.verdict}: ${reason.text}` : []
  );
  const unexplained = survivors.flatMap(({ variant, reason }) =>
    reason ? [] : `${variant.key}\n  at ${variant.file}:${variant.line}`
  );
  const uncaught = new Set(
    variants.filter((variant) => !resultOf(variant)?.caught).map(({ key }) =>
      key
    ),
  );
  const stale = [...reasons.keys()].filter((key) => !uncaught.has(key));
  const hung = outcomes.filter(({ caught }) => caught?.hung).length;
  const byRunning = outcomes.filter(({ caught }) =>
    caught?.file !== SOURCE_CHECK
  );
  const lines = [
    ...section("Survivors", explained),
    ...section("Survivors without a reason", unexplained),
    ...section("Stale reasons, for variants that are caught or gone", stale),
    row("", "run", "caught", "equivalent", "of all", "of others"),
    ...rateRows(outcomes, ({ file }) => file.replace(/\/[^/]*$/, "")),
    "",
    ...rateRows(outcomes, ({ kind }) => kind),
    "",
    rateRow("all", outcomes),
    rateRow("without the source check's", byRunning),
    "",
    `${outcomes.length} of ${variants.length} variants were run. ${hung} were caught by a deadline.`,
  ];
  const isClean = unexplained.length + stale.length === 0;
  return { text: lines.join("\n"), isClean };
}
