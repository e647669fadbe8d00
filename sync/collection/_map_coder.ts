/**
 * A map's keys and values to bytes and back. Equal keys get equal bytes: 0 is
 * -0, every NaN is the same, an `undefined` field is a missing one, and the
 * order of a JSON object's properties does not count.
 *
 * Fields are `declare`d for speed: see _internal/constant_field.ts.
 *
 * @module
 */
import { Coder } from "../../_internal/codec/coder.ts";
import {
  isRecord,
  isScalar,
  someType,
} from "../../_internal/codec/element_type.ts";
import { TableKey } from "../../_internal/store/hash_table.ts";
import type { MapMemory } from "./_layout.ts";
import type { MapStore } from "./_map_store.ts";
import { ABSENT, type Records } from "./_records.ts";

/** Up to this length, packing text here beats a call into the runtime. */
const SHORT_TEXT = 48;

/**
 * Writes ASCII text as whole words, and tells whether it was ASCII. Hashing
 * would stall on a word that was just written byte by byte.
 */
function packAscii(text: string, words: Int32Array): boolean {
  const { length } = text;
  let allUnits = 0;
  let word = 0;
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    allUnits |= unit;
    word |= unit << 8 * (i & 3);
    if ((i & 3) === 3) {
      words[i >> 2] = word;
      word = 0;
    }
  }
  words[length >> 2] = word;
  return allUnits < 0x80;
}

/** Converts the keys and values of one map object. */
export class MapCoder<K, V> {
  /** It holds the value from {@link encodeValue}, until that is stored. */
  declare readonly valueWriter: Coder<V>;
  /** It takes the value that a store reads, for {@link decodeValue}. */
  declare readonly valueReader: Coder<V>;
  /** Whether values are made of scalars alone, so that any bytes are some value. */
  declare readonly decodesAnyBytes: boolean;
  declare private readonly keyWriter: Coder<K>;
  declare private readonly keyReader: Coder<K>;
  declare private readonly hasTextKeys: boolean;
  readonly #key = new TableKey();
  /** Counts encoded keys, to notice one that a getter has slipped in. */
  #keyCount = 0;
  declare private readonly store: MapStore;
  declare private readonly kind: string;

  constructor(memory: MapMemory, store: MapStore) {
    const { kind, type: [keyType, valueType] } = memory.handle;
    this.valueWriter = new Coder(valueType, "store", {
      undefinedFrom: "get()",
    });
    this.valueReader = new Coder(valueType, "read");
    this.decodesAnyBytes = !someType(
      valueType,
      (part) => !isScalar(part) && !isRecord(part),
    );
    this.keyWriter = new Coder(keyType, "use as a key", { isKey: true });
    // Room for `packAscii`, which writes a whole word past the text.
    this.keyWriter.reserve(SHORT_TEXT + 4);
    this.keyReader = new Coder(keyType, "read");
    this.hasTextKeys = keyType === "string";
    this.store = store;
    this.kind = kind;
  }

  /** The bytes and the hash of a key. They are good until the next call. */
  encodeKey(key: unknown): TableKey {
    const writer = this.keyWriter;
    const encoded = this.#key;
    const isPacked = this.hasTextKeys && typeof key === "string" &&
      key.length <= SHORT_TEXT && packAscii(key, writer.scratch.words);
    encoded.length = isPacked ? key.length : writer.encode(key);
    encoded.region = writer.scratch;
    encoded.hash = this.store.table.hash(encoded);
    this.#keyCount = (this.#keyCount + 1) & 0xfffffff;
    return encoded;
  }

  /** Puts a value for `key` in {@link valueWriter}, and gives its length. */
  encodeValue(key: TableKey, value: unknown): number {
    const keyCount = this.#keyCount;
    const length = this.valueWriter.encode(value);
    // A getter that has used the map may have overwritten `key`.
    if (keyCount !== this.#keyCount) {
      throw new TypeError(
        `Cannot use ${this.kind} from a getter of the value being stored`,
      );
    }
    this.store.checkFits(key.length, length);
    return length;
  }

  /** The value that was read into {@link valueReader}, if there was one. */
  decodeValue(length: number): V | undefined {
    return length === ABSENT ? undefined : this.valueReader.decode(length);
  }

  /** The key of the record at the word `at`. */
  keyAt(records: Records, at: number): K {
    return records.keyAt(at, this.keyReader);
  }

  /** The value of that record, which is `undefined` for a deletion. */
  valueAt(records: Records, at: number): V | undefined {
    return records.valueAt(at, this.valueReader);
  }
}
