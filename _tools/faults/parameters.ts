/**
 * The kinds of parameter in the public API, each with a value that it takes and
 * values that it must refuse.
 *
 * @module
 */
import { AtomicCanceler, SignalCanceler } from "../../mod.ts";

/** One parameter of a call. */
export interface Parameter {
  good: unknown;
  bad: unknown[];
  /** The call waits, and this is its options. */
  waits?: true;
}

const NO_PRIMITIVES = [null, {}, [], Object.create(null), Symbol(), () => {}];
const NO_NUMBERS = ["1", 1n, true, ...NO_PRIMITIVES];
const NO_OBJECTS = [null, 1, "x", true, Symbol()];
const HUGE = [2 ** 53, 1e300, Infinity];

/** A parameter that may not be left out. */
export function required(good: unknown, ...bad: unknown[]): Parameter {
  return { good, bad: [undefined, ...bad] };
}

/** The same parameter, with a default. */
export function optional({ good, bad }: Parameter): Parameter {
  return { good, bad: bad.filter((value) => value !== undefined) };
}

/** Whatever is given is right. */
export function anything(good: unknown): Parameter {
  return { good, bad: [] };
}

/** An integer from `min` to `max`. */
export function integer(min: number, max: number, good = min): Parameter {
  const outside = [min - 1, max + 1, -Infinity, ...HUGE];
  return required(good, NaN, good + 0.5, ...outside, ...NO_NUMBERS);
}

/** An options object with these members, of which one at a time is bad. */
export function options(members: Record<string, Parameter>): Parameter {
  const entries = Object.entries(members);
  const good = Object.fromEntries(
    entries.map(([key, { good }]) => [key, good]),
  );
  const bad = entries.flatMap(([key, { bad }]) =>
    bad.map((value) => ({ ...good, [key]: value }))
  );
  const needed = entries.some(([, { bad }]) => bad.includes(undefined));
  return { good, bad: [...NO_OBJECTS, ...bad, ...needed ? [undefined] : []] };
}

export const I32 = integer(-(2 ** 31), 2 ** 31 - 1, 1);
export const U32 = integer(0, 2 ** 32 - 1, 1);
export const I64 = required(1n, 1, NaN, 2n ** 63n, "1", ...NO_PRIMITIVES);
export const U64 = required(1n, 1, -1n, 2n ** 64n, "1", ...NO_PRIMITIVES);
export const F64 = required(1.5, ...NO_NUMBERS);
export const NUMBER = required(1.5, NaN, ...NO_NUMBERS);
export const FINITE = required(1.5, Infinity, -Infinity, ...NUMBER.bad);
export const BOOL = required(true, 0, 1, "true", ...NO_PRIMITIVES);
export const STRING = required("a", 1, NaN, 1n, true, ...NO_PRIMITIVES);
export const DURATION = required(1, -1, ...HUGE, ...NUMBER.bad);
export const INTERVAL = required(1000, 0, ...DURATION.bad);
export const FUNCTION = required(() => 1, {}, ...NO_OBJECTS);
export const TYPE = required(
  "i32",
  ...["int", "toString", { a: "text" }, { a: { b: 1 } }, ["fixedString", 0], [
    "i32",
  ], NaN],
  ...NO_PRIMITIVES,
);

/** The members of the options of a wait that returns a promise. */
export const LIMITS = {
  timeout: { good: 0, bad: [NaN, -1, -Infinity, ...NO_NUMBERS] },
  cancel: {
    good: undefined,
    bad: [new SignalCanceler(), new AtomicCanceler().handle, ...NO_OBJECTS],
  },
  signal: {
    good: undefined,
    bad: [new AbortController(), new AtomicCanceler(), ...NO_OBJECTS],
  },
} satisfies Record<string, Parameter>;

/** Wait options, with these members besides. */
export function waitWith(members: Record<string, Parameter>): Parameter {
  return { ...options({ ...LIMITS, ...members }), waits: true };
}

export const WAIT = waitWith({});
