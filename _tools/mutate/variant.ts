/**
 * What a variant is, and how all those of a file are written into one text,
 * each behind a switch. So the library is compiled once for a whole run.
 *
 * @module
 */
import { createHash } from "node:crypto";
import type { Kind } from "./changes.ts";
import type { ProbeName } from "./switch.ts";

/** The library with one change. */
export interface Variant {
  /** Its file, function, kind and text. It stays the same when lines move. */
  key: string;
  /** A hash of the key: the number of its switch. */
  id: number;
  file: string;
  line: number;
  /** The function or class member that holds it. */
  owner: string;
  /** A hash of that function's code. A result holds while this stays the same. */
  version: number;
  kind: Kind;
  /** The range of the file that it replaces, and with what. */
  start: number;
  end: number;
  replacement: string;
  isExpression: boolean;
  /** The values by which a survey tells whether the change would show. */
  probes: { name: ProbeName; start: number; end: number }[];
  /** Whether it breaks the rule in plain_accesses.ts, and so need not be run. */
  breaksRule: boolean;
}

/** A whole number from 1 to 2⁴⁸ that depends on all of `text`. */
export function hash(text: string): number {
  return createHash("sha1").update(text).digest().readUIntBE(0, 6) + 1;
}

/** `source` with this one change. */
export function applied(
  source: string,
  { start, end, replacement }: Pick<Variant, "start" | "end" | "replacement">,
): string {
  return source.slice(0, start) + replacement + source.slice(end);
}

/** Text to put around a range of the source. */
type Wrap = [start: number, end: number, open: string, close: string];

function wrapsOf(variant: Variant): Wrap[] {
  const { id, start, end, replacement, isExpression, probes } = variant;
  const isOn = `switches.${probes.length > 0 ? "isOn" : "reach"}(${id})`;
  return [
    isExpression
      ? [start, end, `(${isOn} ? (${replacement}) : (`, "))"]
      : [start, end, `if (${isOn}) { ${replacement} } else { `, " }"],
    ...probes.map((
      { name, start, end },
    ): Wrap => [start, end, `switches.${name}(`, `, ${id})`]),
  ];
}

/** `source` with each variant behind a call to `switches`, which is switch.ts. */
export function withSwitches(source: string, variants: Variant[]): string {
  // Any two ranges are nested or apart. Outer ones open first and close last.
  const wraps = variants.flatMap(wrapsOf).sort((a, b) =>
    a[0] - b[0] || b[1] - a[1]
  );
  const inserts = new Map<number, string>();
  for (const [start, end, open, close] of wraps) {
    inserts.set(start, (inserts.get(start) ?? "") + open);
    inserts.set(end, close + (inserts.get(end) ?? ""));
  }
  let text = "";
  let copied = 0;
  for (const [at, insert] of [...inserts].sort(([a], [b]) => a - b)) {
    text += source.slice(copied, at) + insert;
    copied = at;
  }
  return text + source.slice(copied);
}
