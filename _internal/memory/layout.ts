/**
 * Declaring where things lie in a shared buffer.
 *
 * A buffer is laid out in lines of 128 bytes, which is two cache lines on
 * x86-64 (fetched as a pair) and one on Apple silicon. Words that different
 * threads write go in different lines. Line 0 identifies the buffer (handle.ts).
 *
 * ```ts ignore
 * const { TAIL, HEAD, TOTAL, END } = layout([
 *   { TAIL: 1 },                  // line 1: written by the producer
 *   { HEAD: 1, TOTAL: wide(1) },  // line 2: written by the consumer
 * ]);
 * ```
 *
 * Destructure the result in the module that uses it: V8 compiles a module's own
 * constants to immediates, but loads an imported one at each use.
 *
 * @module
 */

/** Bytes in a line. */
export const LINE_BYTES = 128;

/** 32-bit words in a line: line `n` starts at word `n * LINE_WORDS`. */
export const LINE_WORDS = 32;

/** The largest buffer. Byte offsets then fit a signed 32-bit integer. */
export const MAX_BYTES = 2 ** 31 - LINE_BYTES;

/** Whether that many words are within {@link MAX_BYTES}. */
export function fitsOneBuffer(words: number): boolean {
  return 4 * words <= MAX_BYTES;
}

/** The size of a field: a count of 32-bit words, or the result of {@link wide}. */
type FieldSize = number | { readonly wide: number };

type Fields = Readonly<Record<string, FieldSize>>;

type NamesIn<F> = F extends unknown ? keyof F : never;

/** The index of each field, and as `END` that of the first word after them. */
export type Indices<F> = { readonly [Name in NamesIn<F> | "END"]: number };

/**
 * A field of `count` 64-bit numbers. Its index counts 64-bit numbers too, for a
 * `BigInt64Array` or a `Float64Array` over the whole buffer.
 */
export function wide(count: number): FieldSize {
  return { wide: count };
}

function place(
  group: Fields,
  start: number,
  indices: Record<string, number>,
): number {
  let next = start;
  for (const [name, size] of Object.entries(group)) {
    if (typeof size === "number") {
      indices[name] = next;
      next += size;
    } else {
      next = roundUp(next, 2);
      indices[name] = next / 2;
      next += 2 * size.wide;
    }
  }
  return next;
}

/**
 * Places groups of fields from the word `start`, each group on lines of its own.
 * To continue another layout, start at its `END`.
 */
export function layout<const F extends Fields>(
  groups: readonly F[],
  start: number = LINE_WORDS,
): Indices<F> {
  const indices: Record<string, number> = {};
  let end = start;
  for (const group of groups) {
    end = roundUp(place(group, end, indices), LINE_WORDS);
  }
  return { ...indices, END: end } as Indices<F>;
}

/** Places fields side by side from 0, as in one entry of a table. */
export function struct<const F extends Fields>(fields: F): Indices<F> {
  const indices: Record<string, number> = {};
  const end = place(fields, 0, indices);
  return { ...indices, END: end } as Indices<F>;
}

/** The smallest power of two that is at least `n`, for `n` up to 2³⁰. */
export function ceilPowerOfTwo(n: number): number {
  return n <= 1 ? 1 : 1 << (32 - Math.clz32(n - 1));
}

/** Rounds `n` up to a multiple of `step`. */
export function roundUp(n: number, step: number): number {
  return Math.ceil(n / step) * step;
}
