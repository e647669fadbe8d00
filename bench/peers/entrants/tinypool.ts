// tinypool, with threads that never stop and its default use of Atomics.
// deno-lint-ignore no-import-prefix
import { Tinypool } from "npm:tinypool@2.2.0";
import { fixedThreads, poolTrial, TASK_URL } from "../pool_work.ts";
import type { Trial } from "../trial.ts";

export function pool(tasksPerWorker: number): Trial {
  const pool = new Tinypool(fixedThreads(TASK_URL, tasksPerWorker));
  return poolTrial((input) => pool.run(input));
}
