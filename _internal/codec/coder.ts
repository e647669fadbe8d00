/**
 * Values of any element type to shared bytes and back, by way of a private
 * scratch buffer:
 *
 * ```
 * value --encode--> scratch --write--> shared --read--> scratch --decode--> value
 * ```
 *
 * So a bad value is refused before anything shared changes, no user code runs
 * inside a critical section, and a reader may copy first and find out
 * afterwards whether the copy was good. (`TextDecoder` can crash on bytes that
 * change under it.) The scratch holds one value, until the next call.
 *
 * @module
 */
import { show } from "../check.ts";
import {
  type ElementType,
  isScalar,
  type Scalar,
  SCALAR_BYTES,
} from "./element_type.ts";
import { exactJson } from "./exact_json.ts";
import { roundUp } from "../memory/layout.ts";
import { Region } from "../memory/region.ts";
import { type RecordFormat, recordFormat } from "./record.ts";
import { getScalar, putScalar, SCALAR_CODES, unfitScalar } from "./scalar.ts";

const RECORD = 11;
const BYTES = 12;
const STRING = 13;
const JSON_TEXT = 14;

/** Up to these lengths a loop is faster than a call into the runtime. */
const SHORT_COPY = 256;
const SHORT_TEXT = 24;

/** A scratch above this size is dropped when a small value follows. */
const KEEP_BYTES = 1 << 20;

let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;

/** Copies whole words, so up to 3 bytes more. Offsets are multiples of 4. */
export function copyWords(
  from: Region,
  source: number,
  to: Region,
  target: number,
  length: number,
): void {
  const input = from.words, output = to.words, count = (length + 3) >>> 2;
  source >>>= 2;
  target >>>= 2;
  if (length > SHORT_COPY) {
    output.set(input.subarray(source, source + count), target);
  } else {
    for (let i = 0; i < count; i++) output[target + i] = input[source + i];
  }
}

/** Converts the values of one element type. */
export class Coder<T> {
  readonly type: ElementType;
  /** The bytes of each value, or 0 if they have any length. */
  readonly size: number;
  /** The encoded value, followed by zeros to the end of its last word. */
  scratch: Region;
  readonly #code: number;
  readonly #record: RecordFormat | undefined;
  readonly #verb: string;

  /** `type` has passed `checkType`. `verb` completes "Cannot …", as "send". */
  constructor(type: ElementType, verb: string) {
    this.type = type;
    this.#verb = verb;
    if (isScalar(type)) {
      this.#code = SCALAR_CODES[type];
      this.size = SCALAR_BYTES[type];
    } else if (typeof type === "object") {
      this.#code = RECORD;
      this.#record = recordFormat(type);
      this.size = this.#record.size;
    } else {
      this.#code = { bytes: BYTES, string: STRING, json: JSON_TEXT }[type];
      this.size = 0;
    }
    this.scratch = new Region(new ArrayBuffer(roundUp(this.size || 256, 8)));
  }

  /** Puts `value` in the scratch and gives its length. Throws if it is unfit. */
  encode(value: T): number {
    const code = this.#code;
    if (code < RECORD) {
      if (putScalar(this.scratch.view, code, 0, value)) return this.size;
      throw unfitScalar(this.#verb, this.type as Scalar, value);
    }
    if (code === RECORD) {
      this.#record!.put(this.scratch.view, 0, value, this.#verb);
      return this.size;
    }
    const length = this.#encodeVariable(value);
    const { bytes } = this.scratch;
    for (let i = length; (i & 3) !== 0; i++) bytes[i] = 0;
    return length;
  }

  /** The value whose `length` bytes are in the scratch. */
  decode(length: number): T {
    const code = this.#code;
    if (code < RECORD) return getScalar(this.scratch.view, code, 0) as T;
    if (code === RECORD) return this.#record!.get(this.scratch.view, 0) as T;
    if (code === BYTES) return this.scratch.bytes.slice(0, length) as T;
    const text = this.#decodeText(length);
    return code === STRING ? text as T : JSON.parse(text);
  }

  /**
   * Copies `length` bytes of the scratch, from its byte `start`, to byte
   * `offset` of `to`. It copies whole words: both are multiples of 4.
   */
  write(to: Region, offset: number, length: number, start = 0): void {
    copyWords(this.scratch, start, to, offset, length);
  }

  /** The reverse of {@link write}. {@link reserve} must have made room. */
  read(from: Region, offset: number, length: number, start = 0): void {
    copyWords(from, offset, this.scratch, start, length);
  }

  /** Makes room for `length` bytes in the scratch, whose contents may go. */
  reserve(length: number): void {
    const room = this.scratch.bytes.length;
    if (length > room || (room > KEEP_BYTES && length < room >>> 6)) {
      const size = roundUp(Math.max(256, length + (length >>> 3)), 8);
      this.scratch = new Region(new ArrayBuffer(size));
    }
  }

  /** A copy of the value in the scratch, to keep for later. */
  save(length: number): Uint8Array {
    return this.scratch.bytes.slice(0, length);
  }

  /** Puts saved bytes back in the scratch, and gives their length. */
  restore(saved: Uint8Array): number {
    const { length } = saved;
    this.reserve(length);
    if ((length & 3) !== 0) this.scratch.words[length >>> 2] = 0;
    this.scratch.bytes.set(saved);
    return length;
  }

  #encodeVariable(value: unknown): number {
    if (this.#code === JSON_TEXT) {
      return this.#encodeText(exactJson(this.#verb, value));
    }
    if (this.#code === BYTES && value instanceof Uint8Array) {
      return this.restore(value);
    }
    if (this.#code === STRING && typeof value === "string") {
      if (value.isWellFormed()) return this.#encodeText(value);
      throw new TypeError(
        `Cannot ${this.#verb} ${
          show(value)
        }: it has a lone surrogate, which "string" cannot hold and "json" can`,
      );
    }
    throw new TypeError(
      `Cannot ${this.#verb} ${show(value)}: the element type is "${this.type}"`,
    );
  }

  #encodeText(text: string): number {
    const { length } = text;
    this.reserve(length);
    if (length <= SHORT_TEXT) {
      const { bytes } = this.scratch;
      let all = 0;
      for (let i = 0; i < length; i++) {
        const unit = text.charCodeAt(i);
        bytes[i] = unit;
        all |= unit;
      }
      if (all < 0x80) return length;
    }
    encoder ??= new TextEncoder();
    const { read, written } = encoder.encodeInto(text, this.scratch.bytes);
    if (read === length) return written;
    this.reserve(written + 3 * (length - read));
    return encoder.encodeInto(text, this.scratch.bytes).written;
  }

  #decodeText(length: number): string {
    const { bytes } = this.scratch;
    if (length <= SHORT_TEXT / 2) {
      let text = "", i = 0;
      while (i < length && bytes[i] < 0x80) {
        text += String.fromCharCode(bytes[i++]);
      }
      if (i === length) return text;
    }
    decoder ??= new TextDecoder("utf-8", { ignoreBOM: true });
    return decoder.decode(bytes.subarray(0, length));
  }
}
