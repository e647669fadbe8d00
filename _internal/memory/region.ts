/**
 * Copying bytes in and out of buffers.
 *
 * V8 copies to and from shared memory a word at a time only if both addresses
 * are multiples of 8, and otherwise a byte at a time, eight times as slowly. So
 * values lie at multiples of 8 wherever they can be long.
 *
 * @module
 */

// V8 compiles a constant to an immediate only if it is not exported.
const SHORT = 256;

/** Up to this many bytes, a loop is faster than a call into the runtime. */
export const SHORT_COPY = SHORT;

/** The views through which values are copied in and out of a buffer. */
export class Region {
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare readonly bytes: Uint8Array;
  declare readonly words: Int32Array;
  declare readonly view: DataView;
  declare readonly isShared: boolean;

  /** Views `length` bytes from `start`. Both are multiples of 8. */
  constructor(
    buffer: ArrayBufferLike,
    start = 0,
    length: number = buffer.byteLength,
  ) {
    this.bytes = new Uint8Array(buffer, start, length);
    this.words = new Int32Array(buffer, start, length / 4);
    this.view = new DataView(buffer, start, length);
    this.isShared = !(buffer instanceof ArrayBuffer);
  }

  /** A copy of some bytes, in an array that owns its whole buffer. */
  copyOf(start: number, length: number): Uint8Array<ArrayBuffer> {
    // Unlike `slice`, this does not clear the new buffer first.
    return new Uint8Array(this.bytes.subarray(start, start + length));
  }
}

/** Copies whole words, so up to 3 bytes more. Offsets are multiples of 4. */
export function copyWords(
  from: Region,
  source: number,
  to: Region,
  target: number,
  length: number,
): void {
  const input = from.words, output = to.words, count = (length + 3) >>> 2;
  const first = source >>> 2, place = target >>> 2;
  // Setting up the loop would cost a scalar more than its copy.
  if (count === 1) output[place] = input[first]!;
  else if (length > SHORT) {
    output.set(input.subarray(first, first + count), place);
  } else {
    for (let i = 0; i < count; i++) output[place + i] = input[first + i]!;
  }
}

/** Clears whole words, so up to 3 bytes more. `start` is a multiple of 4. */
export function clearWords(to: Region, start: number, length: number): void {
  const { words } = to, end = (start + length + 3) >>> 2;
  if (length > SHORT) words.fill(0, start >>> 2, end);
  else for (let i = start >>> 2; i < end; i++) words[i] = 0;
}

/** Fits the first-level cache, and is long enough to hide the calls. */
const STAGING_BYTES = 16 * 1024;

let staging: Uint8Array | undefined;

/** Two fast copies, by way of aligned private memory, beat one slow one. */
function copyUnaligned(from: Uint8Array, to: Region, target: number): void {
  staging ??= new Uint8Array(STAGING_BYTES);
  for (let done = 0; done < from.length; done += STAGING_BYTES) {
    const piece = from.length <= STAGING_BYTES
      ? from
      : from.subarray(done, done + STAGING_BYTES);
    staging.set(piece);
    to.bytes.set(staging.subarray(0, piece.length), target + done);
  }
}

/** Copies a user's array to shared memory. */
export function copyArray(from: Uint8Array, to: Region, target: number): void {
  if (from.length > SHORT && (from.byteOffset & 7) !== 0) {
    copyUnaligned(from, to, target);
  } else to.bytes.set(from, target);
}
