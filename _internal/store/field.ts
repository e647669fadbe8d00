/**
 * The key or the value in each entry of a hash table.
 *
 * ```
 * of a fixed size   its words
 * of any length     LENGTH  FIRST_BLOCK  INLINE (24 bytes)
 * ```
 *
 * A value of any length lies in a chain of blocks (block_chains.ts). If its last
 * block would hold at most 24 bytes, those lie in INLINE instead. So a short
 * value needs no block, and a long one starts at a multiple of 8.
 *
 * A reader may be copying while a writer changes the field. A length is only
 * ever overwritten by a length and a block's number by a block's number, so such
 * a reader gets wrong bytes but stays inside the buffer.
 *
 * Fields are `declare`d for speed: see ../constant_field.ts.
 *
 * @module
 */
import { struct } from "../memory/layout.ts";
import { copyWords, type Region, SHORT_COPY } from "../memory/region.ts";
import {
  BLOCK_BYTES,
  type BlockChains,
  type KeepChain,
} from "./block_chains.ts";
import { type ByteSource, type ByteTarget, HeldBytes } from "./held_bytes.ts";

const INLINE_BYTES = 24;

const { LENGTH, FIRST_BLOCK, INLINE, END } = struct({
  LENGTH: 1,
  FIRST_BLOCK: 1,
  INLINE: INLINE_BYTES / 4,
});

/** The words of a field whose values take `size` bytes, or any length for 0. */
export function fieldWords(size: number): number {
  return size === 0 ? END : Math.ceil(size / 4);
}

/** Enough blocks for `bytes`, however they are spread over `fields` fields. */
export function blocksFor(bytes: number, fields: number): number {
  // A field leaves space unused only in a last block of over INLINE_BYTES.
  const fewest = INLINE_BYTES + 1;
  const partBlocks = Math.min(fields, Math.floor(bytes / fewest));
  return Math.ceil((bytes + partBlocks * (BLOCK_BYTES - fewest)) / BLOCK_BYTES);
}

/** One thread's view of a field. An `entry` is the word index of its start. */
export interface Field {
  /** The bytes that it holds. */
  length(entry: number): number;
  /** What `length` bytes in it count toward a `byteCapacity`. */
  cost(length: number): number;
  equals(entry: number, bytes: HeldBytes): boolean;
  /** Copies its `length` bytes to a target that has reserved room for them. */
  read(entry: number, length: number, target: ByteTarget): void;
  /** Copies its `length` bytes to byte `offset` of `to`. */
  copyTo(entry: number, length: number, to: Region, offset: number): void;
  /** Fills a field that is new or was freed. */
  store(entry: number, source: ByteSource, length: number): void;
  /** Frees its blocks. */
  free(entry: number): void;
  /** Tells `keep` of its blocks. */
  listBlocks(entry: number, keep: KeepChain): void;
}

/**
 * A field of a fixed size. It also serves for shorter values that start with
 * their own length, since it stores and compares only the bytes it is given.
 */
export class FixedField implements Field {
  declare private readonly region: Region;
  declare private readonly offset: number;
  declare private readonly size: number;

  /** It takes `size` bytes from the word `offset` of each entry. */
  constructor(region: Region, offset: number, size: number) {
    this.region = region;
    this.offset = offset;
    this.size = size;
  }

  length(): number {
    return this.size;
  }

  cost(): number {
    return 0;
  }

  equals(entry: number, bytes: HeldBytes): boolean {
    const at = entry + this.offset;
    return bytes.matches(this.region.words, at, bytes.length);
  }

  read(entry: number, length: number, target: ByteTarget): void {
    target.read(this.region, 4 * (entry + this.offset), length);
  }

  copyTo(entry: number, length: number, to: Region, offset: number): void {
    copyWords(this.region, 4 * (entry + this.offset), to, offset, length);
  }

  store(entry: number, source: ByteSource, length: number): void {
    source.write(this.region, 4 * (entry + this.offset), length);
  }

  free(): void {}

  listBlocks(): void {}
}

/** How many of a value's bytes lie in its chain. The rest are inline. */
function chainedBytes(length: number): number {
  if (length <= INLINE_BYTES) return 0;
  const rest = length % BLOCK_BYTES;
  return rest <= INLINE_BYTES ? length - rest : length;
}

/**
 * Whether a value is short and lies in two pieces. To or from a user's array,
 * one copy by way of {@link joined} then takes half as long as two.
 */
function isWorthJoining(length: number, chained: number): boolean {
  return chained > 0 && chained < length && length <= SHORT_COPY;
}

let joined: HeldBytes | undefined;

/** Private memory for the `length` bytes of such a value. */
function roomToJoin(length: number): HeldBytes {
  joined ??= new HeldBytes();
  joined.reserve(length);
  return joined;
}

/** A field of any length. */
export class VariableField implements Field {
  declare private readonly region: Region;
  declare private readonly words: Int32Array;
  declare private readonly offset: number;
  declare private readonly chains: BlockChains;

  /** It starts at the word `offset` of each entry. */
  constructor(region: Region, offset: number, chains: BlockChains) {
    this.region = region;
    this.words = region.words;
    this.offset = offset;
    this.chains = chains;
  }

  length(entry: number): number {
    return this.words[entry + this.offset + LENGTH]!;
  }

  cost(length: number): number {
    return length;
  }

  equals(entry: number, bytes: HeldBytes): boolean {
    const words = this.words;
    const at = entry + this.offset;
    const { length } = bytes;
    if (words[at + LENGTH] !== length) return false;
    return length <= INLINE_BYTES
      ? bytes.matches(words, at + INLINE, length)
      : this.#equalsChained(at, bytes);
  }

  read(entry: number, length: number, target: ByteTarget): void {
    const at = entry + this.offset;
    const chained = chainedBytes(length);
    if (isWorthJoining(length, chained)) {
      const { region } = roomToJoin(length);
      this.copyTo(entry, length, region, 0);
      target.read(region, 0, length);
      return;
    }
    if (chained > 0) {
      this.chains.read(this.words[at + FIRST_BLOCK]!, chained, target);
    }
    if (chained < length) {
      target.read(this.region, 4 * (at + INLINE), length - chained, chained);
    }
  }

  copyTo(entry: number, length: number, to: Region, offset: number): void {
    const at = entry + this.offset;
    const chained = chainedBytes(length);
    this.chains.gather(this.words[at + FIRST_BLOCK]!, chained, to, offset);
    const inline = 4 * (at + INLINE);
    copyWords(this.region, inline, to, offset + chained, length - chained);
  }

  store(entry: number, source: ByteSource, length: number): void {
    const at = entry + this.offset;
    const chained = chainedBytes(length);
    if (isWorthJoining(length, chained)) {
      const whole = roomToJoin(length);
      source.write(whole.region, 0, length);
      source = whole;
    }
    this.words[at + LENGTH] = length;
    if (chained > 0) {
      this.words[at + FIRST_BLOCK] = this.chains.store(source, chained);
    }
    if (chained < length) {
      source.write(this.region, 4 * (at + INLINE), length - chained, chained);
    }
  }

  free(entry: number): void {
    const first = this.words[entry + this.offset + FIRST_BLOCK]!;
    this.chains.free(first, chainedBytes(this.length(entry)));
  }

  listBlocks(entry: number, keep: KeepChain): void {
    const first = this.words[entry + this.offset + FIRST_BLOCK]!;
    keep(first, chainedBytes(this.length(entry)));
  }

  /** Kept apart, so that V8 inlines the comparison of a short key. */
  #equalsChained(at: number, bytes: HeldBytes): boolean {
    const words = this.words;
    const chained = chainedBytes(bytes.length);
    return this.chains.equals(words[at + FIRST_BLOCK]!, chained, bytes) &&
      bytes.matches(words, at + INLINE, bytes.length - chained, chained);
  }
}
