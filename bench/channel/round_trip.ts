// A question and its answer between two workers, one at a time.
import type { Handle } from "../../cancel/mod.ts";
import { Channel } from "../../queue/mod.ts";
import { type Comparison, expect, parent } from "../harness/comparison.ts";

type Wire = Handle<"Channel", "i32">;

export function echoMessages(start: () => void, n: number): Promise<void> {
  return new Promise((resolve) => {
    parent.onmessage = ({ data }) => {
      parent.postMessage(data + 1);
      if (--n === 0) resolve();
    };
    start();
  });
}

function askByMessage(worker: Worker, n: number): Promise<number> {
  return new Promise((resolve) => {
    worker.onmessage = ({ data }) =>
      --n > 0 ? worker.postMessage(data) : resolve(data);
    worker.postMessage(0);
  });
}

export function echo(
  start: () => void,
  n: number,
  there: Wire,
  back: Wire,
): void {
  const questions = Channel.from(there), answers = Channel.from(back);
  start();
  for (let i = 0; i < n; i++) answers.sendSync(questions.receiveSync() + 1);
}

function ask(
  questions: Channel<"i32">,
  answers: Channel<"i32">,
  n: number,
): number {
  let value = 0;
  for (let i = 0; i < n; i++) {
    questions.sendSync(value);
    value = answers.receiveSync();
  }
  return value;
}

export const roundTrip: Comparison = {
  name: "round trip",
  note:
    "An integer to another worker, and its successor back. Each of the two channels holds 64.",
  operations: 2_000,
  baseline: {
    name: "postMessage",
    async run({ n, spawn, time }) {
      const { worker } = spawn(import.meta.url, echoMessages, n);
      expect(await time(() => askByMessage(worker, n)), n);
    },
  },
  cases: [{
    name: "Channel, blocking",
    async run({ n, spawn, time }) {
      const there = new Channel("i32", 64), back = new Channel("i32", 64);
      spawn(import.meta.url, echo, n, there.handle, back.handle);
      expect(await time(() => ask(there, back, n)), n);
    },
  }],
};
