import { type Measured, type Sampled, summarize } from "../report/results.ts";
import { median } from "../report/statistics.ts";
import { type Case, casesOf, type Comparison } from "./comparison.ts";
import { messageOf } from "./remote.ts";
import { runTrial } from "./runner.ts";
import { Stage, whySkipped } from "./stage.ts";
import { warmUpByCount, warmUpByTime } from "./warm_up.ts";
import { workerRunner } from "./worker_runner.ts";

/** How much to run. What is absent is chosen by time, for each case. */
export interface Plan {
  /** Samples of each case. */
  count: number;
  /** Operations in a sample. */
  iterations?: number | undefined;
  /** Operations before the first sample. */
  warmup?: number | undefined;
}

/**
 * Samples the cases of a comparison in turns, so that a slow spell of the
 * machine falls on all of them alike.
 */
export async function measure(
  url: string,
  comparison: Comparison,
  { count, iterations, warmup }: Plan,
  progress: (text: string) => void = () => {},
): Promise<Measured> {
  const stage = new Stage(url, comparison, workerRunner);
  const run = (subject: Case, n: number) =>
    runTrial(stage.runnerOf(subject), stage.idOf(subject), n).catch((cause) => {
      const where = `${comparison.name}, ${subject.name}`;
      throw new Error(`${where}: ${messageOf(cause)}`, { cause });
    });

  async function warmUp(subject: Case): Promise<number> {
    progress(`${comparison.name}: warming up ${subject.name}`);
    const trial = async (n: number) => (await run(subject, n)).elapsed;
    if (warmup !== undefined) {
      await warmUpByCount(trial, warmup);
      if (iterations !== undefined) return iterations;
    }
    const filling = await warmUpByTime(trial);
    return iterations ?? filling;
  }

  const rows = new Map<Case, Sampled & { allocations: number[] }>();
  try {
    for (const subject of casesOf(comparison)) {
      const { name, against } = subject;
      const skipped = whySkipped(subject);
      const operations = skipped ? 0 : await warmUp(subject);
      rows.set(subject, {
        name,
        against,
        skipped,
        operations,
        samples: [],
        allocations: [],
      });
    }
    for (let round = 1; round <= count; round++) {
      progress(`${comparison.name}: sample ${round} of ${count}`);
      for (
        const [subject, { skipped, operations, samples, allocations }] of rows
      ) {
        if (skipped) continue;
        const { elapsed, bytes } = await run(subject, operations);
        samples.push(elapsed * 1e6 / operations);
        if (bytes !== undefined) allocations.push(bytes / operations);
      }
    }
  } finally {
    stage.close();
  }
  const sampled = [...rows.values()].map(({ allocations, ...row }) => ({
    ...row,
    bytesPerOp: allocations.length > 0 ? median(allocations) : undefined,
  }));
  return summarize(comparison, sampled);
}
