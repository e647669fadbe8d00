/**
 * How high a watermark stood before its resets, for waiters that had no chance
 * to look. An era is the time between two resets.
 *
 * A waiter needs only the highest peak since the era it last saw, so a peak is
 * dropped once a later one matches it. What is left falls from the oldest to
 * the newest, and is short unless era after era ends lower than the last.
 *
 * @module
 */

/** A peak that is not `exact` was reached in this era or in an earlier one. */
export type Peak = [era: number, level: number, exact: boolean];

/** Beyond this many, the oldest two are merged. */
export const MAX_PEAKS = 256;

/** Room for them as JSON, in which a number takes up to 25 bytes. */
export const PEAKS_BYTES = MAX_PEAKS * 64;

/** Adds the fact that `era` reached `level`, and gives back `peaks`. */
export function withPeak(peaks: Peak[], era: number, level: number): Peak[] {
  const [lastEra, lastLevel] = peaks.at(-1) ?? [-1, 0];
  // Another thread got here first, and knew at least as much.
  if (lastEra > era || (lastEra === era && lastLevel >= level)) return peaks;
  while (peaks.length > 0 && peaks.at(-1)![1] <= level) peaks.pop();
  if (peaks.push([era, level, true]) > MAX_PEAKS) {
    peaks.splice(0, 2, [peaks[1][0], peaks[0][1], false]);
  }
  return peaks;
}

/** Whether an era from `since` on reached `target`. Throws if that is lost. */
export function reached(peaks: Peak[], since: number, target: number): boolean {
  const found = peaks.filter(([era, level]) => era >= since && level >= target);
  if (found.length === 0) return false;
  if (found.some(([, , exact]) => exact)) return true;
  throw new Error(
    `Cannot tell whether Watermark reached ${target}: it was reset too often before this thread could look`,
  );
}
