/**
 * One-way latency at a steady rate. Item `i` is due `i` gaps after the start,
 * and its latency runs from then until the consumer has it. A late push thus
 * counts against the ring, for that item and for all that it holds up.
 *
 * The clock is the CPU's counter, the one that all threads read with the same
 * zero: those of `performance.now()` cannot be matched to a few nanoseconds.
 *
 * @module
 */
import { loadCounter } from "../../tick/_counter.ts";
import { calibrateTsc } from "../../tick/mod.ts";
import { warmUpByTime } from "../harness/warm_up.ts";
import type { Ring } from "./ring_work.ts";
import type { Trial, Work } from "./trial.ts";

/** A sample lasts 40 ms, and has at least this many items for its p99. */
const MIN_ITEMS = 1000;
const MAX_ITEMS = 2 ** 18;

/** Items a second while warming up: a low rate leaves the code cold. */
const WARM_UP_RATE = 1e6;

const START = 0, GAP = 1;

/** Counter readings. Each array is written by one thread during a trial. */
export interface Times {
  plan: Float64Array;
  arrivals: Float64Array;
}

/** Why latency cannot be measured here, if it cannot. */
export function whyNoLatency(): string | undefined {
  if (navigator.hardwareConcurrency < 2) return "it needs two cores";
  return loadCounter().fault;
}

export function pushOnTime(ring: Ring, { plan }: Times): Work {
  const { read } = loadCounter();
  return (n) => {
    const gap = plan[GAP], start = plan[START] = read() + gap;
    for (let i = 0; i < n; i++) {
      while (read() < start + i * gap);
      while (!ring.push(i));
    }
    return 0;
  };
}

export function popAndStamp(ring: Ring, { arrivals }: Times): Work {
  const { read } = loadCounter();
  return (n) => {
    let wrong = 0;
    for (let i = 0; i < n;) {
      const item = ring.pop();
      if (item === undefined) continue;
      arrivals[i] = read();
      wrong |= item ^ i++;
    }
    return wrong;
  };
}

/** Starts the two ends above through `start`, for `rate` items a second. */
export async function atRate(
  rate: number,
  start: (times: Times) => Promise<Trial>,
): Promise<Trial> {
  const cyclesPerNs = calibrateTsc();
  if (cyclesPerNs === undefined) throw new Error("the counter is not steady");
  const plan = new Float64Array(new SharedArrayBuffer(16));
  const arrivals = new Float64Array(new SharedArrayBuffer(8 * MAX_ITEMS));
  const run = await start({ plan, arrivals });

  plan[GAP] = cyclesPerNs * 1e9 / WARM_UP_RATE;
  await warmUpByTime(async (n) => (await run(Math.min(n, MAX_ITEMS))).ms);
  plan[GAP] = cyclesPerNs * 1e9 / rate;
  const items = Math.max(MIN_ITEMS, rate * 0.04);
  return async () => {
    const reading = await run(items);
    const sorted = arrivals.slice(0, items)
      .map((at, i) => (at - plan[START] - i * plan[GAP]) / cyclesPerNs).sort();
    if (sorted[0] < 0) throw new Error("the cores' counters disagree");
    const rank = (share: number) => sorted[Math.ceil(share * items) - 1];
    return { ...reading, p50: rank(0.5), p99: rank(0.99) };
  };
}
