import { type Coder, strideOf } from "./coder.ts";
import { Region } from "../memory/region.ts";
import { roundUp } from "../memory/layout.ts";

/** Encoded values in private memory: a batch on its way in or out. */
export class Packed<T> {
  /** Values of a fixed size lie here as they do in a queue's slots. */
  region: Region;
  count = 0;
  readonly #coder: Coder<T>;
  /** 0 for values of any length, which have their offsets and lengths listed. */
  readonly #stride: number;
  #offsets: number[] = [];
  #lengths: number[] = [];
  #end = 0;

  /** It grows beyond the `expected` number of values as it must. */
  constructor(coder: Coder<T>, expected = 1) {
    this.#coder = coder;
    this.#stride = strideOf(coder.size);
    const bytes = roundUp(expected * (this.#stride || 16), 8);
    this.region = new Region(new ArrayBuffer(bytes));
  }

  /** Whether it is small enough to be worth keeping for the next batch. */
  get small(): boolean {
    return this.region.bytes.length <= 2 ** 16 &&
      this.#lengths.length <= 2 ** 12;
  }

  /** Appends the value that the coder holds. */
  add(length: number): void {
    const offset = this.addBlank(length);
    this.#coder.write(this.region, offset, length);
  }

  /** Appends a value for the caller to fill in, and gives its offset. */
  addBlank(length: number): number {
    const offset = this.#extend(this.#stride || roundUp(length, 8));
    if (this.#stride === 0) {
      this.#offsets[this.count] = offset;
      this.#lengths[this.count] = length;
    }
    this.count++;
    return offset;
  }

  /** Appends `count` values of a fixed size, for the caller to fill in. */
  addRun(count: number): void {
    this.#extend(count * this.#stride);
    this.count += count;
  }

  lengthOf(index: number): number {
    return this.#coder.size || this.#lengths[index]!;
  }

  /** Has the coder hold a value again, for writing, and gives its length. */
  load(index: number): number {
    const offset = this.#offsetOf(index), end = offset + this.lengthOf(index);
    return this.#coder.restore(this.region.bytes.subarray(offset, end));
  }

  decode(index: number): T {
    const offset = this.#offsetOf(index);
    return this.#coder.decodeAt(this.region, offset, this.lengthOf(index));
  }

  clear(): void {
    this.count = 0;
    this.#end = 0;
  }

  #offsetOf(index: number): number {
    return this.#stride === 0 ? this.#offsets[index]! : index * this.#stride;
  }

  /** Adds `bytes` at the end, and gives their offset. */
  #extend(bytes: number): number {
    const offset = this.#end;
    this.#end += bytes;
    if (this.#end > this.region.bytes.length) {
      const grown = new Region(new ArrayBuffer(2 * this.#end));
      grown.bytes.set(this.region.bytes);
      this.region = grown;
    }
    return offset;
  }
}
