/**
 * The entries of a map as a doubly linked list, from the oldest to the newest.
 * Only the holder of the map's lock may follow or change it. A link is an
 * entry's word index, and 0 is none.
 *
 * @module
 */
import { ENTRY, MAP_LAYOUT } from "./_layout.ts";

const { OLDEST, NEWEST } = MAP_LAYOUT;
const { OLDER, NEWER } = ENTRY;

/** One thread's view of the list. */
export class EntryOrder {
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  get oldest(): number {
    return this.#words[OLDEST]!;
  }

  /** Visits every entry, the oldest first. `visit` must not change the list. */
  forEach(visit: (entry: number) => void): void {
    const words = this.#words;
    for (let entry = this.oldest; entry !== 0; entry = words[entry + NEWER]!) {
      visit(entry);
    }
  }

  /** Adds an entry as the newest. */
  append(entry: number): void {
    const words = this.#words;
    const older = words[NEWEST]!;
    words[entry + OLDER] = older;
    words[entry + NEWER] = 0;
    words[older === 0 ? OLDEST : older + NEWER] = entry;
    words[NEWEST] = entry;
  }

  remove(entry: number): void {
    const words = this.#words;
    const older = words[entry + OLDER]!;
    const newer = words[entry + NEWER]!;
    words[older === 0 ? OLDEST : older + NEWER] = newer;
    words[newer === 0 ? NEWEST : newer + OLDER] = older;
  }

  makeNewest(entry: number): void {
    if (this.#words[NEWEST] === entry) return;
    this.remove(entry);
    this.append(entry);
  }

  reset(): void {
    this.#words[OLDEST] = 0;
    this.#words[NEWEST] = 0;
  }
}
