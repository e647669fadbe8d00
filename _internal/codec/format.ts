/**
 * How the types without parts lie in memory. Arrays and optionals are in
 * array_format.ts and optional_format.ts, and records in record_format.ts.
 *
 * A value has a head of a fixed size, in which every field has a fixed offset.
 * A part of any length has only its length there. Its bytes follow the head, in
 * the order in which the parts are written and read:
 *
 * ```
 * { id: "u32", name: "string", gains: arrayOf("f32") }
 *
 * | id | bytes of name | count of gains | name … | gains … |
 * '------------- head ------------------'------ tail ------'
 * ```
 *
 * A head starts as zeros, and zeros are a valid value of every fixed type. So
 * equal values have equal bytes, padding included.
 *
 * @module
 */
import type { Region } from "../memory/region.ts";
import { readCloneable } from "./cloneable_reader.ts";
import { appendCloneable } from "./cloneable_writer.ts";
import {
  type EnumOf,
  type FixedString,
  type Scalar,
  SCALAR_BYTES,
} from "./element_type.ts";
import { canonicalJson, jsonText } from "./exact_json.ts";
import { cannotHold, checkInBounds, mismatch } from "./refusal.ts";
import { getScalar, putScalar, SCALAR_CODES, scalarRefusal } from "./scalar.ts";
import { appendText, getText, LONE_SURROGATE, putAscii } from "./text.ts";
import type { Writer } from "./writer.ts";
import { show } from "../check.ts";

/** Writes and reads the values of one type. */
export interface Format {
  /** The bytes of its head: a multiple of {@link align}. */
  readonly size: number;
  /** Its head starts at a multiple of this, for the typed arrays inside. */
  readonly align: number;
  /** Fills the zeroed head at `at`, and appends the tail. May throw a `Refusal`. */
  write(out: Writer, at: number, value: unknown): void;
  /** Reads the head at `at`, and the tail from {@link tail}. */
  read(from: Region, at: number): unknown;
}

/**
 * Where the value being read has its next part of any length. One serves the
 * thread, since reading runs none of a user's code.
 */
export const tail = { next: 0 };

/** The bytes of a length in a head. */
export const LENGTH_BYTES = 4;

/** A number, a bigint or a boolean. */
export class ScalarFormat implements Format {
  readonly type: Scalar;
  readonly size: number;
  readonly align = 1;
  /** Whether -0 is written as 0 and every NaN alike, as in a key. */
  readonly settlesFloats: boolean;
  readonly #code: number;

  constructor(type: Scalar, isKey: boolean) {
    this.type = type;
    this.size = SCALAR_BYTES[type];
    this.settlesFloats = isKey && (type === "f32" || type === "f64");
    this.#code = SCALAR_CODES[type];
  }

  write(out: Writer, at: number, value: unknown): void {
    const { view } = out.region;
    if (!putScalar(view, this.#code, at, value)) {
      throw scalarRefusal(this.type, value);
    }
    if (!this.settlesFloats) return;
    // Read back, since rounding to f32 can also give -0.
    const stored = getScalar(view, this.#code, at);
    if (stored) return;
    const nan = this.size === 8 ? 0x7ff80000 : 0x7fc00000;
    view.setInt32(at, 0, true);
    view.setInt32(at + this.size - 4, stored === 0 ? 0 : nan, true);
  }

  read(from: Region, at: number): unknown {
    return getScalar(from.view, this.#code, at);
  }
}

/** The index of a member, in one byte or two. */
export class EnumFormat implements Format {
  readonly size: number;
  readonly align = 1;
  readonly #type: EnumOf;
  readonly #members: string[];
  /** A few members are found faster by comparing. */
  readonly #indices: Map<unknown, number> | undefined;

  constructor(type: EnumOf) {
    const members = type.slice(1);
    this.size = members.length > 256 ? 2 : 1;
    this.#type = type;
    this.#members = members;
    if (members.length > 8) {
      this.#indices = new Map(members.map((member, index) => [member, index]));
    }
  }

  write(out: Writer, at: number, value: unknown): void {
    const index = this.#indexOf(value), { view } = out.region;
    if (index < 0) {
      const kind = typeof value === "string" ? RangeError : TypeError;
      throw mismatch(this.#type, value, kind);
    }
    if (this.size === 1) view.setUint8(at, index);
    else view.setUint16(at, index, true);
  }

  read({ view }: Region, at: number): unknown {
    const index = this.size === 1
      ? view.getUint8(at)
      : view.getUint16(at, true);
    return this.#members[index];
  }

  #indexOf(value: unknown): number {
    if (this.#indices !== undefined) return this.#indices.get(value) ?? -1;
    const members = this.#members;
    for (let i = 0; i < members.length; i++) if (members[i] === value) return i;
    return -1;
  }
}

/** Appends text that must be well formed, and gives its bytes. */
function appendString(
  type: "string" | FixedString,
  out: Writer,
  value: unknown,
): number {
  if (typeof value !== "string") throw mismatch(type, value);
  const length = appendText(out, value);
  if (length !== LONE_SURROGATE) return length;
  throw cannotHold(type, "a lone surrogate", '"json" and "cloneable" can');
}

/** Two bytes of length, so that text may end in U+0000, and then the UTF-8. */
export class FixedStringFormat implements Format {
  readonly size: number;
  readonly align = 1;
  readonly #type: FixedString;

  constructor(type: FixedString) {
    this.size = 2 + type[1];
    this.#type = type;
  }

  write(out: Writer, at: number, value: unknown): void {
    const { view } = out.region;
    if (
      typeof value === "string" && value.length <= this.size - 2 &&
      putAscii(view, at + 2, value)
    ) view.setUint16(at, value.length, true);
    else this.#writeAny(out, at, value);
  }

  read(from: Region, at: number): unknown {
    return getText(from, at + 2, from.view.getUint16(at, true));
  }

  /** Encodes past the end first, since the length is known only afterwards. */
  #writeAny(out: Writer, at: number, value: unknown): void {
    const start = out.end, length = appendString(this.#type, out, value);
    out.end = start;
    if (length > this.size - 2) {
      const received = `${show(value)} of ${length} bytes`;
      throw mismatch(this.#type, value, RangeError, received);
    }
    out.region.bytes.copyWithin(at + 2, start, start + length);
    out.region.view.setUint16(at, length, true);
  }
}

/** The types that are a run of bytes. Alone, such a value has no head. */
export type BlobType = "bytes" | "string" | "json" | "cloneable";

/** Gives back `value` if it is a value of `"bytes"`. */
function checkBytes(value: unknown): Uint8Array {
  if (!(value instanceof Uint8Array)) throw mismatch("bytes", value);
  if (value.length === 0) checkInBounds("bytes", value);
  return value;
}

/** A length in the head, and that many bytes in the tail. */
export class BlobFormat implements Format {
  readonly size = LENGTH_BYTES;
  readonly align = 1;
  readonly #type: BlobType;
  readonly #isKey: boolean;

  constructor(type: BlobType, isKey: boolean) {
    this.#type = type;
    this.#isKey = isKey;
  }

  write(out: Writer, at: number, value: unknown): void {
    out.padTo(8);
    const start = out.end;
    this.append(out, value);
    out.region.view.setInt32(at, out.end - start, true);
  }

  read(from: Region, at: number): unknown {
    const start = tail.next + 7 & ~7, length = from.view.getInt32(at, true);
    tail.next = start + length;
    return this.get(from, start, length);
  }

  /** Appends the bytes alone. */
  append(out: Writer, value: unknown): void {
    const type = this.#type;
    if (type === "string") appendString(type, out, value);
    else if (type === "cloneable") appendCloneable(out, value);
    else if (type === "json") {
      appendText(out, this.#isKey ? canonicalJson(value) : jsonText(value));
    } else {
      const bytes = checkBytes(value), start = out.append(bytes.length);
      out.region.bytes.set(bytes, start);
    }
  }

  /** The reverse of {@link append}. */
  get(from: Region, start: number, length: number): unknown {
    const type = this.#type;
    if (type === "string") return getText(from, start, length);
    if (type === "cloneable") return readCloneable(from, start);
    if (type === "json") return JSON.parse(getText(from, start, length));
    return from.copyOf(start, length);
  }
}
