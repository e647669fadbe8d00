import type { Coder } from "./coder.ts";
import { roundUp } from "../memory/layout.ts";
import { Region } from "../memory/region.ts";

/** Encoded values in private memory: a batch on its way in or out. */
export class Packed<T> {
  readonly #coder: Coder<T>;
  /** Values of a fixed size lie here as they do in the slots. */
  region: Region;
  /** 0 for values of any length, which have their offsets and lengths listed. */
  readonly #stride: number;
  #offsets: number[] = [];
  #lengths: number[] = [];
  #end = 0;
  count = 0;

  /** It grows beyond the `expected` number of values as it must. */
  constructor(coder: Coder<T>, expected = 1) {
    this.region = new Region(
      new ArrayBuffer(expected * roundUp(coder.size || 16, 4)),
    );
    this.#coder = coder;
    this.#stride = roundUp(coder.size, 4);
  }

  /** Appends the coder's scratch. */
  add(length: number): void {
    const start = this.#end;
    this.#extend(length + (-length & 3));
    this.#coder.write(this.region, start, length);
    if (this.#stride === 0) {
      this.#offsets[this.count] = start;
      this.#lengths[this.count] = length;
    }
    this.count++;
  }

  /** Appends `count` values of a fixed size, for the caller to fill in. */
  addBlank(count: number): void {
    this.#extend(count * this.#stride);
    this.count += count;
  }

  lengthOf(index: number): number {
    return this.#coder.size || this.#lengths[index];
  }

  /** Puts a value back in the scratch, and gives its length. */
  load(index: number): number {
    const length = this.lengthOf(index), stride = this.#stride;
    if (stride === 0) this.#coder.reserve(length);
    const offset = stride === 0 ? this.#offsets[index] : index * stride;
    this.#coder.read(this.region, offset, length);
    return length;
  }

  clear(): void {
    this.count = this.#end = 0;
  }

  /** Whether it is small enough to be worth keeping for the next batch. */
  get small(): boolean {
    return this.region.bytes.length <= 2 ** 16 &&
      this.#lengths.length <= 2 ** 12;
  }

  #extend(bytes: number): void {
    this.#end += bytes;
    if (this.#end <= this.region.bytes.length) return;
    const grown = new Region(new ArrayBuffer(2 * this.#end));
    grown.bytes.set(this.region.bytes);
    this.region = grown;
  }
}
