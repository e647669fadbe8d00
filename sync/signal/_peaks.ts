/**
 * The levels that a watermark reached before its resets. A waiter that slept
 * through a reset reads them to learn whether its target was reached. An era is
 * the time between two resets, and its peak is the highest level in it.
 *
 * A waiter needs only the highest peak since the era it last saw, so a peak is
 * dropped once a later one is as high. The list thus falls from the oldest peak
 * to the newest, and is short unless each era ends lower than the one before.
 *
 * @module
 */

/** A peak that is not `exact` was reached in this era or in an earlier one. */
export type Peak = [era: number, level: number, exact: boolean];

/** Beyond this many peaks, the oldest two are merged. */
export const MAX_PEAKS = 256;

/** Room for the peaks as JSON, in which a number takes up to 25 bytes. */
export const PEAKS_BYTES = MAX_PEAKS * 64;

/** Records in `peaks` that `era` reached `level`, and gives back `peaks`. */
export function withPeak(peaks: Peak[], era: number, level: number): Peak[] {
  const [lastEra, lastLevel] = peaks.at(-1) ?? [-1, 0];
  // Another resetting thread has already recorded this peak, or a later one.
  if (lastEra > era || (lastEra === era && lastLevel >= level)) return peaks;
  while (peaks.length > 0 && peaks.at(-1)![1] <= level) peaks.pop();
  peaks.push([era, level, true]);
  if (peaks.length > MAX_PEAKS) {
    const [, higherLevel] = peaks[0]!;
    const [laterEra] = peaks[1]!;
    peaks.splice(0, 2, [laterEra, higherLevel, false]);
  }
  return peaks;
}

/** A level that no era from `since` on has passed, or `-Infinity`. */
export function highestSince(peaks: Peak[], since: number): number {
  return peaks.find(([era]) => era >= since)?.[1] ?? -Infinity;
}

/**
 * Whether an era from `since` on reached `target`. Throws if only a merged peak
 * is high enough, since that may be from before `since`.
 */
export function reached(peaks: Peak[], since: number, target: number): boolean {
  const found = peaks.filter(([era, level]) => era >= since && level >= target);
  if (found.length === 0) return false;
  if (found.some(([, , exact]) => exact)) return true;
  throw new Error(
    `Cannot tell whether Watermark reached ${target}: it was reset too often before this thread could check`,
  );
}
