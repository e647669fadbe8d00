const NEWLINE = 10;

/** What `wc -l`, `wc -c` and `grep -acF` would print. */
export interface Counts {
  lines: number;
  bytes: number;
  matches: number;
}

/** Counts lines that come as byte strings, whole or in pieces. */
export class LineCounter {
  readonly counts: Counts = { lines: 0, bytes: 0, matches: 0 };
  readonly #patterns: string[];
  /** The most bytes of a match that can lie in earlier pieces. */
  readonly #overlap: number;
  #tail = "";
  #matched = false;

  /** As for grep, each line of `match` is a pattern, and any one will do. */
  constructor(match: string) {
    this.#patterns = match.split("\n");
    this.#overlap = Math.max(0, match.length - 1);
  }

  /** Takes a piece that is not empty, and has a newline only as its end. */
  add(piece: string): void {
    const { counts } = this, text = this.#tail + piece;
    counts.bytes += piece.length;
    if (!this.#matched && this.#patterns.some((p) => text.includes(p))) {
      this.#matched = true;
      counts.matches++;
    }
    if (piece.charCodeAt(piece.length - 1) === NEWLINE) {
      counts.lines++;
      this.#matched = false;
      this.#tail = "";
    } else this.#tail = text.slice(Math.max(0, text.length - this.#overlap));
  }
}
