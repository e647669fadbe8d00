/**
 * Encoded keys and values in private memory, on their way to or from a store.
 *
 * @module
 */
import type { Coder } from "../codec/coder.ts";
import { Writer } from "../codec/writer.ts";
import { copyWords, type Region } from "../memory/region.ts";

/** What a store copies from: a coder, or {@link HeldBytes}. */
export type ByteSource = Pick<Coder<unknown>, "write">;

/** What a store copies to: a coder, or {@link HeldBytes}. */
export type ByteTarget = Pick<Coder<unknown>, "reserve" | "read">;

/** Bytes that are held as a coder holds them, but with no element type. */
export class HeldBytes implements ByteSource, ByteTarget {
  readonly #buffer = new Writer();
  /** The bytes start at its offset 0. */
  region: Region = this.#buffer.region;
  length = 0;

  reserve(length: number): void {
    this.#buffer.reset(length);
    this.region = this.#buffer.region;
    this.length = length;
  }

  read(from: Region, offset: number, length: number, start = 0): void {
    copyWords(from, offset, this.region, start, length);
  }

  write(to: Region, offset: number, length: number, start = 0): void {
    copyWords(this.region, start, to, offset, length);
  }

  /** Whether `length` bytes from `start` equal those at the word `at` of `words`. */
  matches(words: Int32Array, at: number, length: number, start = 0): boolean {
    const own = this.region.words;
    const first = start >>> 2;
    const whole = length >>> 2;
    for (let i = 0; i < whole; i++) {
      if (words[at + i] !== own[first + i]) return false;
    }
    const rest = length & 3;
    if (rest === 0) return true;
    // The shift drops the bytes past the end, which may hold anything.
    const difference = words[at + whole]! ^ own[first + whole]!;
    return difference << (32 - 8 * rest) === 0;
  }
}
