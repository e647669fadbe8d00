/** The middle value, or the mean of the two in the middle. */
export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/** The median distance from the median, as a fraction of the median. */
export function spread(samples: readonly number[]): number {
  const middle = median(samples);
  return median(samples.map((sample) => Math.abs(sample - middle))) / middle;
}

/** Up to this many samples in all, the rank test counts every arrangement. */
const MAX_EXACT = 100;

/** Twice each sample's rank: tied samples share a mean rank, maybe a half. */
function doubledRanks(samples: number[]): number[] {
  const sorted = samples.toSorted((a, b) => a - b);
  return samples.map((x) => sorted.indexOf(x) + sorted.lastIndexOf(x) + 2);
}

function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** The smaller tail of `observed`, among the sums of any `size` of `ranks`. */
function exactTail(ranks: number[], size: number, observed: number): number {
  const top = sum(ranks);
  // ways[k][s] counts the choices of k of the ranks so far that add up to s.
  const ways = Array.from(
    { length: size + 1 },
    () => new Float64Array(top + 1),
  );
  ways[0]![0] = 1;
  for (const rank of ranks) {
    for (let k = size; k > 0; k--) {
      const row = ways[k]!, fewer = ways[k - 1]!;
      for (let s = rank; s <= top; s++) row[s]! += fewer[s - rank]!;
    }
  }
  const sums = ways[size]!;
  const below = sum(sums.subarray(0, observed + 1));
  const above = sum(sums.subarray(observed));
  return Math.min(below, above) / sum(sums);
}

/** The same tail from the normal curve, corrected for ties and continuity. */
function normalTail(ranks: number[], size: number, observed: number): number {
  const n = ranks.length, mean = n + 1;
  const squares = sum(ranks.map((rank) => (rank - mean) ** 2));
  if (squares === 0) return 1;
  const deviation = Math.sqrt(size * (n - size) * squares / (n * (n - 1)));
  const z = Math.max(0, Math.abs(observed - size * mean) - 1) / deviation;
  // Abramowitz and Stegun, formula 26.2.17: the error is below 1e-7.
  const t = 1 / (1 + 0.2316419 * z);
  const series = [
    1.330274429,
    -1.821255978,
    1.781477937,
    -0.356563782,
    0.31938153,
  ]
    .reduce((total, coefficient) => (total + coefficient) * t, 0);
  return series * Math.exp(-z * z / 2) / Math.sqrt(2 * Math.PI);
}

/**
 * The two-sided p-value of the Mann-Whitney U test: the chance that two sets of
 * samples from one distribution would be ranked at least this far apart.
 */
export function rankTest(a: readonly number[], b: readonly number[]): number {
  const ranks = doubledRanks([...a, ...b]);
  const tail = ranks.length <= MAX_EXACT ? exactTail : normalTail;
  return Math.min(1, 2 * tail(ranks, a.length, sum(ranks.slice(0, a.length))));
}

/** The lowest p-value that sets of these sizes can give. */
export function lowestP(a: number, b: number): number {
  let chance = 2;
  for (let i = 1; i <= a; i++) chance *= i / (b + i);
  return Math.min(1, chance);
}
