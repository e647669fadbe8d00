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
import { badNumber } from "../../_internal/check.ts";
import { layout } from "../../_internal/memory/layout.ts";
import type { Memory, Plan } from "../../_internal/memory/memory.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";

/** Each meter has its own number of doubles, so they have no size here. */
const { LOCK, DOUBLES } = layout([{ LOCK: SHORT_LOCK_WORDS, DOUBLES: 0 }]);

/** The most samples or buckets in a meter. */
export const MAX_CAPACITY = 2 ** 20;

/** The largest sample. No sum of up to 2⁵³ such samples overflows. */
const MAX_SAMPLE = 1e290;

/** Plans a meter of `count` doubles, all 0. */
export function planMeter<C>(count: number, config: C): Plan<C> {
  return { words: DOUBLES + 2 * count, config };
}

/** The doubles of a meter. */
export function doublesOf(memory: Memory): Float64Array {
  return memory.view(Float64Array, DOUBLES);
}

/** The lock that guards them. */
export function lockOf(memory: Memory, repair?: () => void): ShortLock {
  return new ShortLock(memory, LOCK, repair);
}

/** Refuses a sample that would spoil every later reading. */
export function checkSample(action: string, value: number): void {
  if (typeof value === "number" && Math.abs(value) <= MAX_SAMPLE) return;
  throw badNumber(action, "value", "a number from -1e290 to 1e290", value);
}
