// Cases that test the harness, some by failing.
import {
  type Case,
  type Comparison,
  expect,
  type Suite,
} from "../harness/comparison.ts";

const url = import.meta.url;

/** Each thread has its own. */
let runs = 0;

export function countRuns(start: () => void, word: Int32Array): number {
  start();
  Atomics.store(word, 0, 1);
  return ++runs;
}

export function throwEarly(): void {
  throw new Error("before the start");
}

export function throwLate(start: () => void): void {
  start();
  throw new Error("after the start");
}

export function neverStart(): void {}

/** Allocates `n` arrays of 100 doubles, and keeps them all. */
export function allocate(start: () => void, n: number): number {
  const array = Array.from({ length: 100 }, (_, i) => i + 0.5);
  const kept = new Array(n).fill(array);
  start();
  for (let i = 0; i < n; i++) kept[i] = array.slice();
  return kept.length;
}

function comparison(name: string, ...cases: Partial<Case>[]): Comparison {
  const [baseline, ...rest] = cases.map((parts, i): Case => ({
    name: `case ${i}`,
    run: ({ time }) => time(() => {}),
    ...parts,
  }));
  return { name, note: "", operations: 1, baseline, cases: rest };
}

const withPartner: Case["run"] = async ({ spawn, time }) => {
  const word = new Int32Array(new SharedArrayBuffer(4));
  const { result } = spawn(url, countRuns, word);
  const partnerRuns = await time(() => result);
  expect(partnerRuns, ++runs);
  expect(Atomics.load(word, 0), 1);
};

const suite: Suite = {
  url,
  comparisons: [
    comparison("reuse", { run: withPartner }, { run: withPartner }),
    comparison("places", { run: ({ time }) => time(() => void runs++) }, {
      place: "worker",
      run: async ({ time }) => expect(await time(() => runs), 0),
    }, { skip: () => "not today" }),
    comparison("pinned", {
      place: "pinned",
      async run(trial) {
        expect(navigator.hardwareConcurrency, 1);
        await withPartner(trial);
      },
    }),
    comparison("allocation", {}, {
      run: async ({ n, time }) =>
        expect(await time(() => allocate(() => {}, n)), n),
    }, {
      async run({ n, spawn, time }) {
        const ends = [0, 1].map(() => spawn(url, allocate, n).result);
        await time(() => Promise.all(ends));
      },
    }),
    comparison("wrong", {
      run: async ({ time }) => expect(await time(() => 1), 2),
    }),
    comparison("untimed", { run: () => Promise.resolve() }),
    ...[throwEarly, throwLate, neverStart].map((end) =>
      comparison(end.name, {
        async run({ spawn, time }) {
          spawn(url, end);
          await time(() => new Promise(() => {}));
        },
      })
    ),
  ],
};

export default suite;
