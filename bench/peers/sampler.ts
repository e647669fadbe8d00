/**
 * Taking samples of an entrant, in its own process on Deno or on Node.
 *
 * @module
 */
import { createInterface } from "node:readline";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { warmUpByTime } from "../harness/warm_up.ts";
import { type Trial, WEIGHING } from "./trial.ts";

/** What is measured: nanoseconds or bytes an operation, or latencies. */
export type Metric = "ns" | "bytes" | "p50" | "p99";

export type Sample = Partial<Record<Metric, number>>;

/** Warms a trial up, and gives a function that takes samples. */
async function sampler(
  trial: Trial,
  metric: Metric,
): Promise<() => Promise<Sample>> {
  // A latency trial is warm already, and knows its own size.
  if (metric === "p50") {
    return async () => {
      const { p50, p99 } = await trial(0);
      return { p50, p99 };
    };
  }
  const run = async (n: number) => (await trial(n)).ms;
  await warmUpByTime(run);
  // Samples follow a sleep, after which code may take a branch it never took,
  // such as a ticker's for missed ticks, and so lose its compiled form.
  await delay(20);
  let n = await warmUpByTime(run);
  if (!WEIGHING) return async () => ({ ns: (await trial(n)).ms * 1e6 / n });
  return async () => {
    for (; n >= 1; n >>= 1) {
      const { bytes } = await trial(n);
      if (bytes >= 0) return { bytes: bytes / n };
    }
    throw new Error("no run was free of garbage collection");
  };
}

/** Warms up, prints a line, and answers each line of input with a sample. */
export async function serveSamples(
  trial: Trial,
  metric: Metric,
): Promise<void> {
  const sample = await sampler(trial, metric);
  console.log("ready");
  for await (const _ of createInterface(process.stdin)) {
    console.log(JSON.stringify(await sample()));
  }
  process.exit();
}
