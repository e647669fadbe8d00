/**
 * The values in a mailbox's messages, as bytes. A message's kind says how its
 * value was encoded. Numbers and byte arrays have kinds of their own, for speed.
 *
 * @module
 */
import { readCloneable } from "../../_internal/codec/cloneable_reader.ts";
import {
  appendCloneable,
  appendValues,
} from "../../_internal/codec/cloneable_writer.ts";
import { Coder } from "../../_internal/codec/coder.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { jsonText } from "../../_internal/codec/exact_json.ts";
import { forUser } from "../../_internal/codec/refusal.ts";
import { appendText, getText } from "../../_internal/codec/text.ts";
import { Writer } from "../../_internal/codec/writer.ts";
import { roundUp } from "../../_internal/memory/layout.ts";
import { copyArray, copyWords, Region } from "../../_internal/memory/region.ts";
import { decodeError, encodeError, MAX_ERROR_BYTES } from "./_errors.ts";
import type { KeyLists } from "./_key_lists.ts";
import type { Outcome } from "./_outcome.ts";
import { type Packed, packValue, unpackValue } from "./_packed.ts";
import { Packer, type Parcel, unpack } from "./_parcel.ts";

const NOTHING = 0;
const NUMBER = 1;
const BYTES = 2;
const CLONED = 3;
const JSON_TEXT = 4;
/** By an element type other than `"cloneable"`. */
const TYPED = 5;
const ERROR = 6;
// Any greater kind is a plain object, and is the place of its keys (_key_lists.ts).

/** Whether a message of this kind holds an error. */
export function holdsError(kind: number): boolean {
  return kind === ERROR;
}

/** Whether a copy of the bytes is all that cloning would make of `value`. */
function isWholeArray(value: unknown): value is Uint8Array {
  if (!(value instanceof Uint8Array) || value.length === 0) return false;
  const { buffer } = value;
  return buffer instanceof ArrayBuffer && !buffer.resizable &&
    buffer.byteLength === value.length;
}

/** An encoded value with its own copy of the bytes. */
export interface SavedValue {
  kind: number;
  bytes: Uint8Array;
}

/** Finishes opening a message, once its parcel has arrived. */
export type Opener = (parcel: Parcel) => Outcome;

/** Encodes and decodes values. It holds the one that was last encoded. */
export class MessageCoder {
  kind = NOTHING;
  length = 0;
  /** The parts of the held value that are not in its bytes. */
  parcel: Parcel | undefined;
  readonly #verb: string;
  readonly #limit: number;
  readonly #keyLists: KeyLists;
  /** Absent for `"cloneable"`. */
  readonly #typed: Coder<unknown> | undefined;
  #writer = new Writer();
  /** Whether `#writer` is in use, so that a getter's own call needs another. */
  #isWriting = false;
  /** The bytes are in this array if there is one, and else in the region. */
  #array: Uint8Array | undefined;
  #region: Region;

  /** `verb` completes "Cannot …", for a value that is refused. */
  constructor(
    type: ElementType,
    verb: string,
    limit: number,
    keyLists: KeyLists,
  ) {
    this.#keyLists = keyLists;
    this.#verb = verb;
    this.#limit = limit;
    if (type !== "cloneable") {
      this.#typed = new Coder(type, verb, { limit, viaScratch: true });
    }
    this.#writer.reset(8);
    this.#region = this.#writer.region;
  }

  /**
   * Holds a value, or `undefined`. Throws if it is refused. A byte array is held
   * without a copy, so write or save it before any user's code runs.
   */
  encode(value: unknown, transfer?: readonly object[]): void {
    const typed = this.#typed;
    if (transfer !== undefined) this.#encodeMoving(value, transfer);
    else if (typeof value === "number" && typed === undefined) {
      this.encodeNumber(value);
    } else if (value === undefined) this.#hold(NOTHING, 0, this.#region);
    else if (typed === undefined) {
      if (isWholeArray(value)) this.#holdBytes(value);
      else this.#encodeCloned(value, new Packer(undefined));
    } else if (typed.type === "bytes" && value instanceof Uint8Array) {
      // An array that looks empty may be detached, which the coder refuses.
      if (value.length === 0) this.#encodeTyped(typed, value);
      else this.#holdBytes(value);
    } else this.#encodeTyped(typed, value);
  }

  /** Holds a number, whatever the element type. */
  encodeNumber(value: number): void {
    if (this.#isWriting) this.#replaceWriter();
    const { region } = this.#writer;
    region.view.setFloat64(0, value, true);
    this.#hold(NUMBER, 8, region);
  }

  /** Holds a value of any size, by putting the whole of it in the parcel. */
  encodeInParcel(value: unknown, transfer?: readonly object[]): void {
    const packer = new Packer(transfer);
    packer.attach(packValue(value, transfer));
    this.#hold(NOTHING, 0, this.#region);
    this.parcel = packer.parcel;
  }

  encodeError(thrown: unknown): void {
    const limit = Math.max(this.#limit, MAX_ERROR_BYTES);
    this.restore({ kind: ERROR, bytes: encodeError(thrown, limit) });
  }

  /** Copies the held bytes to an offset that is a multiple of 8. */
  write(to: Region, offset: number): void {
    const array = this.#array, { length } = this;
    if (array === undefined) copyWords(this.#region, 0, to, offset, length);
    else if (length > 0) copyArray(array, to, offset);
  }

  /** Lets go of the held value, which may be a user's array. */
  release(): void {
    this.#array = undefined;
    this.parcel = undefined;
  }

  /** A copy of the held value, without its parcel. */
  save(): SavedValue {
    const { kind, length } = this;
    const bytes = this.#array === undefined || length === 0
      ? this.#region.copyOf(0, length)
      : new Uint8Array(this.#array);
    this.release();
    return { kind, bytes };
  }

  /** Holds a saved value again, with no copy. */
  restore({ kind, bytes }: SavedValue): void {
    this.#hold(kind, bytes.length, this.#region);
    this.#array = bytes;
  }

  /** The value at `offset`. `items` are those of its parcel, if it has one. */
  decode(
    kind: number,
    from: Region,
    offset: number,
    length: number,
    items: unknown[] | undefined,
  ): unknown {
    switch (kind) {
      case NUMBER:
        return from.view.getFloat64(offset, true);
      case CLONED:
        return readCloneable(from, offset, items);
      case BYTES:
        return from.copyOf(offset, length);
      case TYPED:
        return this.#typed!.decodeAt(from, offset, length);
      case JSON_TEXT:
        return JSON.parse(getText(from, offset, length));
      case ERROR:
        return decodeError(from, offset);
      case NOTHING:
        return items?.length ? unpackValue(items[0] as Packed) : undefined;
      default:
        return this.#keyLists.readerAt(kind)(from, offset, items);
    }
  }

  /** Copies a value that has a parcel, to decode it when that arrives. */
  decodeLater(
    kind: number,
    from: Region,
    offset: number,
    length: number,
  ): Opener {
    const copy = new Region(new ArrayBuffer(roundUp(length, 8)));
    copyWords(from, offset, copy, 0, length);
    return (parcel) => {
      try {
        return { value: this.decode(kind, copy, 0, length, unpack(parcel)) };
      } catch (error) {
        return { error };
      }
    };
  }

  #hold(kind: number, length: number, region: Region): void {
    this.kind = kind;
    this.length = length;
    this.#region = region;
    this.#array = undefined;
    this.parcel = undefined;
  }

  #holdBytes(bytes: Uint8Array): void {
    if (bytes.length > this.#limit) throw this.#tooLarge(bytes.length);
    this.#hold(BYTES, bytes.length, this.#region);
    this.#array = bytes;
  }

  #tooLarge(length: number): RangeError {
    return new RangeError(
      `Cannot ${this.#verb} a value of ${length} bytes: byteCapacity is ${this.#limit}`,
    );
  }

  #encodeTyped(typed: Coder<unknown>, value: unknown): void {
    const length = typed.encode(value);
    this.#hold(TYPED, length, typed.scratch);
  }

  #encodeMoving(value: unknown, transfer: readonly object[]): void {
    const typed = this.#typed, packer = new Packer(transfer);
    const canMove = typed === undefined ||
      typed.type === "bytes" && value instanceof Uint8Array &&
        transfer.includes(value.buffer);
    if (canMove) return this.#encodeCloned(value, packer);
    // Any other element type copies. The caller loses the buffers all the same.
    this.encode(value);
    this.parcel = packer.parcel;
  }

  #replaceWriter(): void {
    this.#writer = new Writer();
    this.#writer.reset(8);
    this.#isWriting = false;
  }

  #encodeCloned(value: unknown, packer: Packer): void {
    if (this.#isWriting) this.#replaceWriter();
    const out = this.#writer, list = this.#keyLists.listOf(value);
    this.#isWriting = true;
    try {
      out.reset(8);
      if (list === undefined) appendCloneable(out, value, packer);
      else appendValues(out, value as object, list.keys, packer);
    } catch (thrown) {
      throw forUser(this.#verb, thrown);
    } finally {
      this.#isWriting = false;
    }
    if (out.end > this.#limit) return this.#encodeJson(value, out);
    this.#hold(list?.place ?? CLONED, out.end, out.region);
    this.parcel = packer.parcel;
  }

  /** JSON takes fewer bytes for some values, such as an array of small numbers. */
  #encodeJson(value: unknown, out: Writer): void {
    const error = this.#tooLarge(out.end);
    try {
      const text = jsonText(value);
      out.reset(8);
      appendText(out, text);
    } catch {
      throw error;
    }
    if (out.end > this.#limit) throw error;
    this.#hold(JSON_TEXT, out.end, out.region);
  }
}
