/**
 * A pool's owner against its one or two workers.
 *
 * @module
 */
import { type TaskContext, WorkerPool } from "../../../mod.ts";
import type { Scenario } from "../scenario.ts";
import {
  ensure,
  expect,
  outcome,
  scenario,
  sleepSync,
  timeout,
  words,
} from "./_kit.ts";
import { intercept, MODULE, playWorker, recreate } from "./_workers.ts";

type Pool = WorkerPool<"i32", "i32">;

/** What a task does before it answers with its input negated. */
type Task = (input: number, context: TaskContext) => void;

function creator(size: number, backlog: number): () => Pool {
  const types = { input: "i32", output: "i32" } as const;
  return () =>
    new WorkerPool(MODULE, { size, backlog, byteCapacity: 4096, ...types });
}

/** `runs` counts how often the task with each input has run. */
function stage(create: () => Pool) {
  return { creation: intercept(create)[1], runs: words(4) };
}

type Shared = ReturnType<typeof stage>;

function worker(index: number, task?: Task) {
  return ({ creation, runs }: Shared) =>
    playWorker(
      creation.starts[index],
      (input: number, context: TaskContext) => {
        expect(++runs[input], 1);
        task?.(input, context);
        return -input;
      },
    );
}

interface PoolScenario extends Pick<Scenario, "name" | "timeout"> {
  size: 1 | 2;
  backlog: number;
  /** Gives the inputs whose tasks must have run. The pool is closed afterwards. */
  owner(pool: Pool, shared: Shared): number[] | Promise<number[]>;
  task?: Task;
}

function poolScenario(
  { size, backlog, owner, task, ...options }: PoolScenario,
): Scenario {
  const create = creator(size, backlog);
  return scenario<Shared, string>({
    ...options,
    setup: () => stage(create),
    threads: {
      async owner(shared: Shared) {
        const pool = recreate(create, shared.creation);
        const inputs = await owner(pool, shared);
        await pool.close();
        expect(pool.pending, 0);
        for (const input of inputs) expect(shared.runs[input], 1);
      },
      first: worker(0, task),
      ...size === 2 && { second: worker(1, task) },
    },
  });
}

async function runAll(pool: Pool, inputs: number[]): Promise<number[]> {
  const results = await Promise.all(inputs.map((input) => pool.run(input)));
  expect(results, inputs.map((input) => -input));
  return inputs;
}

export default [
  poolScenario({
    name: "WorkerPool: two workers share two tasks",
    size: 2,
    backlog: 2,
    owner: (pool) => runAll(pool, [1, 2]),
  }),
  scenario({
    name: "WorkerPool: no task stays queued beside an idle worker",
    setup: () => stage(creator(2, 2)),
    // Only the start matters, so each task blocks for good and nothing closes.
    mayBlock: true,
    bound: 1,
    threads: {
      owner(shared) {
        const pool = recreate(creator(2, 2), shared.creation);
        return runAll(pool, [1, 2]);
      },
      first: worker(0, () => sleepSync(Infinity)),
      second: worker(1, () => sleepSync(Infinity)),
    },
    check: ({ runs }) => expect([runs[1], runs[2]], [1, 1]),
  }),
  poolScenario({
    name: "WorkerPool: more tasks than its backlog holds",
    size: 1,
    backlog: 1,
    async owner(pool) {
      const promised = runAll(pool, [1, 2]);
      expect(pool.runSync(3), -3);
      return [...await promised, 3];
    },
  }),
  poolScenario({
    name: "WorkerPool: giving a task up cancels it, and not the next",
    size: 1,
    backlog: 2,
    timeout,
    owner(pool) {
      expect(outcome(() => pool.runSync(1, { timeout })), -1, "timeout");
      return runAll(pool, [2]);
    },
    task(input, { cancel }) {
      ensure(input === 1 || !cancel.done(), "the next task was cancelled");
    },
  }),
  poolScenario({
    name: "WorkerPool: a task that waits for its cancel gets it",
    size: 1,
    backlog: 1,
    timeout,
    async owner(pool) {
      expect(await outcome(() => pool.run(1, { timeout })), "timeout");
      return [];
    },
    task: (_, { cancel }) => cancel.waitSync(),
  }),
  poolScenario({
    name: "WorkerPool: a task is either cleared or run, and a close waits",
    size: 1,
    backlog: 2,
    async owner(pool, { runs }) {
      const results = [1, 2].map((input) => outcome(() => pool.run(input)));
      const cleared = pool.clear();
      pool.closeSync();
      const ran = [1, 2].filter((input) => runs[input] === 1);
      expect(cleared, 2 - ran.length);
      expect(
        await Promise.all(results),
        [1, 2].map((input) => ran.includes(input) ? -input : "aborted"),
      );
      return ran;
    },
  }),
];
