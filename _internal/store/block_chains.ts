/**
 * Space for values that are freed in any order. A value is a chain of equal
 * blocks. Any free block serves as well as any other, so a value fits whenever
 * there are enough, and nothing is ever compacted.
 *
 * ```
 * header   FREE  USED
 * links    for each block, the number of the next in its chain
 * data     the blocks, numbered from 1
 * ```
 *
 * The links lie apart from the data, so neighbouring blocks form a run that is
 * copied in one piece. A chain is freed whole and reused first, which keeps its
 * runs, and touches no more memory than was ever needed at once.
 *
 * One thread at a time may change the chains. Others may read meanwhile: a link
 * is only ever overwritten by a link, and every loop is bounded by a length, so
 * such a reader gets wrong bytes but stays inside the buffer.
 *
 * @module
 */
import { LINE_WORDS, roundUp, struct } from "../memory/layout.ts";
import { copyWords, Region } from "../memory/region.ts";
import type { ByteSource, ByteTarget, HeldBytes } from "./held_bytes.ts";

const { FREE, USED, END } = struct({
  // The first of the chain of freed blocks, which ends in a link of 0.
  FREE: 1,
  // How many blocks were ever used. Those above it are free too.
  USED: 1,
});

/** The words that the header takes. */
export const CHAINS_HEADER_WORDS: number = END;

/** The bytes of a block, where values have any length. */
export const BLOCK_BYTES = 64;

/**
 * Each copy to or from a user's array costs about 60 ns, whatever its length.
 * So runs shorter than this are gathered in private memory, and copied together.
 */
const LONG_RUN = 512;

/** A multiple of {@link BLOCK_BYTES} that fits the first-level cache. */
const GATHERED_BYTES = 8 * 1024;

let gathered: Region | undefined;

/** Where the parts lie, as word indices. */
export interface ChainsLayout {
  header: number;
  links: number;
  data: number;
  end: number;
  blockBytes: number;
}

/** Places `blocks` blocks from the word `start`. `blockBytes` is a multiple of 4. */
export function layOutChains(
  header: number,
  start: number,
  blocks: number,
  blockBytes = BLOCK_BYTES,
): ChainsLayout {
  // Block 0 stands for none. It has a link too, for a reader that strays there.
  const data = roundUp(start + 1 + blocks, LINE_WORDS);
  const end = data + blocks * blockBytes / 4;
  return { header, links: start, data, end, blockBytes };
}

/** Is told of a chain that is in use. */
export type KeepChain = (first: number, length: number) => void;

/** One thread's view of the blocks. A chain is its first block and its bytes. */
export class BlockChains {
  readonly #region: Region;
  readonly #words: Int32Array;
  readonly #header: number;
  readonly #links: number;
  /** The byte offset at which block 0 would lie. */
  readonly #origin: number;
  readonly #blockBytes: number;

  /** `region` is the whole buffer. */
  constructor(region: Region, layout: ChainsLayout) {
    this.#region = region;
    this.#words = region.words;
    this.#header = layout.header;
    this.#links = layout.links;
    this.#origin = 4 * layout.data - layout.blockBytes;
    this.#blockBytes = layout.blockBytes;
  }

  /**
   * Copies `length` bytes to a new chain, and gives its first block. The caller
   * knows by counting that there is room.
   */
  store(source: ByteSource, length: number): number {
    if (length === 0) return 0;
    const first = this.#allocate(length);
    if (length <= this.#blockBytes) {
      source.write(this.#region, this.#offsetOf(first), length);
      return first;
    }
    let block = first;
    for (let done = 0; done < length;) {
      const left = length - done;
      const blocks = this.#runBlocks(block, left);
      let size = Math.min(blocks * this.#blockBytes, left);
      if (size === left || size >= LONG_RUN) {
        source.write(this.#region, this.#offsetOf(block), size, done);
        block = this.#next(block + blocks - 1);
      } else {
        gathered ??= new Region(new ArrayBuffer(GATHERED_BYTES));
        size = Math.min(left, GATHERED_BYTES);
        source.write(gathered, 0, size, done);
        block = this.#scatter(gathered, block, size);
      }
      done += size;
    }
    return first;
  }

  /** Copies a chain to a target that has reserved room for it. */
  read(first: number, length: number, target: ByteTarget): void {
    if (length === 0) return;
    if (length <= this.#blockBytes) {
      target.read(this.#region, this.#offsetOf(first), length);
      return;
    }
    let block = first;
    for (let done = 0; done < length;) {
      const left = length - done;
      const blocks = this.#runBlocks(block, left);
      let size = Math.min(blocks * this.#blockBytes, left);
      if (size === left || size >= LONG_RUN) {
        target.read(this.#region, this.#offsetOf(block), size, done);
        block = this.#next(block + blocks - 1);
      } else {
        gathered ??= new Region(new ArrayBuffer(GATHERED_BYTES));
        size = Math.min(left, GATHERED_BYTES);
        block = this.gather(block, size, gathered, 0);
        target.read(gathered, 0, size, done);
      }
      done += size;
    }
  }

  /** Copies `length` bytes to byte `offset` of `to`. Gives the block after them. */
  gather(block: number, length: number, to: Region, offset: number): number {
    for (let done = 0; done < length;) {
      const blocks = this.#runBlocks(block, length - done);
      const size = Math.min(blocks * this.#blockBytes, length - done);
      copyWords(this.#region, this.#offsetOf(block), to, offset + done, size);
      block = this.#next(block + blocks - 1);
      done += size;
    }
    return block;
  }

  /** Whether a chain holds the first `length` bytes of `bytes`. */
  equals(first: number, length: number, bytes: HeldBytes): boolean {
    let block = first;
    for (let done = 0; done < length; done += this.#blockBytes) {
      const at = this.#offsetOf(block) >>> 2;
      const size = Math.min(this.#blockBytes, length - done);
      if (!bytes.matches(this.#words, at, size, done)) return false;
      block = this.#next(block);
    }
    return true;
  }

  /** Puts a chain at the front of the free blocks. */
  free(first: number, length: number): void {
    if (length === 0) return;
    const words = this.#words;
    let last = 0;
    for (let block = first, left = length; left > 0;) {
      const blocks = this.#runBlocks(block, left);
      last = block + blocks - 1;
      block = this.#next(last);
      left -= blocks * this.#blockBytes;
    }
    words[this.#links + last] = words[this.#header + FREE]!;
    words[this.#header + FREE] = first;
  }

  /** Frees every chain. */
  reset(): void {
    this.#words[this.#header + FREE] = 0;
    this.#words[this.#header + USED] = 0;
  }

  /** After a death: frees every block but those of the chains that `list` keeps. */
  repair(list: (keep: KeepChain) => void): void {
    const words = this.#words, free = this.#header + FREE;
    const isKept = new Uint8Array(words[this.#header + USED]! + 1);
    list((block, length) => {
      for (; length > 0; length -= this.#blockBytes) {
        isKept[block] = 1;
        block = this.#next(block);
      }
    });
    words[free] = 0;
    for (let block = isKept.length - 1; block > 0; block--) {
      if (isKept[block]) continue;
      words[this.#links + block] = words[free]!;
      words[free] = block;
    }
  }

  #allocate(length: number): number {
    const words = this.#words;
    const free = this.#header + FREE;
    // The freed blocks are linked already, so cut a piece off their chain.
    let block = words[free]!;
    let link = free;
    let left = length;
    while (left > 0 && block !== 0) {
      const blocks = this.#runBlocks(block, left);
      link = this.#links + block + blocks - 1;
      block = words[link]!;
      left -= blocks * this.#blockBytes;
    }
    // If that chain is too short, lengthen it with blocks that were never used.
    for (; left > 0; left -= this.#blockBytes) {
      const fresh = ++words[this.#header + USED]!;
      words[link] = fresh;
      link = this.#links + fresh;
    }
    const first = words[free]!;
    words[free] = block;
    return first;
  }

  /** The reverse of {@link gather}, from the start of `from`. */
  #scatter(from: Region, block: number, length: number): number {
    for (let done = 0; done < length;) {
      const blocks = this.#runBlocks(block, length - done);
      const size = Math.min(blocks * this.#blockBytes, length - done);
      copyWords(from, done, this.#region, this.#offsetOf(block), size);
      block = this.#next(block + blocks - 1);
      done += size;
    }
    return block;
  }

  /** How many blocks from `first` are neighbours, as far as `length` bytes go. */
  #runBlocks(first: number, length: number): number {
    const words = this.#words;
    const links = this.#links;
    const step = this.#blockBytes;
    let last = first;
    for (let covered = step; covered < length; covered += step) {
      if (words[links + last] !== last + 1) break;
      last++;
    }
    return last - first + 1;
  }

  #next(block: number): number {
    return this.#words[this.#links + block]!;
  }

  #offsetOf(block: number): number {
    return this.#origin + block * this.#blockBytes;
  }
}
