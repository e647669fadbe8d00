/**
 * Measures a counter against the monotonic clock.
 *
 * A sample reads the counter between two readings of the clock, whose distance
 * bounds its error even if the thread was interrupted. The measurement goes on
 * until the errors at its two ends are small beside the time between them.
 *
 * @module
 */
import { parkFor } from "../_internal/wait/wait_sync.ts";

/** Cycles a nanosecond: real counters run at from 1 MHz to a few GHz. */
export const MIN_RATE = 0.0005;
export const MAX_RATE = 100;

/** The sleep between samples, in ms. One count at 1 MHz is 0.02% of it. */
const STEP = 5;

/**
 * The longest measurement, in ms. `calibrateTsc` promises 50, which must also
 * cover loading the library and a sleep that runs over.
 */
const MAX_SPAN = 20;

/** The relative error at which a measurement is precise enough to end. */
const MAX_ERROR = 0.0005;

/** A sample is the best of this many. */
const TRIES = 32;

interface Sample {
  time: number;
  cycles: number;
  error: number;
}

function sample(read: () => number): Sample {
  let best = { time: NaN, cycles: NaN, error: Infinity };
  for (let i = 0; i < TRIES; i++) {
    const before = performance.now();
    const cycles = read();
    const error = (performance.now() - before) / 2;
    if (error < best.error) best = { time: before + error, cycles, error };
  }
  return best;
}

/** Cycles a nanosecond, or `undefined` if the counter does not keep time. */
export function measureRate(read: () => number): number | undefined {
  const first = sample(read);
  for (let slept = STEP;; slept += STEP) {
    parkFor(STEP);
    const last = sample(read);
    const span = last.time - first.time;
    const precise = first.error + last.error <= span * MAX_ERROR;
    // A clock that is slow to read never passes as precise. Its result is still
    // good, since it is off by about as much in both samples.
    if (precise || Math.max(span, slept) >= MAX_SPAN) {
      const rate = (last.cycles - first.cycles) / (span * 1e6);
      return rate >= MIN_RATE && rate <= MAX_RATE ? rate : undefined;
    }
  }
}
