/**
 * Writes what `structuredClone` can copy, as cloneable_tags.ts describes.
 *
 * @module
 */
import { show } from "../check.ts";
import { ERROR_CLASSES, TAGS } from "./cloneable_tags.ts";
import { cannotHold, checkInBounds, under } from "./refusal.ts";
import { appendText, LONE_SURROGATE, putAscii } from "./text.ts";
import type { Writer } from "./writer.ts";

const { UNDEFINED, NULL, FALSE, TRUE, INT32, FLOAT64, SHORT_ASCII } = TAGS;
const { OBJECT, END, ARRAY } = TAGS;

/** Well within the stack of any thread that reads the value. */
const MAX_DEPTH = 1000;

/** Longer text is written faster by the runtime. */
const MAX_SHORT_ASCII = 64;

/** Up to this many objects, searching a list beats making a `Map`. */
const FEW_OBJECTS = 16;

const { hasOwnProperty, toString } = Object.prototype;

/** The built-in classes whose `valueOf` gives all that they hold. */
const BOXES = [Number, String, Boolean, BigInt];

/** Takes objects out of a value, for a caller that can send them another way. */
export interface Attacher {
  /** Offers an object that is not plain. Gives its index if taken, or else -1. */
  offer(object: object): number;
  /** Takes an object that cannot be written as bytes, and gives its index. */
  attach(object: object): number;
}

/** The writing of one value. A getter in it may start that of another. */
class CloneWriter {
  readonly #out: Writer;
  readonly #attacher: Attacher | undefined;
  /** The objects met so far, each at its number. */
  readonly #objects: object[] = [];
  #numbers: Map<object, number> | undefined;
  #depth = 0;

  constructor(out: Writer, attacher: Attacher | undefined) {
    this.#attacher = attacher;
    this.#out = out;
  }

  value(value: unknown): void {
    if (typeof value === "number") this.#number(value);
    else if (typeof value === "string") this.#string(value);
    else if (typeof value === "boolean") this.#byte(value ? TRUE : FALSE);
    else if (value === undefined) this.#byte(UNDEFINED);
    else if (value === null) this.#byte(NULL);
    else if (typeof value === "object") this.#object(value);
    else if (typeof value === "bigint") {
      this.#byte(TAGS.BIGINT);
      this.#byte(value < 0n ? 1 : 0);
      this.#string((value < 0n ? -value : value).toString(16));
    } else throw cannotHold("cloneable", show(value));
  }

  /** The values of a plain object, for a reader that knows its keys. */
  values(object: object, keys: readonly string[]): void {
    this.#objects.push(object);
    this.#depth++;
    let i = 0;
    try {
      for (; i < keys.length; i++) this.value(object[keys[i] as keyof object]);
    } catch (thrown) {
      throw under(keys[i]!, thrown);
    }
  }

  #byte(byte: number): void {
    const at = this.#out.append(1);
    this.#out.region.bytes[at] = byte;
  }

  /** A tag and a 32-bit number. Gives the offset of the number. */
  #tagged(tag: number, number: number): number {
    const at = this.#out.append(5), { view } = this.#out.region;
    view.setUint8(at, tag);
    view.setInt32(at + 1, number, true);
    return at + 1;
  }

  #number(value: number): void {
    if ((value | 0) === value && !Object.is(value, -0)) {
      this.#tagged(INT32, value);
      return;
    }
    const at = this.#out.append(9), { view } = this.#out.region;
    view.setUint8(at, FLOAT64);
    view.setFloat64(at + 1, value, true);
  }

  #string(text: string): void {
    const out = this.#out, { length } = text;
    if (length <= MAX_SHORT_ASCII) {
      const at = out.append(2 + length), { view } = out.region;
      view.setUint16(at, SHORT_ASCII | length << 8, true);
      if (putAscii(view, at + 2, text)) return;
      out.end = at;
    }
    this.#anyString(text);
  }

  #anyString(text: string): void {
    const out = this.#out, lengthAt = this.#tagged(TAGS.UTF8, text.length);
    const bytes = appendText(out, text);
    if (bytes !== LONE_SURROGATE) {
      out.region.view.setInt32(lengthAt, bytes, true);
      return;
    }
    const at = out.append(2 * text.length), { view } = out.region;
    view.setUint8(lengthAt - 1, TAGS.UTF16);
    // Not by short_text.ts, whose text lies at a whole word after its own length.
    for (let i = 0; i < text.length; i++) {
      view.setUint16(at + 2 * i, text.charCodeAt(i), true);
    }
  }

  /** The number of an object that was met before. Otherwise notes it, and gives -1. */
  #earlier(object: object): number {
    const objects = this.#objects;
    if (objects.length < FEW_OBJECTS) {
      const number = objects.indexOf(object);
      if (number < 0) objects.push(object);
      return number;
    }
    const numbers = this.#numbers ??= new Map(objects.map((o, i) => [o, i]));
    const number = numbers.get(object) ?? -1;
    if (number < 0) numbers.set(object, numbers.size);
    return number;
  }

  #object(object: object): void {
    const number = this.#earlier(object);
    if (number >= 0) {
      this.#tagged(TAGS.REFERENCE, number);
      return;
    }
    if (++this.#depth > MAX_DEPTH) {
      const what = `over ${MAX_DEPTH} levels`;
      throw cannotHold("cloneable", what, undefined, RangeError);
    }
    if (Array.isArray(object)) this.#array(object);
    else if (Object.getPrototypeOf(object) !== Object.prototype) {
      this.#instance(object);
    } else {
      this.#byte(OBJECT);
      this.#properties(object);
    }
    this.#depth--;
  }

  #properties(object: object): void {
    for (const key in object) {
      if (!hasOwnProperty.call(object, key)) continue;
      this.#string(key);
      try {
        this.value(object[key as keyof object]);
      } catch (thrown) {
        throw under(key, thrown);
      }
    }
    this.#byte(END);
  }

  /** A tag, a count and the items. `key` names an item in an error's path. */
  #items(
    tag: number,
    items: unknown[],
    key?: (index: number) => string,
  ): void {
    this.#tagged(tag, items.length);
    let i = 0;
    try {
      for (; i < items.length; i++) this.value(items[i]);
    } catch (thrown) {
      throw under(key?.(i) ?? i, thrown);
    }
  }

  #array(array: unknown[]): void {
    // The values of all properties, which is much faster than their keys.
    const items = Object.values(array), { length } = array;
    let isDense = items.length === length;
    for (let i = 0; isDense && i < length; i++) isDense = i in array;
    if (isDense) return this.#items(ARRAY, items);
    this.#tagged(TAGS.SPARSE_ARRAY, length);
    this.#properties(array);
  }

  #instance(object: object): void {
    const index = this.#attacher?.offer(object) ?? -1;
    if (index >= 0) return this.#parts(TAGS.ATTACHMENT, index);
    if (ArrayBuffer.isView(object)) return this.#view(object);
    if (object instanceof ArrayBuffer) return this.#buffer(object);
    if (object instanceof Map) {
      const key = (i: number) => `${i & 1 ? "value" : "key"} ${i >> 1}`;
      const entries = [...Map.prototype.entries.call(object)];
      return this.#items(TAGS.MAP, entries.flat(), key);
    }
    if (object instanceof Set) {
      return this.#items(TAGS.SET, [...Set.prototype.values.call(object)]);
    }
    if (object instanceof Date) return this.#parts(TAGS.DATE, object.getTime());
    if (object instanceof RegExp) {
      return this.#parts(TAGS.REGEXP, object.source, object.flags);
    }
    if (object instanceof Error) return this.#error(object);
    for (const Box of BOXES) {
      if (!(object instanceof Box)) continue;
      return this.#parts(TAGS.BOXED, (object as object).valueOf());
    }
    // Host objects and the other built-ins, such as a Promise, have a tag.
    if (toString.call(object) !== "[object Object]") {
      if (this.#attacher !== undefined) {
        return this.#parts(TAGS.ATTACHMENT, this.#attacher.attach(object));
      }
      const remedy = object instanceof SharedArrayBuffer
        ? "shared memory travels by postMessage, or in a worker's context"
        : undefined;
      throw cannotHold("cloneable", show(object), remedy);
    }
    // As in structuredClone, an instance of a user's class loses that class.
    this.#byte(OBJECT);
    this.#properties(object);
  }

  #parts(tag: number, ...parts: unknown[]): void {
    this.#byte(tag);
    for (const part of parts) this.value(part);
  }

  #buffer(buffer: ArrayBuffer): void {
    if (buffer.detached) throw cannotHold("cloneable", "a detached buffer");
    const out = this.#out, { byteLength } = buffer;
    this.#parts(
      TAGS.BUFFER,
      buffer.resizable ? buffer.maxByteLength : -1,
      byteLength,
    );
    out.padTo(8);
    const at = out.append(byteLength);
    if (byteLength > 0) out.region.bytes.set(new Uint8Array(buffer), at);
  }

  #view(view: ArrayBufferView): void {
    checkInBounds("cloneable", view);
    const { buffer, byteOffset, byteLength } = view;
    const { [Symbol.toStringTag]: name, length = byteLength } =
      view as Uint8Array;
    // Nothing tells whether a view follows its buffer's length. One that ends
    // where a resizable buffer does is taken to.
    const tracks = (buffer as ArrayBuffer).resizable &&
      byteOffset + byteLength === buffer.byteLength;
    this.#parts(TAGS.VIEW, name, buffer, byteOffset, tracks ? -1 : length);
  }

  #error(error: Error): void {
    const { name, message, stack } = error;
    if (toString.call(error) === "[object DOMException]") {
      return this.#parts(TAGS.DOM_EXCEPTION, message, name);
    }
    const kept: Partial<Error> = {};
    if (typeof stack === "string") kept.stack = stack;
    if (Object.hasOwn(error, "message")) kept.message = String(message);
    if (Object.hasOwn(error, "cause")) kept.cause = error.cause;
    this.#parts(TAGS.ERROR, ERROR_CLASSES.includes(name) ? name : "Error");
    this.#properties(kept);
  }
}

/** Appends `value`, from a multiple of 8. May throw a `Refusal`. */
export function appendCloneable(
  out: Writer,
  value: unknown,
  attacher?: Attacher,
): void {
  new CloneWriter(out, attacher).value(value);
}

/** As {@link appendCloneable}, for a plain object, without its `keys`. */
export function appendValues(
  out: Writer,
  object: object,
  keys: readonly string[],
  attacher: Attacher,
): void {
  new CloneWriter(out, attacher).values(object, keys);
}
