/**
 * The program of an entrant that runs on Node: a pool. It is bundled into the
 * folder that node_folder.ts prepares, where the libraries are installed.
 *
 * @module
 */
import process from "node:process";
import { fixedThreads, POOL_SIZE, poolTrial } from "./pool_work.ts";
import { type Metric, serveSamples } from "./sampler.ts";

const TASK = import.meta.resolve("./pool_task.js");

const [name, , tasksPerWorker] = JSON.parse(process.argv[3]!);
const library = await import(name === "hotloop" ? "@hotloop/hotloop" : name);

function startPool(): { run(input: number): Promise<unknown> } {
  const options = fixedThreads(TASK, tasksPerWorker);
  if (name === "tinypool") return new library.Tinypool(options);
  if (name === "hotloop") {
    return new library.WorkerPool(TASK, { size: POOL_SIZE });
  }
  const taskQueue = new library.FixedQueue();
  return new library.Piscina({ ...options, taskQueue, recordTiming: false });
}

const pool = startPool();
await serveSamples(
  poolTrial((input) => pool.run(input)),
  process.argv[2] as Metric,
);
