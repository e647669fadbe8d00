import { badNumber } from "../../_internal/check.ts";

/**
 * The samples of a `Histogram` at one reading. The count is exact, and each
 * other number is within the histogram's `relativeError`.
 */
export interface HistogramSnapshot {
  /** The number of samples. */
  readonly count: number;
  /** Their mean, or `undefined` if there are none. */
  readonly mean: number | undefined;
  /** The least, or `undefined` if there are none. */
  readonly min: number | undefined;
  /** The greatest, or `undefined` if there are none. */
  readonly max: number | undefined;
  /**
   * The least sample that at least `percent` percent of all do not exceed (the
   * nearest rank), or `undefined` if there are none.
   *
   * @throws {RangeError} If `percent` is not from 0 to 100.
   */
  percentile(percent: number): number | undefined;
}

/** Undoes rounding up: in doubles, 99.9% of 1,000 can come to just over 999. */
const JUST_BELOW_ONE = 1 - 2 * Number.EPSILON;

/** The snapshot of `counts[i]` samples of each of the rising `values[i]`. */
export function snapshotOf(
  values: readonly number[],
  counts: readonly number[],
): HistogramSnapshot {
  const count = counts.reduce((total, n) => total + n, 0);
  const sum = counts.reduce((total, n, i) => total + n * values[i]!, 0);
  return {
    count,
    mean: count === 0 ? undefined : sum / count,
    min: values[0],
    max: values.at(-1),
    percentile(percent) {
      if (!(typeof percent === "number" && percent >= 0 && percent <= 100)) {
        const action = "take a percentile";
        throw badNumber(action, "percent", "from 0 to 100", percent);
      }
      const rank = percent / 100 * count * JUST_BELOW_ONE;
      let seen = 0;
      for (const [i, n] of counts.entries()) {
        seen += n;
        if (seen >= rank) return values[i];
      }
      return undefined;
    },
  };
}
