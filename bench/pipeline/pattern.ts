/**
 * Searches bytes for a text, by Horspool's algorithm. For a word in a short line
 * that is faster than `includes` on a slice of a string, and it needs no view.
 *
 * @module
 */

/** A text to look for, as UTF-8. */
export class Pattern {
  readonly #bytes: Uint8Array;
  /** How far the pattern can move on, by the byte under its last one. */
  readonly #shifts = new Int32Array(256);

  constructor(text: string) {
    const bytes = new TextEncoder().encode(text), last = bytes.length - 1;
    this.#bytes = bytes;
    this.#shifts.fill(bytes.length);
    for (let i = 0; i < last; i++) this.#shifts[bytes[i]!] = last - i;
  }

  /** Whether it lies within the bytes from `start` to `end`. */
  isIn(bytes: Uint8Array, start: number, end: number): boolean {
    const pattern = this.#bytes, shifts = this.#shifts;
    const last = pattern.length - 1;
    if (last < 0) return true;
    const lastByte = pattern[last];
    for (let at = start + last; at < end;) {
      const byte = bytes[at]!;
      if (byte === lastByte) {
        let same = 0;
        while (same < last && bytes[at - last + same] === pattern[same]) same++;
        if (same === last) return true;
      }
      at += shifts[byte]!;
    }
    return false;
  }
}
