/**
 * Reading with no lock: copy first, and check afterwards that no writer came.
 *
 * ```
 * reader                           writer
 * 1  copy, with plain reads        a  announce the overwrite in a guard word
 * 2  loadAfterCopy(guard word)     b  overwrite, with plain writes
 * 3  drop the copy if a is seen
 * ```
 *
 * An atomic load at 2 would not do, since the memory model lets the plain reads
 * move past it. So 2 and a are both read-modify-writes, and one of them reads
 * from the other. If 2 comes first, the copy happens before the overwrite. If a
 * comes first, the reader sees it. A store at a would not do either.
 *
 * A channel's receiver needs none of this, since the compare-exchange that
 * claims its item is such a check too. The maps' readers use a variant that
 * writes no shared line (sync/collection/_bucket_versions.ts).
 *
 * @module
 */

/** Step 2: the guard word at `index`, as it is after the copy. */
export function loadAfterCopy(words: Int32Array, index: number): number {
  return Atomics.or(words, index, 0);
}

/** As {@link loadAfterCopy}, for a guard word of 64 bits. */
export function loadWideAfterCopy(words: BigInt64Array, index: number): number {
  return Number(Atomics.or(words, index, 0n));
}
