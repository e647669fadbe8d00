/**
 * Tiny tasks through a pool, the same for every library.
 *
 * @module
 */
import { GIVE_GROWTH, START_WEIGHING } from "./pool_task.ts";
import { metered, totalBytes, type Trial, WEIGHING } from "./trial.ts";

/** One while weighing, since only then can a task be sent to every heap. */
export const POOL_SIZE: number = WEIGHING ? 1 : 2;

export const IN_FLIGHT = 256;

export const TASK_URL: string = import.meta.resolve("./pool_task.ts");

/** Keeps {@link IN_FLIGHT} tasks running: as one ends, the next is begun. */
export function poolTrial(run: (input: number) => Promise<unknown>): Trial {
  let next = 0, wrong = 0;
  async function lane(n: number): Promise<void> {
    while (next < n) {
      const input = next++;
      if (await run(input) !== input + 1) wrong++;
    }
  }
  const trial = metered(async (n) => {
    next = 0;
    const length = Math.min(n, IN_FLIGHT);
    await Promise.all(Array.from({ length }, () => lane(n)));
    return wrong;
  });
  if (!WEIGHING) return trial;
  return async (n) => {
    await run(START_WEIGHING);
    const { ms, bytes } = await trial(n);
    return { ms, bytes: totalBytes(bytes, await run(GIVE_GROWTH) as number) };
  };
}

/** The options that piscina and tinypool share, for threads that never stop. */
export function fixedThreads(
  filename: string,
  concurrentTasksPerWorker: number,
) {
  const threads = { minThreads: POOL_SIZE, maxThreads: POOL_SIZE };
  return {
    filename,
    ...threads,
    idleTimeout: Infinity,
    concurrentTasksPerWorker,
  };
}
