/**
 * The soak. Two crews each play every workload for a short round, in random
 * orders of their own, so that unlike loads overlap. Then the crowd plays the
 * workloads that need more threads. After each such lap the memory is weighed.
 *
 * @module
 */
import { durationText } from "../command.ts";
import { Crew } from "./crew.ts";
import { judgeMemory, type Sample, weighHeap } from "./memory.ts";
import { PARTS, random, rolesOf, type Workload } from "./workload.ts";

/** What to run, and for how long. Times are milliseconds. */
export interface Plan {
  /** The URL of a module whose default export is the workloads. */
  workloads: string;
  duration: number;
  /** How long a round may run over before it counts as stuck. */
  stallTimeout: number;
}

/** Rounds are as long as gives this many laps, within the bounds below. */
const LAPS = 20;
const SHORTEST_ROUND = 20;
const LONGEST_ROUND = 250;

function shuffled<T>(items: T[]): T[] {
  const result: T[] = [];
  for (const item of items) result.splice(random(result.length + 1), 0, item);
  return result;
}

function printRow(name: string, ...cells: (string | number)[]): void {
  const columns = cells.map((cell) => cell.toLocaleString("en").padStart(14));
  console.log(name.padEnd(32) + columns.join(""));
}

/**
 * Runs the soak, prints its counts, and gives the exit code. The caller must
 * exit with it, since nothing can end a thread that is stuck.
 */
export async function soak(plan: Plan): Promise<number> {
  const workloads: Workload[] = (await import(plan.workloads)).default;
  const length = Math.min(
    Math.max(plan.duration / LAPS / workloads.length, SHORTEST_ROUND),
    LONGEST_ROUND,
  );
  const counts = new Map(workloads.map(({ name }) => [name, [0, 0, 0]]));
  const small = workloads.filter((one) => rolesOf(one).length <= PARTS);
  const crews = [new Crew(small), new Crew(small)];
  const crowd = new Crew(workloads.filter((one) => !small.includes(one)));
  const samples: Sample[] = [];

  async function lap(crew: Crew): Promise<number> {
    for (const workload of shuffled(crew.workloads)) {
      const { taken, upsets } = await crew.play(
        workload,
        length,
        plan.stallTimeout,
      );
      const row = counts.get(workload.name)!;
      [1, taken, upsets].forEach((count, column) => row[column] += count);
    }
    return await crew.weigh();
  }

  let verdict: string, failed = false;
  try {
    await Promise.all(
      [...crews, crowd].map((crew) => crew.load(plan.workloads)),
    );
    const start = performance.now();
    do {
      const [first, second] = await Promise.all(crews.map(lap));
      // The crowd's many heaps take too long to warm up, so they count only as
      // part of the process.
      await lap(crowd);
      const heap = first + second + weighHeap();
      samples.push({ heap, resident: Deno.memoryUsage().rss });
    } while (performance.now() - start < plan.duration);
    const elapsed = durationText(performance.now() - start);
    verdict = `${judgeMemory(samples)}\n` +
      `Passed: nothing lost, doubled or stuck in ${elapsed}.`;
  } catch (error) {
    failed = true;
    verdict = `FAILED: ${(error as Error).message}`;
  }

  printRow("workload", "rounds", "operations", "upsets");
  for (const [name, row] of counts) printRow(name, ...row);
  const rows = [...counts.values()];
  printRow("total", ...rows.reduce((a, b) => a.map((sum, i) => sum + b[i])));
  (failed ? console.error : console.log)(verdict);
  return failed ? 1 : 0;
}
