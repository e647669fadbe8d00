/**
 * Shared buffers are laid out in lines of 128 bytes, which is two cache lines
 * on x86-64 (fetched as a pair) and one on Apple silicon. Words that different
 * threads write go in different lines. WaitList 0 holds the handle's seal.
 *
 * @module
 */

/** Bytes in a line. */
export const LINE_BYTES = 128;

/** 32-bit words in a line: line `n` starts at word `n * LINE_WORDS`. */
export const LINE_WORDS = 32;

/** The largest buffer. Byte offsets then fit a signed 32-bit integer. */
export const MAX_BYTES = 2 ** 31 - LINE_BYTES;

/** The smallest power of two that is at least `n`, for `n` up to 2³⁰. */
export function ceilPowerOfTwo(n: number): number {
  return n <= 1 ? 1 : 1 << (32 - Math.clz32(n - 1));
}

/** Rounds `n` up to a multiple of `step`. */
export function roundUp(n: number, step: number): number {
  return Math.ceil(n / step) * step;
}

/** The views through which values are copied in and out of a buffer. */
export class Region {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;

  /** Views `length` bytes from `start`. Both are multiples of 4. */
  constructor(
    buffer: ArrayBufferLike,
    start = 0,
    length: number = buffer.byteLength,
  ) {
    this.bytes = new Uint8Array(buffer, start, length);
    this.words = new Int32Array(buffer, start, length / 4);
    this.view = new DataView(buffer, start, length);
  }
}
