// piscina, set up as its performance notes advise: threads that never stop,
// its faster queue, no timing histograms, and its default use of Atomics.
// deno-lint-ignore no-import-prefix
import { FixedQueue, Piscina } from "npm:piscina@5.4.0";
import { fixedThreads, poolTrial, TASK_URL } from "../pool_work.ts";
import type { Trial } from "../trial.ts";

export function pool(concurrentTasksPerWorker: number): Trial {
  const pool = new Piscina({
    ...fixedThreads(TASK_URL, concurrentTasksPerWorker),
    taskQueue: new FixedQueue(),
    recordTiming: false,
  });
  return poolTrial((input) => pool.run(input));
}
