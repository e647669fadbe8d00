/**
 * What `drain` calls for each item of a ring of `"bytes"`. The item is the bytes
 * from `start` to `end`, and is good until the visitor returns. Items do not all
 * come in the same array.
 *
 * @param bytes An array that holds the item, among other things.
 * @param start The index of the item's first byte: a multiple of 8.
 * @param end The index after its last.
 * @param view The same memory as `bytes`, for reading numbers.
 */
export type BytesVisitor = (
  bytes: Uint8Array,
  start: number,
  end: number,
  view: DataView,
) => unknown;
