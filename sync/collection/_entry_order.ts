/**
 * The entries of a map as a doubly linked list, from the oldest to the newest.
 * Only the holder of the map's lock may follow or change it. A link is an
 * entry's word index, and 0 is none.
 *
 * Fields are `declare`d for speed: see _internal/constant_field.ts.
 *
 * @module
 */
import { struct } from "../../_internal/memory/layout.ts";

const ENDS = struct({ OLDEST: 1, NEWEST: 1 });
const LINKS = struct({ OLDER: 1, NEWER: 1 });

/** The words that a list takes in the header, and in each entry. */
export const ENDS_WORDS: number = ENDS.END;
export const LINKS_WORDS: number = LINKS.END;

/** In place of a link, during a repair. */
const UNPLACED = -1;

/** One thread's view of the list. */
export class EntryOrder {
  declare private readonly words: Int32Array;
  /** The word indices of the two ends. */
  declare private readonly oldestAt: number;
  declare private readonly newestAt: number;
  /** The offsets of the two links in an entry. */
  declare private readonly olderAt: number;
  declare private readonly newerAt: number;

  /** Its ends are at the word `ends`, and its links at `links` in each entry. */
  constructor(words: Int32Array, ends: number, links: number) {
    this.words = words;
    this.oldestAt = ends + ENDS.OLDEST;
    this.newestAt = ends + ENDS.NEWEST;
    this.olderAt = links + LINKS.OLDER;
    this.newerAt = links + LINKS.NEWER;
  }

  get oldest(): number {
    return this.words[this.oldestAt]!;
  }

  /** Visits every entry, the oldest first. `visit` must not change the list. */
  forEach(visit: (entry: number) => void): void {
    const { words, newerAt } = this;
    for (let at = this.oldest; at !== 0; at = words[at + newerAt]!) visit(at);
  }

  /** Adds an entry as the newest. */
  append(entry: number): void {
    const { words, oldestAt, newestAt, olderAt, newerAt } = this;
    const older = words[newestAt]!;
    words[entry + olderAt] = older;
    words[entry + newerAt] = 0;
    words[older === 0 ? oldestAt : older + newerAt] = entry;
    words[newestAt] = entry;
  }

  remove(entry: number): void {
    const { words, oldestAt, newestAt, olderAt, newerAt } = this;
    const older = words[entry + olderAt]!;
    const newer = words[entry + newerAt]!;
    words[older === 0 ? oldestAt : older + newerAt] = newer;
    words[newer === 0 ? newestAt : newer + olderAt] = older;
  }

  makeNewest(entry: number): void {
    if (this.words[this.newestAt] === entry) return;
    this.remove(entry);
    this.append(entry);
  }

  /** After a death: lists exactly `entries`. Any that it lacked become the newest. */
  repair(entries: readonly number[]): void {
    const { words, olderAt } = this, ordered: number[] = [];
    const take = (entry: number) => {
      if (words[entry + olderAt] !== UNPLACED) return;
      words[entry + olderAt] = 0;
      ordered.push(entry);
    };
    for (const entry of entries) words[entry + olderAt] = UNPLACED;
    this.forEach(take);
    entries.forEach(take);
    this.reset();
    for (const entry of ordered) this.append(entry);
  }

  reset(): void {
    this.words[this.oldestAt] = 0;
    this.words[this.newestAt] = 0;
  }
}
