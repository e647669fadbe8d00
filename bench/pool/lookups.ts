// Reading a shared table, against asking the worker that owns one.
import { SharedMap } from "../../sync/mod.ts";
import {
  type Case,
  type Comparison,
  expect,
  parent,
} from "../harness/comparison.ts";

const OWNED = 1000;

/** A prime: stepping by it visits every key, in no order a prefetcher knows. */
const STEP = 7919;

/** The keys in the order they are asked for, as a stream of requests has them. */
function keysOf(entries: number): string[] {
  return Array.from({ length: entries }, (_, i) => `key:${i * STEP % entries}`);
}

export function ownMap(start: () => void, n: number): Promise<void> {
  const map = new Map(keysOf(OWNED).map((key) => [key, 1]));
  return new Promise((resolve) => {
    parent.onmessage = ({ data }) => {
      parent.postMessage(map.get(data));
      if (--n === 0) resolve();
    };
    start();
  });
}

function askOwner(owner: Worker, keys: string[], n: number): Promise<number> {
  let sum = 0, i = 0;
  return new Promise((resolve) => {
    owner.onmessage = ({ data }) => {
      sum += data;
      if (++i < n) owner.postMessage(keys[i % keys.length]);
      else resolve(sum);
    };
    owner.postMessage(keys[0]);
  });
}

function getAll(
  map: SharedMap<"string", "i32">,
  keys: string[],
  n: number,
): number {
  let sum = 0;
  for (let i = 0, k = 0; i < n; i++, k = k + 1 === keys.length ? 0 : k + 1) {
    sum += map.get(keys[k]!)!;
  }
  return sum;
}

function nameOf(entries: number): string {
  return `SharedMap of ${entries.toLocaleString("en")}`;
}

function sharedMap(entries: number): Case {
  let map: SharedMap<"string", "i32"> | undefined, keys: string[];
  return {
    name: nameOf(entries),
    against: entries > OWNED ? nameOf(entries / 10) : undefined,
    async run({ n, time }) {
      if (map === undefined) {
        map = new SharedMap("string", "i32", entries);
        for (let i = 0; i < entries; i++) map.set(`key:${i}`, 1);
        keys = keysOf(entries);
      }
      expect(await time(() => getAll(map!, keys, n)), n);
    },
  };
}

export const lookups: Comparison = {
  name: "map lookup",
  note:
    "One lookup of a short string key, in scattered order. The owner has a Map of 1,000, and is asked one key at a time.",
  operations: 10_000,
  baseline: {
    name: "ask an owner worker",
    async run({ n, spawn, time }) {
      const { worker } = spawn(import.meta.url, ownMap, n),
        keys = keysOf(OWNED);
      expect(await time(() => askOwner(worker, keys, n)), n);
    },
  },
  cases: [1000, 10_000, 100_000].map(sharedMap),
};
