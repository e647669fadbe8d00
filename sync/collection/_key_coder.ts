/**
 * Keys to bytes, so that equal keys have equal bytes: 0 is -0, every NaN is the
 * same, and the order of a JSON object's properties does not count.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { Coder } from "../../_internal/codec/coder.ts";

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

/** Converts the keys of one element type. */
export class KeyCoder<K> {
  readonly coder: Coder<K>;
  readonly #text: boolean;

  constructor(type: ElementType) {
    this.coder = new Coder(type, VERB, { isKey: true });
    this.coder.reserve(SHORT_TEXT + 4);
    this.#text = type === "string";
  }

  /** Puts `key` in the coder's scratch and gives its length. */
  encode(key: K): number {
    const packed = this.#text && typeof key === "string" &&
      key.length <= SHORT_TEXT && packAscii(key, this.coder.scratch.words);
    return packed ? key.length : this.coder.encode(key);
  }
}
