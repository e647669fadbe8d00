/**
 * Moves values of any element type to shared memory and back. A coder holds one
 * encoded value at a time:
 *
 * ```
 * value --encode--> held --write--> shared --read--> held --decode--> value
 * ```
 *
 * So a bad value is refused before anything shared changes, and no user code
 * runs inside a critical section. A reader may copy first and find out
 * afterwards whether the copy was good.
 *
 * The held value is usually in a private scratch buffer, but copies are saved
 * where that is safe. `"bytes"` are written straight from the user's array, and
 * read straight into the array that the user gets. Memory that no thread can
 * change is decoded where it lies.
 *
 * @module
 */
import { ceilPowerOfTwo, roundUp } from "../memory/layout.ts";
import {
  copyArray,
  copyWords,
  type Region,
  SHORT_COPY,
} from "../memory/region.ts";
import { type ElementType, isScalar, isVariable } from "./element_type.ts";
import { BlobFormat, type Format, tail } from "./format.ts";
import { formatOf } from "./format_of.ts";
import { forUser } from "./refusal.ts";
import * as scalar from "./scalar.ts";
import { putShortAscii } from "./text.ts";
import { Writer } from "./writer.ts";

// V8 compiles a module's own constants to immediates, but not imported ones.
const getScalar = scalar.getScalar;
const NOT_SCALAR = scalar.NOT_SCALAR;
const putScalar = scalar.putScalar;
const SCALAR_CODES = scalar.SCALAR_CODES;

/** How a coder is used. */
export interface CoderOptions {
  /** The `byteCapacity`: a longer value is a `RangeError`. */
  limit?: number;
  /** Gives equal values equal bytes. It implies `viaScratch`. */
  isKey?: boolean;
  /** Holds even `"bytes"` in the scratch, for a caller that works on it there. */
  viaScratch?: boolean;
  /** The call that gives `undefined` for no value, which can then not be one. */
  undefinedFrom?: string;
}

/** The bytes of each value of a checked type, or 0 if they have any length. */
export function sizeOf(type: ElementType): number {
  return isVariable(type) ? 0 : formatOf(type).size;
}

/** The bytes from one value of a fixed size to the next, where many lie in a row. */
export function strideOf(size: number): number {
  // A bulk copy is faster from a multiple of 8. But a table's slots number a power
  // of two, so padding up to a power of two would halve the most that fit 2 GiB.
  const padded = roundUp(size, 8);
  return size > SHORT_COPY && padded < ceilPowerOfTwo(padded)
    ? padded
    : roundUp(size, 4);
}

/** Converts the values of one element type. */
export class Coder<T> {
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare readonly type: ElementType;
  /** The bytes of each value, or 0 if they have any length. */
  declare readonly size: number;
  declare readonly format: Format;
  /**
   * The private buffer, as of the last `encode` or `reserve`. An encoded value
   * is followed by zeros to the end of its last word.
   */
  scratch: Region;
  readonly #verb: string;
  declare private readonly limit: number;
  declare private readonly undefinedFrom: string | undefined;
  /** The scalar's code, for a type that needs no more than `putScalar`. */
  declare private readonly code: number;
  declare private readonly blob: BlobFormat | undefined;
  /** Whether values are `"bytes"` that pass the scratch by. */
  declare private readonly isDirect: boolean;
  /** Absent while `encode` is using it, so that a getter's call gets another. */
  #writer: Writer | undefined;
  /** The held value, if it is not in the scratch. */
  #array: Uint8Array | undefined;
  /** The length of the `"bytes"` being read, or -1 if `#array` is the caller's. */
  #incoming = -1;

  /** `type` has passed `checkType`. `verb` completes "Cannot …", as "send". */
  constructor(type: ElementType, verb: string, options: CoderOptions = {}) {
    const { limit, isKey = false, viaScratch = isKey } = options;
    const format = formatOf(type, isKey);
    this.type = type;
    this.size = isVariable(type) ? 0 : format.size;
    this.format = format;
    this.#writer = new Writer();
    this.scratch = this.#writer.region;
    this.#verb = verb;
    this.limit = limit || 2 ** 30;
    this.undefinedFrom = options.undefinedFrom;
    const isExact = isScalar(type) && !(isKey && type[0] === "f");
    this.code = isExact ? SCALAR_CODES[type] : NOT_SCALAR;
    this.blob = format instanceof BlobFormat ? format : undefined;
    this.isDirect = type === "bytes" && !viaScratch;
  }

  /**
   * Holds `value`, and gives its length. Throws if it is unfit. No user code
   * may run between this and {@link write}, or else {@link save} it first.
   */
  encode(value: unknown): number {
    const { scratch } = this;
    if (
      this.code !== NOT_SCALAR && scratch.words.length !== 0 &&
      this.#array === undefined
    ) {
      scratch.words[0] = 0;
      if (putScalar(scratch.view, this.code, 0, value)) return this.size;
    }
    // An array that looks empty may be detached, which the format checks.
    if (this.isDirect && value instanceof Uint8Array && value.length > 0) {
      return this.restore(value, this.checkLength(value.length));
    }
    return this.checkLength(this.#encodeAny(value));
  }

  /**
   * Encodes `value` straight into `to`, if it is `"bytes"` or a short ASCII
   * `"string"` of at most `room` bytes. That runs no user code and refuses
   * nothing. Gives the length, or -1 to leave the value to {@link encode}, in
   * which case the room may hold garbage.
   */
  encodeAt(to: Region, offset: number, room: number, value: unknown): number {
    if (typeof value === "string") {
      const isWritten = this.type === "string" && value.length <= room &&
        putShortAscii(to.view, offset, value);
      return isWritten ? value.length : -1;
    }
    if (!this.isDirect || !(value instanceof Uint8Array)) return -1;
    const { length } = value;
    // An array that looks empty may be detached, which `encode` refuses.
    if (length === 0 || length > room) return -1;
    copyArray(value, to, offset);
    return length;
  }

  /** Gives back the length of a value, unless it can never fit. */
  checkLength(length: number): number {
    if (length <= this.limit) return length;
    throw new RangeError(
      `Cannot ${this.#verb} a value of ${length} bytes: byteCapacity is ${this.limit}`,
    );
  }

  /**
   * Copies `length` bytes of the held value, from its byte `start`, to byte
   * `offset` of `to`. It may copy whole words: both are multiples of 4.
   */
  write(to: Region, offset: number, length: number, start = 0): void {
    const array = this.#array;
    if (array === undefined) copyWords(this.scratch, start, to, offset, length);
    else if (length > 0) {
      const isWhole = length === array.length;
      const piece = isWhole ? array : array.subarray(start, start + length);
      copyArray(piece, to, offset);
    }
  }

  /** Drops the held value, to {@link read} one of `length` bytes. */
  reserve(length: number): void {
    this.#array = undefined;
    if (this.isDirect) this.#incoming = length;
    else {
      const writer = this.#writer ??= new Writer();
      writer.reset(length);
      this.scratch = writer.region;
    }
  }

  /** The reverse of {@link write}, after {@link reserve}. */
  read(from: Region, offset: number, length: number, start = 0): void {
    if (!this.isDirect) copyWords(from, offset, this.scratch, start, length);
    else if (length === this.#incoming) {
      this.#array = from.copyOf(offset, length);
    } else {
      this.#array ??= new Uint8Array(this.#incoming);
      this.#array.set(from.bytes.subarray(offset, offset + length), start);
    }
  }

  /**
   * The value that was encoded or read. `"bytes"` that were read can be decoded
   * only once, since the caller gets the array itself.
   */
  decode(length: number): T {
    if (!this.isDirect) return this.decodeAt(this.scratch, 0, length);
    const array = this.#array;
    this.#array = undefined;
    if (array === undefined || length === 0) return new Uint8Array(0) as T;
    return (this.#incoming < 0 ? new Uint8Array(array) : array) as T;
  }

  /** The value at `offset`, in memory that no thread is changing. */
  decodeAt(from: Region, offset: number, length: number): T {
    if (this.code !== NOT_SCALAR) {
      return getScalar(from.view, this.code, offset) as T;
    }
    if (this.blob !== undefined) {
      return this.blob.get(from, offset, length) as T;
    }
    tail.next = offset + this.format.size;
    return this.format.read(from, offset) as T;
  }

  /** `value` as a reader would get it back, whatever its length. */
  roundTrip(value: unknown): T {
    const length = this.#encodeAny(value);
    return this.decodeAt(this.scratch, 0, length);
  }

  /**
   * The value that was just encoded, with its f32s rounded and its arrays typed.
   * A run of bytes, such as JSON, is given back as it is, and not decoded.
   */
  asStored(value: unknown, length: number): T {
    return this.blob === undefined ? this.decode(length) : value as T;
  }

  /** A copy of the held value, to keep for later. */
  save(length: number): Uint8Array {
    if (this.#array === undefined) return this.scratch.copyOf(0, length);
    return length === 0 ? new Uint8Array(0) : new Uint8Array(this.#array);
  }

  /** Holds saved bytes again, with no copy, for {@link write}. Gives their length. */
  restore(saved: Uint8Array, length: number = saved.length): number {
    this.#array = saved;
    this.#incoming = -1;
    return length;
  }

  #encodeAny(value: unknown): number {
    const out = this.#writer ?? new Writer();
    this.#writer = undefined;
    try {
      if (this.blob === undefined) {
        out.resetToZeros(this.format.size);
        this.format.write(out, 0, value);
      } else {
        out.reset(8);
        this.blob.append(out, value);
      }
    } catch (thrown) {
      throw forUser(this.#verb, thrown);
    } finally {
      // Whatever calls a getter made on this coder, the outer value is held.
      this.#writer = out;
      this.scratch = out.region;
      this.#array = undefined;
    }
    if (value === undefined && this.undefinedFrom !== undefined) {
      throw new TypeError(
        `Cannot ${this.#verb} undefined: ${this.undefinedFrom} gives it for no value; use null, or wrap it in a record`,
      );
    }
    const length = out.end;
    // A value of a fixed size was written over whole words of zeros.
    if (this.size === 0) out.padTo(4);
    return length;
  }
}
