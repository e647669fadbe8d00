import type { Coder } from "../_internal/coder.ts";
import { Region, roundUp } from "../_internal/layout.ts";

/** Encoded values in private memory: a batch on its way in or out. */
export class Packed<T> {
  readonly #coder: Coder<T>;
  #region: Region;
  #offsets: number[] = [];
  #lengths: number[] = [];
  #end = 0;
  count = 0;

  /** It grows beyond the `expected` number of values as it must. */
  constructor(coder: Coder<T>, expected = 1) {
    this.#region = new Region(
      new ArrayBuffer(expected * roundUp(coder.size || 16, 4)),
    );
    this.#coder = coder;
  }

  /** Appends the coder's scratch. */
  add(length: number): void {
    const end = this.#end + length + (-length & 3);
    if (end > this.#region.bytes.length) {
      const grown = new Region(new ArrayBuffer(2 * end));
      grown.bytes.set(this.#region.bytes);
      this.#region = grown;
    }
    this.#coder.write(this.#region, this.#end, length);
    this.#offsets[this.count] = this.#end;
    this.#lengths[this.count++] = length;
    this.#end = end;
  }

  lengthOf(index: number): number {
    return this.#lengths[index];
  }

  /** Puts a value back in the scratch, and gives its length. */
  load(index: number): number {
    const length = this.#lengths[index];
    this.#coder.reserve(length);
    this.#coder.read(this.#region, this.#offsets[index], length);
    return length;
  }

  clear(): void {
    this.count = this.#end = 0;
  }

  /** Whether it is small enough to be worth keeping for the next batch. */
  get small(): boolean {
    return this.#region.bytes.length <= 2 ** 16 &&
      this.#lengths.length <= 2 ** 12;
  }
}
