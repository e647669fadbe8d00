/**
 * Copying short ranges out of an array that the producer uses again and again.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";

/** The bytes that {@link copySteps} moves at once. */
export const STEP = 32;

/**
 * Copies `length` bytes, a multiple of {@link STEP}. Rounded up to that, short
 * items of mixed lengths take the same few branches. A bigint keeps every bit,
 * as a float need not, and optimized code allocates none.
 */
export function copySteps(
  from: DataView,
  source: number,
  to: DataView,
  target: number,
  length: number,
): void {
  for (let i = 0; i < length; i += STEP) {
    const a = source + i, b = target + i;
    to.setBigInt64(b, from.getBigInt64(a, true), true);
    to.setBigInt64(b + 8, from.getBigInt64(a + 8, true), true);
    to.setBigInt64(b + 16, from.getBigInt64(a + 16, true), true);
    to.setBigInt64(b + 24, from.getBigInt64(a + 24, true), true);
  }
}

/** The last array that a range was taken from, and a view of it. */
export class RangeSource {
  bytes: Uint8Array | undefined;
  view: DataView | undefined;
  /** The bytes that may be read through the view. */
  readable = 0;

  /** Throws unless `bytes` is a `Uint8Array`. */
  use(bytes: Uint8Array): void {
    if (!(bytes instanceof Uint8Array)) {
      throw badArgument("push a range", "bytes", "a Uint8Array", bytes);
    }
    if (bytes === this.bytes) return;
    const { buffer, byteOffset, length } = bytes;
    // A view of a buffer that can shrink could go bad under us.
    const isStable = length > 0 && !(buffer as ArrayBuffer).resizable;
    this.view = isStable ? new DataView(buffer, byteOffset, length) : undefined;
    this.readable = isStable ? length : 0;
    this.bytes = bytes;
  }

  /** Lets the array be collected. */
  forget(): void {
    this.bytes = undefined;
    this.view = undefined;
    this.readable = 0;
  }
}
