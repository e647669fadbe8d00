/**
 * A hash table with chains, on which the maps and `KeyedLock` are built. Its
 * owner provides the lock, and adds words of its own to buckets and entries.
 *
 * ```
 * header    COUNT  FREE  USED
 * buckets   FIRST  the owner's words                    (each)
 * entries   NEXT  HASH  the owner's words, with the key (each)
 * ```
 *
 * Buckets and entries are known by their word index, and 0 is none. The hash is
 * keyed by a secret of each table's own, so keys cannot be chosen to collide.
 *
 * One thread at a time may change the table. Others may call `find` meanwhile,
 * and get a wrong entry but always an entry: a link is only ever overwritten by
 * a link.
 *
 * An entry is in the table exactly if its bucket's chain leads to it, which one
 * write decides. All else can be worked out from that, after a death.
 *
 * Fields are `declare`d for speed: see ../constant_field.ts.
 *
 * @module
 */
import { LINE_WORDS, roundUp, struct } from "../memory/layout.ts";
import type { Field } from "./field.ts";
import { halfSipHash, type HashSecret, randomSecret } from "./half_sip_hash.ts";
import { HeldBytes } from "./held_bytes.ts";

const { COUNT, FREE, USED, END: HEADER_END } = struct({
  // The entries in the table.
  COUNT: 1,
  // The entry that was freed last. Its NEXT is the one freed before.
  FREE: 1,
  // How many entries were ever used. Those after them are free too.
  USED: 1,
});
const { FIRST, END: BUCKET_END } = struct({ FIRST: 1 });
const { NEXT, HASH, END: ENTRY_END } = struct({ NEXT: 1, HASH: 1 });

/** The words that the header takes. */
export const TABLE_HEADER_WORDS: number = HEADER_END;

/** The words with which each bucket, and each entry, must begin. */
export const BUCKET_HEAD_WORDS: number = BUCKET_END;
export const ENTRY_HEAD_WORDS: number = ENTRY_END;

/** The sizes of a table. */
export interface TableShape {
  /** The most entries. */
  capacity: number;
  /** A power of two. */
  bucketCount: number;
  bucketWords: number;
  entryWords: number;
}

/** A table's sizes and secret, and where its parts lie, as word indices. */
export interface TableLayout extends TableShape {
  secret: HashSecret;
  header: number;
  buckets: number;
  entries: number;
  end: number;
}

/** Places a new table from the word `start`, and draws its secret. */
export function layOutTable(
  header: number,
  start: number,
  shape: TableShape,
): TableLayout {
  const { capacity, bucketCount, bucketWords, entryWords } = shape;
  const entries = roundUp(start + bucketCount * bucketWords, LINE_WORDS);
  const end = entries + capacity * entryWords;
  const secret = randomSecret();
  return { ...shape, secret, header, buckets: start, entries, end };
}

/** An encoded key, followed by zeros to the end of its last word. */
export class TableKey extends HeldBytes {
  /** From {@link HashTable.hash}. */
  hash = 0;
}

/** One thread's view of a table. */
export class HashTable {
  declare private readonly words: Int32Array;
  declare private readonly keys: Field;
  declare private readonly layout: TableLayout;
  declare private readonly header: number;
  declare private readonly capacity: number;
  declare private readonly buckets: number;
  declare private readonly bucketWords: number;
  declare private readonly mask: number;
  declare private readonly secret: Int32Array;

  /** `words` is the whole buffer, and `keys` the field that holds each key. */
  constructor(words: Int32Array, layout: TableLayout, keys: Field) {
    this.words = words;
    this.keys = keys;
    this.layout = layout;
    this.header = layout.header;
    this.capacity = layout.capacity;
    this.buckets = layout.buckets;
    this.bucketWords = layout.bucketWords;
    this.mask = layout.bucketCount - 1;
    this.secret = Int32Array.from(layout.secret);
  }

  /** The number of entries. It is exact only under the owner's lock. */
  get count(): number {
    return this.words[this.header + COUNT]!;
  }

  get isFull(): boolean {
    return this.count === this.capacity;
  }

  hash(key: HeldBytes): number {
    const secret = this.secret;
    return halfSipHash(secret[0]!, secret[1]!, key.region.words, key.length);
  }

  bucketOfHash(hash: number): number {
    return this.buckets + (hash & this.mask) * this.bucketWords;
  }

  bucketOfEntry(entry: number): number {
    return this.bucketOfHash(this.words[entry + HASH]!);
  }

  /** The entry of a key, or 0. */
  find(key: TableKey): number {
    const words = this.words;
    const { hash } = key;
    let entry = words[this.bucketOfHash(hash) + FIRST]!;
    // Links that change under a reader may lead it in a circle, so count steps.
    for (let left = this.capacity; entry !== 0 && left > 0; left--) {
      if (words[entry + HASH] === hash && this.keys.equals(entry, key)) {
        return entry;
      }
      entry = words[entry + NEXT]!;
    }
    return 0;
  }

  /**
   * Gives an entry for a key that is missing from a table that is not full. The
   * owner's words are as the entry's last use left them, or else zero.
   */
  prepare(key: TableKey): number {
    const entry = this.#allocate();
    this.keys.store(entry, key, key.length);
    this.words[entry + HASH] = key.hash;
    return entry;
  }

  /** Puts a prepared entry in the table, and gives it. */
  insert(entry: number): number {
    const words = this.words;
    const bucket = this.bucketOfEntry(entry);
    words[entry + NEXT] = words[bucket + FIRST]!;
    words[bucket + FIRST] = entry;
    words[this.header + COUNT]!++;
    return entry;
  }

  remove(entry: number): void {
    const words = this.words;
    let link = this.bucketOfEntry(entry) + FIRST;
    while (words[link] !== entry) link = words[link]! + NEXT;
    words[link] = words[entry + NEXT]!;
    words[this.header + COUNT]!--;
    this.keys.free(entry);
    words[entry + NEXT] = words[this.header + FREE]!;
    words[this.header + FREE] = entry;
  }

  /** The entries in a bucket, as a new array. */
  entriesIn(bucket: number): number[] {
    const entries: number[] = [];
    let entry = this.words[bucket + FIRST]!;
    for (; entry !== 0; entry = this.words[entry + NEXT]!) entries.push(entry);
    return entries;
  }

  /** Removes the entries for which `test` holds. It visits every bucket. */
  removeIf(test: (entry: number) => boolean): void {
    this.forEachBucket((bucket) => {
      if (this.words[bucket + FIRST] === 0) return;
      for (const entry of this.entriesIn(bucket)) {
        if (test(entry)) this.remove(entry);
      }
    });
  }

  forEachBucket(visit: (bucket: number) => void): void {
    for (let i = 0; i <= this.mask; i++) visit(this.bucketOfHash(i));
  }

  has(entry: number): boolean {
    return this.entriesIn(this.bucketOfEntry(entry)).includes(entry);
  }

  /** Drops a bucket's chain ahead of {@link reset}. Says whether it had one. */
  emptyBucket(bucket: number): boolean {
    if (this.words[bucket + FIRST] === 0) return false;
    this.words[bucket + FIRST] = 0;
    return true;
  }

  /** Frees every entry, but not its key's blocks, once all buckets are empty. */
  reset(): void {
    this.words[this.header + COUNT] = 0;
    this.words[this.header + FREE] = 0;
    this.words[this.header + USED] = 0;
  }

  /** Counts and frees the entries anew, from the chains. Gives those in use. */
  repair(): number[] {
    const { words, header } = this, { entries, entryWords } = this.layout;
    const inUse: number[] = [], isInUse = new Uint8Array(words[header + USED]!);
    this.forEachBucket((bucket) => {
      let entry = words[bucket + FIRST]!;
      for (; entry !== 0; entry = words[entry + NEXT]!) {
        inUse.push(entry);
        isInUse[(entry - entries) / entryWords] = 1;
      }
    });
    words[header + COUNT] = inUse.length;
    words[header + FREE] = 0;
    for (let i = 0; i < isInUse.length; i++) {
      if (isInUse[i]) continue;
      words[entries + i * entryWords + NEXT] = words[header + FREE]!;
      words[header + FREE] = entries + i * entryWords;
    }
    return inUse;
  }

  /** Reuses a freed entry first, so as to touch no more memory than it must. */
  #allocate(): number {
    const words = this.words;
    const freed = words[this.header + FREE]!;
    if (freed !== 0) {
      words[this.header + FREE] = words[freed + NEXT]!;
      return freed;
    }
    const { entries, entryWords } = this.layout;
    const used = words[this.header + USED]!;
    words[this.header + USED] = used + 1;
    return entries + used * entryWords;
  }
}
