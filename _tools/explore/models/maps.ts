/**
 * The model of `SharedMap` and `LruMap`: a list of entries, in the order in which
 * the map iterates.
 *
 * @module
 */
import type { BaseMap } from "../../../mod.ts";
import { atomic, type Operation } from "./operation.ts";

/** The state of a map. One that evicts keeps its entries in order of use. */
export interface State {
  capacity: number;
  evicts: boolean;
  entries: [key: number, value: number][];
}

type Op = Operation<{ map: BaseMap<"i32", "i32"> }, State>;

function indexOf({ entries }: State, key: number): number {
  return entries.findIndex((entry) => entry[0] === key);
}

function valueOf(state: State, key: number): number | undefined {
  return state.entries[indexOf(state, key)]?.[1];
}

function remove(state: State, key: number): boolean {
  const index = indexOf(state, key);
  if (index !== -1) state.entries.splice(index, 1);
  return index !== -1;
}

/** Gives the value, or `undefined` if there is no room. */
function write(state: State, key: number, value: number): number | undefined {
  const { entries, capacity, evicts } = state;
  if (evicts) {
    remove(state, key);
    if (entries.length === capacity) entries.shift();
  }
  const index = indexOf(state, key);
  if (index !== -1) entries[index] = [key, value];
  else if (entries.length < capacity) entries.push([key, value]);
  else return undefined;
  return value;
}

/** Every call on one key. Its writes use `value`. */
export function keyCalls(key: number, value: number): Op[] {
  return [
    atomic(`get(${key})`, ({ map }) => map.get(key), (state) => {
      const found = valueOf(state, key);
      return found === undefined ? undefined : write(state, key, found);
    }),
    atomic(
      `has(${key})`,
      ({ map }) => map.has(key),
      (state) => indexOf(state, key) !== -1,
    ),
    atomic(
      `set(${key}, ${value})`,
      ({ map }) => map.set(key, value),
      (state) => write(state, key, value) !== undefined,
    ),
    atomic(
      `getOrInsert(${key}, ${value})`,
      ({ map }) => map.getOrInsert(key, value),
      (state) => write(state, key, valueOf(state, key) ?? value),
    ),
    atomic(
      `update(${key}, add ${value})`,
      ({ map }) => map.update(key, (old = 0) => old + value),
      (state) => write(state, key, (valueOf(state, key) ?? 0) + value),
    ),
    atomic(`take(${key})`, ({ map }) => map.take(key), (state) => {
      const found = valueOf(state, key);
      remove(state, key);
      return found;
    }),
    atomic(
      `delete(${key})`,
      ({ map }) => map.delete(key),
      (state) => remove(state, key),
    ),
  ];
}

export function entries(): Op {
  return atomic("entries()", ({ map }) => [...map], ({ entries }) => entries);
}

export function size(): Op {
  return atomic("size", ({ map }) => map.size, ({ entries }) => entries.length);
}

export function clear(): Op {
  return atomic(
    "clear()",
    ({ map }) => map.clear(),
    (state) => void (state.entries = []),
  );
}
