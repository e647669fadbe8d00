import { markForTransfer } from "./_parcel.ts";

/**
 * Marks a value so that the objects in `list` are moved, and not copied, when it
 * is next sent: as a result, as a pool's input, or as an argument to a service.
 * This thread can then no longer use them.
 *
 * @example
 * ```ts
 * import { transfer } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * // A task, in a worker's module.
 * function blank(size: number): Uint8Array {
 *   const pixels = new Uint8Array(size);
 *   return transfer(pixels, [pixels.buffer]);
 * }
 * assertEquals(blank(4).length, 4);
 * ```
 *
 * @typeParam T The value's type.
 * @param value The whole result, input or argument, and not a part of one.
 * @param list Buffers, ports or whatever else `postMessage` can transfer.
 * @returns The same value.
 * @throws {TypeError} If `value` is not an object, or `list` is not an array of
 * objects.
 */
export function transfer<T extends object>(
  value: T,
  list: readonly object[],
): T {
  markForTransfer(value, list);
  return value;
}
