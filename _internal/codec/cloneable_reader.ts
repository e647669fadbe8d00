/**
 * Reads what cloneable_writer.ts wrote.
 *
 * @module
 */
import { domException } from "../runtime/dom_exception.ts";
import type { Region } from "../memory/region.ts";
import { TAGS } from "./cloneable_tags.ts";
import { evaluate, literal } from "./generate.ts";
import { getText } from "./text.ts";

const { UNDEFINED, NULL, FALSE, TRUE, INT32, FLOAT64, SHORT_ASCII } = TAGS;
const { OBJECT, END, ARRAY } = TAGS;

type Fields = Record<string, unknown>;

/**
 * Recent property names, by a hash of their text. A new string would have to be
 * made and then looked up in the engine's table of names, for every property.
 */
const RECENT_KEYS = 512;
let recentKeys: string[] | undefined;

function keyAt(from: Region, at: number, length: number): string {
  const { bytes } = from;
  let hash = length;
  for (let i = 0; i < length; i++) {
    hash = Math.imul(hash, 31) + bytes[at + i]! | 0;
  }
  const keys = recentKeys ??= new Array<string>(RECENT_KEYS).fill("");
  const slot = hash & RECENT_KEYS - 1, known = keys[slot]!;
  let same = known.length === length;
  for (let i = 0; same && i < length; i++) {
    same = known.charCodeAt(i) === bytes[at + i];
  }
  if (!same) keys[slot] = getText(from, at, length);
  return keys[slot]!;
}

function define(
  object: object,
  key: string,
  value: unknown,
  enumerable: boolean,
): void {
  const descriptor = { value, enumerable, writable: true, configurable: true };
  Object.defineProperty(object, key, descriptor);
}

/** A built-in class, by a name that the writer has checked. */
function classNamed<T>(name: unknown): new (...args: unknown[]) => T {
  return Reflect.get(globalThis, name as string);
}

/** The reading of one value. */
class CloneReader {
  readonly #from: Region;
  readonly #attachments: readonly unknown[] | undefined;
  /** The objects begun so far, each at its number. */
  readonly #objects: unknown[] = [];
  #at: number;

  constructor(
    from: Region,
    start: number,
    attachments: readonly unknown[] | undefined,
  ) {
    this.#attachments = attachments;
    this.#from = from;
    this.#at = start;
  }

  value(): unknown {
    const { view } = this.#from, tag = view.getUint8(this.#skip(1));
    switch (tag) {
      case UNDEFINED:
        return undefined;
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case INT32:
        return this.#int32();
      case FLOAT64:
        return view.getFloat64(this.#skip(8), true);
      case SHORT_ASCII:
        return this.#text(view.getUint8(this.#skip(1)));
      case OBJECT:
        return this.#properties(this.begin({}));
      case ARRAY:
        return this.#items(this.begin([]));
      default:
        return this.#rarer(tag);
    }
  }

  /** Moves past `length` bytes, and gives their offset. */
  #skip(length: number): number {
    const at = this.#at;
    this.#at = at + length;
    return at;
  }

  #int32(): number {
    return this.#from.view.getInt32(this.#skip(4), true);
  }

  #text(length: number): string {
    return getText(this.#from, this.#skip(length), length);
  }

  /** Numbers an object before its contents are read, which may refer to it. */
  begin<T>(object: T): T {
    this.#objects.push(object);
    return object;
  }

  #key(): string {
    const { bytes } = this.#from;
    if (bytes[this.#at] !== SHORT_ASCII) return this.value() as string;
    const length = bytes[this.#at + 1]!;
    return keyAt(this.#from, this.#skip(2 + length) + 2, length);
  }

  #properties<T extends object>(object: T, enumerable = true): T {
    while (this.#from.bytes[this.#at] !== END) {
      const key = this.#key(), value = this.value();
      // Assigning to `__proto__` would change the prototype.
      if (enumerable && key !== "__proto__") (object as Fields)[key] = value;
      else define(object, key, value, enumerable);
    }
    this.#skip(1);
    return object;
  }

  #items(items: unknown[]): unknown[] {
    for (let left = this.#int32(); left > 0; left--) items.push(this.value());
    return items;
  }

  #rarer(tag: number): unknown {
    switch (tag) {
      case TAGS.UTF8:
        return this.#text(this.#int32());
      case TAGS.UTF16:
        return this.#utf16(this.#int32());
      case TAGS.BIGINT: {
        const isNegative = this.#from.bytes[this.#skip(1)] === 1;
        const size = BigInt(`0x${this.value()}`);
        return isNegative ? -size : size;
      }
      case TAGS.REFERENCE:
        return this.#objects[this.#int32()];
      case TAGS.ATTACHMENT:
        return this.begin(this.#attachments![this.value() as number]);
      case TAGS.SPARSE_ARRAY:
        return this.#properties(this.begin(new Array(this.#int32() >>> 0)));
      case TAGS.MAP: {
        const map = this.begin(new Map()), parts = this.#items([]);
        for (let i = 0; i < parts.length; i += 2) {
          map.set(parts[i], parts[i + 1]);
        }
        return map;
      }
      case TAGS.SET: {
        const set = this.begin(new Set());
        for (const item of this.#items([])) set.add(item);
        return set;
      }
      case TAGS.DATE:
        return this.begin(new Date(this.value() as number));
      case TAGS.BOXED:
        return this.begin(Object(this.value()));
      case TAGS.REGEXP:
        return this.begin(new RegExp(`${this.value()}`, `${this.value()}`));
      case TAGS.BUFFER:
        return this.begin(this.#buffer());
      case TAGS.VIEW:
        return this.#view();
      case TAGS.ERROR: {
        const error = this.begin(new (classNamed<Error>(this.value()))());
        define(error, "stack", undefined, false);
        return this.#properties(error, false);
      }
      default:
        return this.begin(
          domException(`${this.value()}`, `${this.value()}`),
        );
    }
  }

  #utf16(length: number): string {
    const at = this.#skip(2 * length), { view } = this.#from;
    let text = "";
    for (let i = 0; i < length; i++) {
      text += String.fromCharCode(view.getUint16(at + 2 * i, true));
    }
    return text;
  }

  #buffer(): ArrayBuffer {
    const maxByteLength = this.value() as number;
    const length = this.value() as number;
    this.#skip(-this.#at & 7);
    const bytes = this.#from.copyOf(this.#skip(length), length);
    if (maxByteLength < 0) return bytes.buffer;
    const resizable = new ArrayBuffer(length, { maxByteLength });
    new Uint8Array(resizable).set(bytes);
    return resizable;
  }

  #view(): ArrayBufferView {
    // The view was numbered before its buffer, but can be made only after it.
    const number = this.#objects.push(undefined) - 1;
    const View = classNamed<ArrayBufferView>(this.value());
    const buffer = this.value(), offset = this.value(), length = this.value();
    const view = new View(buffer, offset, length === -1 ? undefined : length);
    this.#objects[number] = view;
    return view;
  }
}

/** Reads the value at `start`, a multiple of 8, which no thread is changing. */
export function readCloneable(
  from: Region,
  start: number,
  attachments?: readonly unknown[],
): unknown {
  return new CloneReader(from, start, attachments).value();
}

/** As {@link readCloneable}, for what `appendValues` wrote. */
export type ObjectReader = typeof readCloneable;

/** Makes the reader of objects with these keys, none of which is `__proto__`. */
export function objectReader(keys: readonly string[]): ObjectReader {
  const names = keys.map((key) => literal(key));
  const compiled = evaluate<ObjectReader>(
    { CloneReader },
    () =>
      `(from, start, attachments) => {
      const reader = new CloneReader(from, start, attachments);
      const object = reader.begin({ ${names.map((name) => `${name}: null`)} });
      ${names.map((name) => `object[${name}] = reader.value();`).join("\n")}
      return object;
    }`,
  );
  return compiled ?? ((from, start, attachments) => {
    const reader = new CloneReader(from, start, attachments);
    const object = reader.begin<Fields>({});
    for (const key of keys) object[key] = reader.value();
    return object;
  });
}
