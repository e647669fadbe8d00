// One worker that gives its input back, with the pool's default types.
import { WorkerPool } from "../../sync/mod.ts";
import {
  type Case,
  type Comparison,
  expect,
  shares,
} from "../harness/comparison.ts";

type Echo = (value: unknown) => Promise<unknown>;

/** Makes `n` round trips in turn, and gives how many came back wrong. */
type Lane = (echo: Echo, n: number) => Promise<number>;

/** One worker answers in order, so a message is the value and nothing else. */
function bareWorker(moves: boolean): Echo {
  const worker = new Worker(new URL("echo_worker.ts", import.meta.url), {
    type: "module",
    name: moves ? "moves" : "copies",
  });
  const waiting: ((value: unknown) => void)[] = [];
  worker.onmessage = ({ data }) => waiting.shift()!(data);
  return (value) => {
    if (!moves) worker.postMessage(value);
    else worker.postMessage(value, [(value as Uint8Array<ArrayBuffer>).buffer]);
    return new Promise((resolve) => waiting.push(resolve));
  };
}

function poolOfOne(moves: boolean): Echo {
  const pool = new WorkerPool(new URL("echo_task.ts", import.meta.url), {
    size: 1,
  });
  if (!moves) return (value) => pool.run(value);
  return (value) =>
    pool.run(value, {
      name: "moveBack",
      transfer: [(value as Uint8Array).buffer],
    });
}

async function numbers(echo: Echo, n: number): Promise<number> {
  let wrong = 0;
  for (let i = 0; i < n; i++) if (await echo(i) !== i) wrong++;
  return wrong;
}

async function objects(echo: Echo, n: number): Promise<number> {
  let wrong = 0;
  for (let id = 0; id < n; id++) {
    const user = { id, name: "alice", score: 1.5, active: true };
    if ((await echo(user) as typeof user).id !== id) wrong++;
  }
  return wrong;
}

/** Each trip sends what the last one gave, so an array is never out twice. */
function arrays(size: number): Lane {
  const spare: Uint8Array[] = [];
  return async (echo, n) => {
    let bytes = spare.pop() ?? new Uint8Array(size).fill(1), wrong = 0;
    for (let i = 0; i < n; i++) {
      bytes[size - 1] = i;
      bytes = await echo(bytes) as Uint8Array;
      if (bytes[size - 1] !== (i & 255)) wrong++;
    }
    spare.push(bytes);
    return wrong;
  };
}

function comparison(
  name: string,
  lane: Lane,
  { inFlight, operations, moves = false }: {
    inFlight: number;
    operations: number;
    moves?: boolean;
  },
): Comparison {
  function way(name: string, start: (moves: boolean) => Echo): Case {
    let kept: Echo | undefined;
    return {
      name,
      place: "worker",
      async run({ n, time }) {
        const echo = kept ??= start(moves), counts = shares(n, inFlight);
        await lane(echo, 1);
        const wrong = await time(() =>
          Promise.all(counts.map((count) => count && lane(echo, count)))
        );
        expect(Math.max(...wrong), 0);
      },
    };
  }
  return {
    name: `echo of ${name}`,
    note: `There and back on one worker, ${
      moves ? "transferred" : "copied"
    } both ways, with ${inFlight} in flight.${
      moves
        ? " A pool of more workers, or a busy one, needs a further round trip to hand a transfer over."
        : ""
    }`,
    operations,
    baseline: way("a bare worker", bareWorker),
    cases: [way("WorkerPool", poolOfOne)],
  };
}

const SMALL = { inFlight: 200, operations: 4000 };

export const echoes: Comparison[] = [
  comparison("a number", numbers, SMALL),
  comparison("an object of four fields", objects, SMALL),
  comparison("1 KiB", arrays(2 ** 10), SMALL),
  comparison("1 MiB", arrays(2 ** 20), { inFlight: 4, operations: 16 }),
  comparison("8 MiB", arrays(2 ** 23), {
    inFlight: 1,
    operations: 50,
    moves: true,
  }),
];
