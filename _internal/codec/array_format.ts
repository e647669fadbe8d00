import { show } from "../check.ts";
import type { Region } from "../memory/region.ts";
import type { ArrayOf, ElementType } from "./element_type.ts";
import { type Format, LENGTH_BYTES, ScalarFormat, tail } from "./format.ts";
import { checkInBounds, mismatch, under } from "./refusal.ts";
import { typedArrayOf } from "./scalar.ts";
import type { Writer } from "./writer.ts";

/** Up to this many numbers, a loop is faster than making a view to copy. */
const SHORT_ARRAY = 16;

/**
 * The heads of the items, side by side. With a fixed length they are the
 * array's own head. Otherwise its head is their count, and they are in the tail.
 */
export class ArrayFormat implements Format {
  readonly size: number;
  readonly align: number;
  readonly item: Format;
  /** The number of items, if it is fixed. */
  readonly length: number | undefined;
  /** The typed array that it gives, if the items are numbers. */
  readonly Numbers: Int32ArrayConstructor | undefined;
  readonly #type: ArrayOf<ElementType>;
  /** Whether a typed array can be copied as it is. */
  readonly #copies: boolean;

  constructor(type: ArrayOf<ElementType>, item: Format) {
    const length = type[2], Numbers = typedArrayOf(type[1]);
    this.size = length === undefined ? LENGTH_BYTES : length * item.size;
    this.align = length === undefined ? 1 : Numbers ? item.size : item.align;
    this.item = item;
    this.length = length;
    this.Numbers = Numbers;
    this.#type = type;
    this.#copies = item instanceof ScalarFormat && !item.settlesFloats;
  }

  write(out: Writer, at: number, value: unknown): void {
    const isTyped = this.Numbers !== undefined && value instanceof this.Numbers;
    if (!isTyped && !Array.isArray(value)) throw mismatch(this.#type, value);
    const items = value as Int32Array, count = items.length;
    const { item } = this;
    if (count === 0 && isTyped) checkInBounds(this.#type, items);
    if (this.length === undefined) {
      out.region.view.setInt32(at, count, true);
      at = out.appendZeros(count * item.size);
    } else if (count !== this.length) {
      const received = `${show(value)} of length ${count}`;
      throw mismatch(this.#type, value, RangeError, received);
    }
    if (isTyped && this.#copies && count > SHORT_ARRAY) {
      const { buffer, byteOffset, byteLength } = items;
      out.region.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
      return;
    }
    let i = 0;
    try {
      for (; i < count; i++) item.write(out, at + i * item.size, items[i]);
    } catch (thrown) {
      throw under(i, thrown);
    }
  }

  read(from: Region, at: number): unknown {
    const { item, Numbers } = this;
    let count = this.length;
    if (count === undefined) {
      count = from.view.getInt32(at, true);
      at = tail.next + 7 & ~7;
      tail.next = at + count * item.size;
    }
    if (Numbers !== undefined) {
      return new Numbers(from.copyOf(at, count * item.size).buffer);
    }
    const items: unknown[] = [];
    for (let i = 0; i < count; i++) {
      items.push(item.read(from, at + i * item.size));
    }
    return items;
  }
}
