import { badArgument, checkInteger } from "../../_internal/check.ts";
import { Coder } from "../../_internal/codec/coder.ts";
import { murmur } from "./_murmur.ts";

let strings: Coder<string> | undefined;
let arrays: Coder<Uint8Array> | undefined;

function hash<T>(coder: Coder<T>, value: T, seed: number): number {
  checkInteger("hash", "seed", seed, 0, 2 ** 32 - 1);
  const length = coder.encode(value);
  return murmur(coder.scratch.words, length, seed) >>> 0;
}

/**
 * Hashes the UTF-8 bytes of a string, as {@link hashBytes} would. A lone
 * surrogate counts as U+FFFD, as in `TextEncoder`.
 *
 * @example
 * ```ts
 * import { hashString } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const shard = hashString("hello") % 4;
 * assertEquals(shard, 3);
 * ```
 *
 * @param text The string to hash.
 * @param seed Picks one of 2³² hash functions.
 * @returns An integer from 0 to 2³² - 1.
 * @throws {TypeError} If `text` is not a string.
 * @throws {RangeError} If `seed` is not an integer from 0 to 2³² - 1.
 */
export function hashString(text: string, seed = 0): number {
  if (typeof text !== "string") {
    throw badArgument("hash", "text", "a string", text);
  }
  strings ??= new Coder("string", "hash");
  return hash(strings, text.toWellFormed(), seed);
}

/**
 * Hashes bytes by 32-bit MurmurHash3. The result is the same in every thread and
 * every run. It is not a cryptographic hash: inputs can be chosen that collide
 * under every seed.
 *
 * @example
 * ```ts
 * import { hashBytes, hashString } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(hashBytes(new TextEncoder().encode("é")), hashString("é"));
 * ```
 *
 * @param bytes The bytes to hash.
 * @param seed Picks one of 2³² hash functions.
 * @returns An integer from 0 to 2³² - 1.
 * @throws {TypeError} If `bytes` is not a `Uint8Array`.
 * @throws {RangeError} If `seed` is not an integer from 0 to 2³² - 1.
 */
export function hashBytes(bytes: Uint8Array, seed = 0): number {
  if (!(bytes instanceof Uint8Array)) {
    throw badArgument("hash", "bytes", "a Uint8Array", bytes);
  }
  arrays ??= new Coder("bytes", "hash", { viaScratch: true });
  return hash(arrays, bytes, seed);
}
