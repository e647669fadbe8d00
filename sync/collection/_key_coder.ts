/**
 * Keys to bytes, so that equal keys have equal bytes: 0 is -0, every NaN is the
 * same, and the order of a JSON object's properties does not count.
 *
 * @module
 */
import { Coder } from "../../_internal/codec/coder.ts";
import {
  type ElementType,
  isScalar,
  type Scalar,
  SCALAR_BYTES,
} from "../../_internal/codec/element_type.ts";
import { exactJson } from "../../_internal/codec/exact_json.ts";

const VERB = "use as a key";

/** Up to this length, packing text here beats a call into the runtime. */
const SHORT_TEXT = 48;

/**
 * Writes ASCII text as whole words, and tells whether it was ASCII. Hashing
 * would stall on a word that was just written byte by byte.
 */
function packAscii(text: string, words: Int32Array): boolean {
  const { length } = text;
  let all = 0, word = 0;
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    all |= unit;
    word |= unit << (i << 3);
    if ((i & 3) === 3) {
      words[i >> 2] = word;
      word = 0;
    }
  }
  words[length >> 2] = word;
  return all < 0x80;
}

/** A copy of a JSON value with its properties in order, and 0 for -0. */
function canonical(value: unknown): unknown {
  if (typeof value !== "object" || value === null) {
    return value === 0 ? 0 : value;
  }
  if (Array.isArray(value)) return value.map(canonical);
  return Object.fromEntries(
    Object.keys(value).sort()
      .map((name) => [name, canonical(value[name as keyof object])]),
  );
}

/** Converts the keys of one element type. */
export class KeyCoder<K> {
  readonly coder: Coder<K>;
  readonly #text: boolean;
  readonly #json: boolean;
  /** Where the floats are in the bytes of a key. */
  readonly #floats: { at: number; type: Scalar }[] = [];

  constructor(type: ElementType) {
    this.coder = new Coder(type, VERB);
    this.#text = type === "string";
    this.#json = type === "json";
    const fields = typeof type === "object" ? Object.values(type) : [type];
    let at = 0;
    for (const type of fields.filter(isScalar)) {
      if (type === "f32" || type === "f64") this.#floats.push({ at, type });
      at += SCALAR_BYTES[type];
    }
  }

  /** Puts `key` in the coder's scratch and gives its length. */
  encode(key: K): number {
    const packed = this.#text && typeof key === "string" &&
      key.length <= SHORT_TEXT && packAscii(key, this.coder.scratch.words);
    return packed ? key.length : this.#encodeAny(key);
  }

  #encodeAny(key: K): number {
    if (this.#json) {
      // Refuses a cycle or a Date before the copy can stumble on it.
      if (typeof key === "object") exactJson(VERB, key);
      key = canonical(key) as K;
    }
    const length = this.coder.encode(key);
    if (this.#floats.length !== 0) this.#settleFloats();
    return length;
  }

  /** Works on the bytes, since rounding to f32 can also give -0. */
  #settleFloats(): void {
    const { view } = this.coder.scratch;
    for (const { at, type } of this.#floats) {
      const wide = type === "f64";
      const x = wide ? view.getFloat64(at, true) : view.getFloat32(at, true);
      if (x) continue;
      const nan = wide ? 0x7ff80000 : 0x7fc00000;
      view.setInt32(at, 0, true);
      view.setInt32(wide ? at + 4 : at, x === 0 ? 0 : nan, true);
    }
  }
}
