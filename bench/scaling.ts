// How costs grow. Both sizes do the same number of operations, so work that grows
// in step with its size has a ratio of 1, and quadratic work a ratio of 10.
import { WorkerPool } from "../sync/mod.ts";
import {
  type Case,
  type Comparison,
  expect,
  type Suite,
} from "./harness/comparison.ts";
import {
  beside,
  type IdleWait,
  idleWaits,
  wakeUps,
} from "./scaling/bystanders.ts";
import { times, type Workload, workloads } from "./scaling/workloads.ts";

const SMALL = 1000;
const LARGE = 10 * SMALL;

function inGroupsOf(size: number, { prepare }: Workload): Case {
  return {
    name: `${size.toLocaleString("en")} at a time`,
    async run({ n, time }) {
      const groups = times(
        Math.ceil(n / size),
        (i) => prepare(Math.min(size, n - i * size)),
      );
      const done = await time(async () => {
        let done = 0;
        for (const group of groups) done += await group();
        return done;
      });
      expect(done, n);
    },
  };
}

function growth(workload: Workload): Comparison {
  return {
    name: workload.name,
    note: workload.note,
    operations: LARGE,
    baseline: inGroupsOf(SMALL, workload),
    cases: [inGroupsOf(LARGE, workload)],
  };
}

function besideIdle(count: number, kind: string, start: IdleWait): Case {
  return {
    name: `beside ${count.toLocaleString("en")} idle ${kind}`,
    async run({ n, time }) {
      expect(await beside(count, start, () => time(() => wakeUps(n))), n);
    },
  };
}

/** Kept between trials, since a worker is slow to start. */
let pool: WorkerPool<"i32", "i32"> | undefined;

const tasks: Workload = {
  name: "tasks of a pool",
  note: "One task. All are submitted at once, to one worker.",
  prepare(size) {
    const url = import.meta.resolve("./pool/task.ts");
    const started = pool ??= new WorkerPool(url, {
      size: 1,
      input: "i32",
      output: "i32",
    });
    return async () => {
      const results = await Promise.all(times(size, (i) => started.run(i)));
      return results.filter((result, i) => result === i + 1).length;
    };
  },
};

const suite: Suite = {
  url: import.meta.url,
  comparisons: [{
    name: "one wake-up",
    note:
      "A receive that has to wait, and the send that wakes it, in one thread.",
    operations: LARGE,
    baseline: besideIdle(0, "waits", idleWaits.receives!),
    cases: Object.entries(idleWaits)
      .map(([kind, start]) => besideIdle(LARGE, kind, start)),
  }, ...[...workloads, tasks].map(growth)],
};

export default suite;
