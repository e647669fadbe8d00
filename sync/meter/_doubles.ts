/**
 * What every meter is made of: doubles under a short lock, which makes an update
 * of several numbers, and a reading of them, one step.
 *
 * ```
 * line 1    a short lock (2 words), then the doubles
 * ```
 *
 * The first doubles share the lock's line, since only its holder touches them.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { badNumber } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";

const START = LINE_BYTES + 8;

/** The most samples or buckets in a meter. */
export const MAX_CAPACITY = 2 ** 20;

/** So that no sum of up to 2⁵³ samples overflows. */
const MAX_SAMPLE = 1e290;

/** Allocates a meter of `count` doubles, all 0. */
export function createDoubles<K extends string>(
  kind: K,
  count: number,
  config?: unknown,
): Handle<K> {
  return createHandle(kind, START + 8 * count, { config });
}

/** The doubles of a meter. */
export function doublesOf(handle: Handle): Float64Array {
  return new Float64Array(handle.buffer, START);
}

/** The lock that guards them. */
export function lockOf(handle: Handle): ShortLock {
  return new ShortLock(Memory.of(handle), LINE_WORDS);
}

/** Refuses a sample that would spoil every later reading. */
export function checkSample(action: string, value: number): void {
  if (typeof value === "number" && Math.abs(value) <= MAX_SAMPLE) return;
  throw badNumber(action, "value", "a number from -1e290 to 1e290", value);
}
