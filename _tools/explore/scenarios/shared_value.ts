import { SharedValue } from "../../../mod.ts";
import {
  DEAD,
  ensure,
  expect,
  outcome,
  PAIR,
  pair,
  scenario,
  unpair,
} from "./_kit.ts";

/** Of different lengths, so that a mix of two shows. */
const TEXTS = ["a", "bbbbbb", "ccc"];

function counter() {
  return { value: new SharedValue("i32", 0) };
}

export default [
  scenario({
    name: "SharedValue: a reader sees whole values, and never goes back",
    bound: 2,
    plain: true,
    setup: () => ({
      value: new SharedValue("string", TEXTS[0], { byteCapacity: 8 }),
    }),
    threads: {
      writer: ({ value }) => TEXTS.slice(1).forEach((t) => value.store(t)),
      reader({ value }) {
        const seen = [value.load(), value.load()];
        const [first, second] = seen.map((text) => TEXTS.indexOf(text));
        ensure(first >= 0 && second >= first, `read ${seen}`);
      },
    },
  }),
  scenario({
    name: "SharedValue: no update is lost",
    setup: counter,
    threads: {
      a: ({ value }) => value.update((n) => n + 1),
      b: ({ value }) => value.update((n) => n + 2),
      reader: ({ value }) => expect(value.load(), 0, 1, 2, 3),
    },
    check: ({ value }) => expect(value.load(), 3),
  }),
  scenario({
    name: "SharedValue: swap against compareAndSwap",
    setup: counter,
    threads: {
      swap: ({ value }) => value.swap(1),
      compare: ({ value }) => value.compareAndSwap(0, 2),
    },
    check({ value }, { swap, compare }) {
      expect([swap, compare, value.load()], [0, false, 1], [2, true, 1]);
    },
  }),
  scenario({
    name: "SharedValue: waits and subscribers see the last write",
    setup: counter,
    threads: {
      blocked: ({ value }) => value.waitSync((n) => n === 2),
      subscriber: ({ value }) =>
        new Promise<void>((done) => {
          value.subscribe((n) => n === 2 && done());
          if (value.load() === 2) done();
        }),
      writer: ({ value }) => [1, 2].forEach((n) => value.store(n)),
    },
  }),
  scenario({
    name: "SharedValue: a dead writer leaves a whole value",
    plain: true,
    setup: () => ({ value: new SharedValue(PAIR, pair(1)) }),
    kill: "victim",
    threads: {
      victim: ({ value }) => [2, 3].forEach((n) => value.store(pair(n))),
      other({ value }) {
        expect(unpair(value.load()), 1, 2, 3);
        return outcome(() => value.store(pair(4)));
      },
    },
    check({ value }, { victim, other }) {
      expect(unpair(value.load()), 1, 2, 3, 4);
      expect(other, "ok", victim === DEAD ? "broken" : "ok");
    },
  }),
];
