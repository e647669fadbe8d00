/**
 * Hands out equal blocks of words: those given back first, then fresh ones, so
 * that a map touches only the memory it has needed. The caller holds the lock,
 * and knows by counting that a block is free.
 */
export class FreeList {
  readonly #words: Int32Array;
  readonly #head: number;
  readonly #start: number;
  readonly #size: number;

  /**
   * The blocks have `size` words, from word `start`. The list itself is the two
   * words at `head`: the last block given back, and how many were ever used.
   */
  constructor(words: Int32Array, head: number, start: number, size: number) {
    this.#words = words;
    this.#head = head;
    this.#start = start;
    this.#size = size;
  }

  take(): number {
    const words = this.#words, block = words[this.#head];
    if (block === 0) return this.#start + words[this.#head + 1]++ * this.#size;
    words[this.#head] = words[block];
    return block;
  }

  /** Overwrites the block's first word with a link. */
  give(block: number): void {
    this.#words[block] = this.#words[this.#head];
    this.#words[this.#head] = block;
  }

  /** Takes back every block. */
  reset(): void {
    this.#words[this.#head] = this.#words[this.#head + 1] = 0;
  }
}
