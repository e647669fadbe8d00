/**
 * Creating an `AtomicMax` or an `AtomicMin`.
 *
 * @module
 */
import { checkOptions } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { checkOrdered } from "./_cell.ts";
import { checkJson, scalarFromJson } from "./_json.ts";
import { AtomicFloat64 } from "./atomic_float64.ts";

interface Options {
  threshold?: number;
}

/** The config of their handles. */
export interface ExtremeConfig extends Options {
  /** The record, or NaN for none. */
  record: Handle<"AtomicFloat64">;
}

/** Allocates one with no value yet. */
export function createExtreme<K extends string>(
  kind: K,
  options: Options,
): Handle<K> {
  checkOptions(`create ${kind}`, options);
  const { threshold } = options;
  if (threshold !== undefined) {
    checkOrdered(`create ${kind}`, "threshold", threshold);
  }
  const record = new AtomicFloat64(NaN).handle;
  return createHandle(kind, 0, { config: { record, threshold } });
}

/** Their `fromJSON`. */
export function rebuildExtreme<T extends { observe(value: number): boolean }>(
  kind: string,
  Class: new (options: Options) => T,
  json: unknown,
): T {
  const { value, threshold } = checkJson(kind, json);
  const extreme = new Class({ threshold: scalarFromJson("f64", threshold) });
  if (value === null || extreme.observe(scalarFromJson("f64", value))) {
    return extreme;
  }
  throw new RangeError(
    `Cannot rebuild ${kind}: the value ${value} does not pass the threshold ${threshold}`,
  );
}
