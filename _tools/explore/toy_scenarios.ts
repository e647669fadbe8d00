/**
 * Programs on bare `Atomics`, most of them wrong, for the explorer's own tests.
 *
 * @module
 */
import { expect, scenario, spinFor, words } from "./scenarios/_kit.ts";

function setup() {
  return { cells: words(2) };
}

type Shared = ReturnType<typeof setup>;

function increment({ cells }: Shared): void {
  Atomics.store(cells, 0, Atomics.load(cells, 0) + 1);
}

function raise({ cells }: Shared, count = Infinity): void {
  Atomics.store(cells, 0, 1);
  Atomics.notify(cells, 0, count);
}

let runs = 0;

export default [
  scenario({
    name: "two steps each",
    setup,
    threads: {
      a: ({ cells }) => Atomics.add(cells, 0, 1),
      b: ({ cells }) => Atomics.add(cells, 0, 1),
    },
    check: ({ cells }) => expect(cells[0], 2),
  }),
  scenario({
    name: "lost update",
    setup,
    threads: { a: increment, b: increment },
    check: ({ cells }) => expect(cells[0], 2),
  }),
  scenario({
    name: "plain write after its flag",
    setup,
    threads: {
      writer: ({ cells }) => cells[1] = Atomics.store(cells, 0, 1),
      reader: ({ cells }) => Atomics.load(cells, 0) && expect(cells[1], 1),
    },
  }),
  scenario({
    name: "torn copy",
    setup,
    plain: true,
    threads: {
      writer: ({ cells }) => {
        const view = new Int32Array(cells.buffer);
        view[1] = 1;
        view[0] = 1;
      },
      reader: ({ cells }) => expect(cells[0], cells[1]),
    },
  }),
  scenario({
    name: "two preemptions",
    setup,
    threads: {
      writer: ({ cells }) => [1, 2].map((n) => Atomics.store(cells, 0, n)),
      reader({ cells }) {
        const seen = [Atomics.load(cells, 0), Atomics.load(cells, 0)];
        expect(seen.join() === "1,2", false);
      },
    },
  }),
  scenario({
    name: "promise that is never notified",
    setup,
    threads: {
      waiter: ({ cells }) => Atomics.waitAsync(cells, 0, 0).value,
      setter: ({ cells }) => Atomics.store(cells, 0, 1),
    },
  }),
  scenario({
    name: "polling hides a missing notify",
    setup,
    threads: {
      waiter({ cells }) {
        while (Atomics.wait(cells, 0, 0, 50) === "timed-out");
      },
      setter: ({ cells }) => Atomics.store(cells, 0, 1),
    },
  }),
  scenario({
    name: "early timeout",
    setup,
    threads: {
      waiter({ cells }) {
        expect(Atomics.wait(cells, 0, 0, 50), "ok", "not-equal");
      },
      waker: (s) => raise(s),
    },
  }),
  scenario({
    name: "endless spin",
    setup,
    threads: {
      a: ({ cells }) => spinFor(() => Atomics.load(cells, 0) === 1),
      b: ({ cells }) => spinFor(() => Atomics.load(cells, 1) === 1),
    },
  }),
  scenario({
    name: "dead waiter takes the wake-up",
    setup,
    killParked: "victim",
    threads: {
      victim: (s) => [Atomics.wait(s.cells, 0, 0), raise(s, 1)],
      waiter: (s) => [Atomics.wait(s.cells, 0, 0), raise(s, 1)],
      waker: (s) => raise(s, 1),
    },
  }),
  scenario({
    name: "no finally after a kill",
    setup,
    kill: "victim",
    threads: {
      victim({ cells }) {
        try {
          cells[1] = 1;
          Atomics.load(cells, 0);
        } finally {
          cells[1] = 0;
        }
      },
      other() {},
    },
    check: ({ cells }) => expect(cells[1], 0),
  }),
  scenario({
    name: "unlucky number",
    setup,
    threads: { a: () => expect(Math.random() < 0.05, false), b() {} },
  }),
  scenario({
    name: "state that outlives a run",
    setup,
    threads: {
      a: (s) => [runs++ === 0 && Atomics.or(s.cells, 1, 0), increment(s)],
      b: increment,
    },
  }),
];
