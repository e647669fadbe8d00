/**
 * A binary min-heap in this thread's own memory, from which any entry can be
 * removed.
 *
 * @module
 */

/** A value in a {@link Heap}. */
export interface HeapEntry<T> {
  readonly key: number;
  readonly value: T;
  /** Its place in the heap's array, or -1 once it has been removed. */
  index: number;
}

/** Values, ordered by their numeric keys. */
export class Heap<T> {
  readonly #entries: HeapEntry<T>[] = [];

  /** The least key, or `Infinity` if it is empty. */
  get minKey(): number {
    return this.#entries[0]?.key ?? Infinity;
  }

  /** The values whose keys are at most `key`, in no order. It visits few others. */
  valuesUpTo(key: number): T[] {
    const values: T[] = [], places = [0];
    // The loop also visits the places that it adds.
    for (const place of places) {
      const entry = this.#entries[place];
      if (entry === undefined || entry.key > key) continue;
      values.push(entry.value);
      places.push(2 * place + 1, 2 * place + 2);
    }
    return values;
  }

  /** Adds a value, and gives the entry by which to remove it. */
  add(key: number, value: T): HeapEntry<T> {
    const entry = { key, value, index: this.#entries.length };
    this.#entries.push(entry);
    this.#siftUp(entry);
    return entry;
  }

  /** Removes the values whose keys are at most `key`, and gives them in order. */
  takeUpTo(key: number): T[] {
    const values: T[] = [];
    while (this.#entries.length > 0 && this.minKey <= key) {
      const first = this.#entries[0]!;
      values.push(first.value);
      this.remove(first);
    }
    return values;
  }

  /** Removes an entry, unless it is gone already. */
  remove(entry: HeapEntry<T>): void {
    if (entry.index < 0) return;
    const last = this.#entries.at(-1)!;
    this.#swap(entry, last);
    this.#entries.pop();
    entry.index = -1;
    if (last === entry) return;
    this.#siftUp(last);
    this.#siftDown(last);
  }

  #siftUp(entry: HeapEntry<T>): void {
    while (entry.index > 0) {
      const parent = this.#entries[(entry.index - 1) >> 1]!;
      if (parent.key <= entry.key) return;
      this.#swap(entry, parent);
    }
  }

  #siftDown(entry: HeapEntry<T>): void {
    for (;;) {
      const left = this.#entries[2 * entry.index + 1];
      const right = this.#entries[2 * entry.index + 2];
      const child = right !== undefined && right.key < left!.key ? right : left;
      if (child === undefined || entry.key <= child.key) return;
      this.#swap(entry, child);
    }
  }

  #swap(a: HeapEntry<T>, b: HeapEntry<T>): void {
    [a.index, b.index] = [b.index, a.index];
    this.#entries[a.index] = a;
    this.#entries[b.index] = b;
  }
}
