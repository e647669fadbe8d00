/**
 * The model of a `SharedValue`: one number. The real value is a pair, in which
 * tearing shows.
 *
 * @module
 */
import type { SharedValue } from "../../../mod.ts";
import { type PAIR, pair, unpair } from "../scenarios/_kit.ts";
import { atomic, type Operation } from "./operation.ts";

type Op = Operation<{ value: SharedValue<typeof PAIR> }, { n: number }>;

export function load(): Op {
  return atomic("load()", ({ value }) => unpair(value.load()), ({ n }) => n);
}

export function store(n: number): Op {
  return atomic(
    `store(${n})`,
    ({ value }) => value.store(pair(n)),
    (state) => void (state.n = n),
  );
}

export function swap(n: number): Op {
  return atomic(`swap(${n})`, ({ value }) => unpair(value.swap(pair(n))), (
    state,
  ) => {
    const old = state.n;
    state.n = n;
    return old;
  });
}

export function compareAndSwap(expected: number, n: number): Op {
  return atomic(
    `compareAndSwap(${expected}, ${n})`,
    ({ value }) => value.compareAndSwap(pair(expected), pair(n)),
    (state) => {
      if (state.n !== expected) return false;
      state.n = n;
      return true;
    },
  );
}

export function increment(): Op {
  return atomic(
    "update(add 1)",
    ({ value }) => unpair(value.update((old) => pair(unpair(old) + 1))),
    (state) => ++state.n,
  );
}
