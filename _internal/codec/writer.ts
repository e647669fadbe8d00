/**
 * Private memory in which a value is encoded.
 *
 * @module
 */
import { roundUp } from "../memory/layout.ts";
import { clearWords, Region } from "../memory/region.ts";
import { Refusal } from "./refusal.ts";

/** No object takes a larger value. */
const MAX_VALUE_BYTES = 2 ** 30;

/** Memory above this size is dropped when a small value follows. */
const KEEP_BYTES = 1 << 20;

let empty: Region | undefined;

/** A buffer that grows. It allocates nothing until it is used. */
export class Writer {
  /** Replaced as it grows, so read it again after each call that appends. */
  region: Region = empty ??= new Region(new ArrayBuffer(0));
  /** Where the next byte goes. */
  end = 0;
  #capacity = 0;

  /** Forgets the contents, and makes room for `length` bytes. */
  reset(length: number): void {
    const capacity = this.#capacity;
    if (capacity > KEEP_BYTES && Math.max(length, this.end) < capacity >>> 6) {
      this.#capacity = 0;
    }
    this.end = 0;
    if (length > this.#capacity) this.#grow(length);
  }

  /** Forgets the contents, and starts with `length` zeros. */
  resetToZeros(length: number): void {
    this.reset(length);
    this.end = length;
    clearWords(this.region, 0, length);
  }

  /** Makes room for `length` more bytes, without moving {@link end}. */
  ensure(length: number): void {
    if (this.end + length > this.#capacity) this.#grow(this.end + length);
  }

  /** Adds `length` bytes for the caller to fill, and gives their offset. */
  append(length: number): number {
    this.ensure(length);
    const start = this.end;
    this.end = start + length;
    return start;
  }

  /** As {@link append}, with zeros, from the next multiple of 8. */
  appendZeros(length: number): number {
    this.padTo(8);
    const start = this.append(length);
    clearWords(this.region, start, length);
    return start;
  }

  /** Adds zeros up to a multiple of `step`, which is 4 or 8. */
  padTo(step: number): void {
    // The capacity is a multiple of 8, so there is room.
    while ((this.end & step - 1) !== 0) this.region.bytes[this.end++] = 0;
  }

  #grow(needed: number): void {
    // A few bytes more are allowed for the writers that ask for more than they use.
    if (needed > MAX_VALUE_BYTES + 64) {
      throw new Refusal(
        RangeError,
        () => `a value of over ${MAX_VALUE_BYTES} bytes: no object holds one`,
      );
    }
    const size = Math.max(needed + (needed >>> 3), 2 * this.end, 128);
    const grown = new Region(new ArrayBuffer(roundUp(size, 8)));
    grown.bytes.set(this.region.bytes.subarray(0, this.end));
    this.region = grown;
    this.#capacity = grown.bytes.length;
  }
}
