import { Buffer } from "node:buffer";
import { Pattern } from "./pattern.ts";

const NEWLINE = 10;

/** What `wc -l`, `wc -c` and `grep -acF` would print. */
export interface Counts {
  lines: number;
  bytes: number;
  matches: number;
}

/** Counts lines that come whole or in pieces, where they lie. */
export class LineCounter {
  readonly counts: Counts = { lines: 0, bytes: 0, matches: 0 };
  readonly #patterns: Pattern[];
  /** The most bytes of a match that can lie in earlier pieces. */
  readonly #overlap: number;
  /** The last bytes so far of a line that has not ended. */
  #tail: Uint8Array | undefined;
  /** Whether that line has been counted as a match. */
  #matched = false;

  /** As for grep, each line of `match` is a pattern, and any one will do. */
  constructor(match: string) {
    this.#patterns = match.split("\n").map((text) => new Pattern(text));
    this.#overlap = Math.max(0, Buffer.byteLength(match) - 1);
  }

  /** Takes a piece that is not empty, and has a newline only as its end. */
  add(bytes: Uint8Array, start: number, end: number): void {
    const { counts } = this;
    counts.bytes += end - start;
    if (this.#tail !== undefined || bytes[end - 1] !== NEWLINE) {
      return this.#addPart(bytes.subarray(start, end));
    }
    counts.lines++;
    if (this.#matches(bytes, start, end)) counts.matches++;
  }

  #matches(bytes: Uint8Array, start: number, end: number): boolean {
    const patterns = this.#patterns;
    for (let i = 0; i < patterns.length; i++) {
      if (patterns[i]!.isIn(bytes, start, end)) return true;
    }
    return false;
  }

  /** Takes a piece that is not a whole line. */
  #addPart(piece: Uint8Array): void {
    const tail = this.#tail ?? [];
    const joined = new Uint8Array(tail.length + piece.length);
    joined.set(tail);
    joined.set(piece, tail.length);
    if (!this.#matched && this.#matches(joined, 0, joined.length)) {
      this.#matched = true;
      this.counts.matches++;
    }
    if (piece.at(-1) === NEWLINE) {
      this.counts.lines++;
      this.#matched = false;
      this.#tail = undefined;
    } else {
      this.#tail = joined.subarray(Math.max(0, joined.length - this.#overlap));
    }
  }
}
