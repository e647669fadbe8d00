/**
 * Creating an `AtomicMax` or an `AtomicMin`.
 *
 * @module
 */
import { checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Plan } from "../../_internal/memory/memory.ts";
import { checkOrdered } from "./_cell.ts";
import { checkJson, scalarFromJson } from "./_json.ts";
import type { AtomicExtremeOptions } from "./atomic_extreme.ts";
import { AtomicFloat64 } from "./atomic_float64.ts";

/** The settings in their handles. */
export interface ExtremeConfig {
  /** The record, or NaN for none. */
  record: Handle<"AtomicFloat64">;
  threshold: number | undefined;
}

/** Checks the options, and plans one with no value yet. */
export function planExtreme(
  kind: string,
  options: AtomicExtremeOptions,
): Plan<ExtremeConfig> {
  checkOptions(`create ${kind}`, options);
  const { threshold } = options;
  if (threshold !== undefined) {
    checkOrdered(`create ${kind}`, "threshold", threshold);
  }
  const record = new AtomicFloat64(NaN).handle;
  return { words: 0, config: { record, threshold } };
}

/** Does the work of their `fromJSON`. */
export function rebuildExtreme<T extends { observe(value: number): boolean }>(
  kind: string,
  Class: new (options: AtomicExtremeOptions) => T,
  json: unknown,
): T {
  const { value, threshold } = checkJson(kind, json);
  const extreme = new Class({
    threshold: scalarFromJson<number>("f64", threshold),
  });
  if (value === null || extreme.observe(scalarFromJson("f64", value))) {
    return extreme;
  }
  throw new RangeError(
    `Cannot rebuild ${kind}: the value ${value} does not pass the threshold ${threshold}`,
  );
}
