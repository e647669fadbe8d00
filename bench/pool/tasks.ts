// Tiny tasks on two workers. Each pool is kept for as long as its case's thread.
import { cloneable } from "../../queue/mod.ts";
import { WorkerPool } from "../../sync/mod.ts";
import {
  type Case,
  checksum,
  type Comparison,
  expect,
  shares,
} from "../harness/comparison.ts";
import { MessagePool } from "./message_pool.ts";

const SIZE = 2;
const TASK = new URL("task.ts", import.meta.url);

interface Pool {
  run(input: number): Promise<number>;
}

/** Each case has a thread to itself, so this sees one kind of pool. */
async function runInTurn(pool: Pool, n: number): Promise<number> {
  let sum = 0;
  for (let i = 0; i < n; i++) sum = sum + await pool.run(i) - 1 | 0;
  return sum;
}

function tasksOn(name: string, inFlight: number, start: () => Pool): Case {
  let kept: Pool | undefined;
  return {
    name,
    place: "worker",
    async run({ n, time }) {
      const pool = kept ??= start(), counts = shares(n, inFlight);
      await Promise.all([pool.run(0), pool.run(0)]);
      const sums = await time(() =>
        Promise.all(counts.map((count) => runInTurn(pool, count)))
      );
      expect(sums.every((sum, i) => sum === checksum(counts[i]!)), true);
    },
  };
}

function comparison(
  name: string,
  inFlight: number,
  operations: number,
): Comparison {
  return {
    name,
    note: `One task that adds 1 to a number, on ${SIZE} workers, with ${
      inFlight.toLocaleString("en")
    } in flight.`,
    operations,
    baseline: tasksOn(
      "postMessage pool",
      inFlight,
      () => new MessagePool(SIZE),
    ),
    cases: [
      tasksOn(
        "WorkerPool",
        inFlight,
        () =>
          new WorkerPool(TASK, {
            size: SIZE,
            input: cloneable<number>(),
            output: cloneable<number>(),
          }),
      ),
      tasksOn(
        'WorkerPool of "i32"',
        inFlight,
        () => new WorkerPool(TASK, { size: SIZE, input: "i32", output: "i32" }),
      ),
    ],
  };
}

export const tasks: Comparison[] = [
  comparison("tiny tasks, many in flight", 1000, 20_000),
  comparison("tiny tasks, one at a time", 1, 1_000),
];
