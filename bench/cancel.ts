// What it costs a loop to ask whether it should stop.
import { AtomicCanceler, SignalCanceler } from "../cancel/mod.ts";
import { expect, type Suite } from "./harness/comparison.ts";
import { inTurns, YIELD_NOTE } from "./harness/standard.ts";

function pollSignal(signal: AbortSignal, n: number): number {
  let i = 0;
  while (i < n && !signal.aborted) i++;
  return i;
}

function pollSignalCanceler(cancel: SignalCanceler, n: number): number {
  let i = 0;
  while (i < n && !cancel.done()) i++;
  return i;
}

function pollWord(word: Int32Array, n: number): number {
  let i = 0;
  while (i < n && Atomics.load(word, 0) === 0) i++;
  return i;
}

function pollCanceler(cancel: AtomicCanceler, n: number): number {
  let i = 0;
  while (i < n && !cancel.done()) i++;
  return i;
}

function pollChild(cancel: AtomicCanceler, n: number): number {
  let i = 0;
  while (i < n && !cancel.done()) i++;
  return i;
}

const suite: Suite = {
  url: import.meta.url,
  comparisons: [{
    name: "cancel",
    note: `One check for a stop. ${YIELD_NOTE}`,
    operations: 2_000_000,
    baseline: {
      name: "signal.aborted",
      async run({ n, time }) {
        const { signal } = new AbortController();
        const loop = (n: number) => pollSignal(signal, n);
        expect(await time(() => inTurns(n, loop)), n);
      },
    },
    cases: [{
      name: "SignalCanceler",
      async run({ n, time }) {
        const cancel = new SignalCanceler();
        const loop = (n: number) => pollSignalCanceler(cancel, n);
        expect(await time(() => inTurns(n, loop)), n);
      },
    }, {
      name: "bare Atomics.load",
      async run({ n, time }) {
        const word = new Int32Array(new SharedArrayBuffer(4));
        expect(await time(() => pollWord(word, n)), n);
      },
    }, {
      name: "AtomicCanceler",
      against: "bare Atomics.load",
      async run({ n, time }) {
        const cancel = new AtomicCanceler();
        expect(await time(() => pollCanceler(cancel, n)), n);
      },
    }, {
      name: "AtomicCanceler with a parent",
      against: "bare Atomics.load",
      place: "worker",
      async run({ n, time }) {
        const cancel = new AtomicCanceler({ parent: new AtomicCanceler() });
        expect(await time(() => pollChild(cancel, n)), n);
      },
    }],
  }],
};

export default suite;
