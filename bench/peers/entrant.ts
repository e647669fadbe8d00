/**
 * The program that an entrant's process runs. It sets up, warms up, prints a
 * line, and then answers each line of its input with a sample in JSON. Between
 * samples all its threads sleep. The process has no import map, so nothing that
 * it loads may import @std.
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

/** A module of `entrants/`, its function that gives a trial, and arguments. */
export type Setup = [module: string, name: string, ...args: unknown[]];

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

if (import.meta.main) {
  const [module, name, ...args]: Setup = JSON.parse(Deno.args[1]);
  const exports = await import(import.meta.resolve(`./entrants/${module}.ts`));
  const trial = await exports[name](...args);
  const sample = await sampler(trial, Deno.args[0] as Metric);
  console.log("ready");
  for await (const _ of createInterface(process.stdin)) {
    console.log(JSON.stringify(await sample()));
  }
  Deno.exit();
}
