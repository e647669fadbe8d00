/**
 * An object whose fields read and write a record where it lies in a ring. One
 * object serves every slot: moving its {@link Cursor} moves it.
 *
 * The fields are own, enumerable accessors, so the object can be spread, cloned,
 * compared and pushed like the record that it stands for.
 *
 * @module
 */
import { ArrayFormat } from "../../_internal/codec/array_format.ts";
import { type Format, ScalarFormat } from "../../_internal/codec/format.ts";
import {
  evaluate,
  fitsCode,
  readScalarCode,
  writeScalarCode,
} from "../../_internal/codec/generate.ts";
import { OptionalFormat } from "../../_internal/codec/optional_format.ts";
import { RecordFormat } from "../../_internal/codec/record_format.ts";
import { forUser, Refusal } from "../../_internal/codec/refusal.ts";
import { Writer } from "../../_internal/codec/writer.ts";
import type { Region } from "../../_internal/memory/region.ts";

/** A cursor's offset while it is at no slot. */
export const NOWHERE = -1;

/** The slot at which a view, and each view nested in it, now is. */
export class Cursor {
  // Why these are `declare`d: see _internal/constant_field.ts.
  declare readonly region: Region;
  /** The offset of the slot, or {@link NOWHERE}. */
  at = NOWHERE;

  constructor(region: Region) {
    this.region = region;
  }
}

function throwOutOfUse(): never {
  throw new TypeError(
    "Cannot use the record: it is good only until commit(), or until drain's visitor returns; keep a copy instead",
  );
}

/** Absent while in use, since a getter in one field's value may set another. */
let spareWriter: Writer | undefined;

type Key = string | number;

/** A record or an array within the slot. */
class Place {
  declare readonly cursor: Cursor;
  declare readonly offset: number;
  /** The keys that lead here, innermost first. */
  readonly #keys: Key[];
  /** The views of its parts, by their offsets, each made when first read. */
  readonly #nested = new Map<number, object>();

  constructor(cursor: Cursor, offset: number, keys: Key[]) {
    this.cursor = cursor;
    this.offset = offset;
    this.#keys = keys;
  }

  /** Where it is in the region now. */
  locate(): number {
    const { at } = this.cursor;
    return at === NOWHERE ? throwOutOfUse() : at + this.offset;
  }

  /** The part at `offset`: a view of it if it has parts itself. */
  get(key: Key, format: Format, offset: number): unknown {
    const { region } = this.cursor, at = this.locate() + offset;
    while (format instanceof OptionalFormat) {
      if (!format.isPresent(region, at)) return undefined;
      format = format.inner;
    }
    if (format instanceof ArrayFormat && format.Numbers !== undefined) {
      const { buffer, byteOffset } = region.bytes;
      return new format.Numbers(buffer, byteOffset + at, format.length);
    }
    if (!hasParts(format)) return format.read(region, at);
    let view = this.#nested.get(offset);
    if (view === undefined) {
      view = this.viewOfPart(key, format, offset);
      this.#nested.set(offset, view);
    }
    return view;
  }

  /** Encodes the value apart first, so that one that is refused changes nothing. */
  set(key: Key, format: Format, offset: number, value: unknown): void {
    const slot = this.cursor.at, out = spareWriter ?? new Writer();
    spareWriter = undefined;
    try {
      out.resetToZeros(format.size);
      format.write(out, 0, value);
    } catch (thrown) {
      if (thrown instanceof Refusal) thrown.keys.push(key, ...this.#keys);
      throw forUser("set", thrown);
    } finally {
      spareWriter = out;
    }
    // A getter in the value may have committed.
    if (this.cursor.at !== slot) throwOutOfUse();
    const from = out.region.bytes, to = this.cursor.region.bytes;
    const at = this.locate() + offset;
    if (format.size > 64) to.set(from.subarray(0, format.size), at);
    else for (let i = 0; i < format.size; i++) to[at + i] = from[i]!;
  }

  viewOfPart(
    key: Key,
    format: RecordFormat | ArrayFormat,
    offset: number,
  ): object {
    const keys = [key, ...this.#keys];
    const place = new Place(this.cursor, this.offset + offset, keys);
    return format instanceof RecordFormat
      ? viewOfRecord(place, format)
      : viewOfArray(place, format);
  }
}

function hasParts(format: Format): format is RecordFormat | ArrayFormat {
  return format instanceof RecordFormat ||
    format instanceof ArrayFormat && format.Numbers === undefined;
}

function viewOfArray(place: Place, { item, length }: ArrayFormat): object {
  const items: unknown[] = [];
  for (let i = 0; i < length!; i++) {
    const offset = i * item.size;
    // Plain elements are much faster to read than accessors.
    if (hasParts(item)) items.push(place.viewOfPart(i, item, offset));
    else {
      Object.defineProperty(items, i, {
        enumerable: true,
        get: () => place.get(i, item, offset),
        set: (value) => place.set(i, item, offset, value),
      });
    }
  }
  return Object.freeze(items);
}

const PLACE = Symbol("place");

/** Short cuts for generated code: the cursor, and memory from the place's offset. */
const CURSOR = Symbol("cursor");
const MEMORY = Symbol("memory");

interface View {
  [PLACE]: Place;
}

function accessorsOf(
  name: string,
  format: Format,
  offset: number,
): PropertyDescriptor {
  const setAny = (view: View, value: unknown) =>
    view[PLACE].set(name, format, offset, value);
  const scope = { CURSOR, MEMORY, setAny, throwOutOfUse };
  const memory = "this[MEMORY]", start = `at + ${offset}`;
  // A fraction that passes through a call is boxed. V8 avoids that by always
  // inlining the call, but only if it has at most 75 bytes of bytecode, counting
  // what it calls in turn. So these are short, and call nothing unless they fail.
  const generated = format instanceof ScalarFormat &&
    evaluate<PropertyDescriptor>(scope, () =>
      `{
        get() {
          const at = this[CURSOR].at;
          if (at < 0) throwOutOfUse();
          return ${readScalarCode(format.type, memory, start)};
        },
        set(v) {
          const at = this[CURSOR].at;
          if (at < 0 || !(${fitsCode(format.type)})) return setAny(this, v);
          return ${writeScalarCode(format.type, memory, start)}
        },
      }`);
  return generated || {
    get(this: View) {
      return this[PLACE].get(name, format, offset);
    },
    set(this: View, value: unknown) {
      setAny(this, value);
    },
  };
}

/** Shows the values in the console, in place of `[Getter/Setter]`. */
function inspect(this: View): unknown {
  return this[PLACE].cursor.at === NOWHERE
    ? "[record out of use]"
    : { ...this };
}

type ViewClass = new (place: Place) => object;

let classes: WeakMap<RecordFormat, ViewClass> | undefined;

/** Views of one record type come from one function, so V8 gives them one shape. */
function classOf({ fields }: RecordFormat): ViewClass {
  const properties: PropertyDescriptorMap = {
    [Symbol.for("nodejs.util.inspect.custom")]: { value: inspect },
  };
  for (const { name, format, offset } of fields) {
    properties[name] = {
      ...accessorsOf(name, format, offset),
      enumerable: true,
    };
  }
  function RecordView(this: object, place: Place): void {
    const { cursor, offset } = place;
    const { buffer, byteOffset, length } = cursor.region.bytes;
    const memory = new DataView(buffer, byteOffset + offset, length - offset);
    Object.defineProperty(this, PLACE, { value: place });
    Object.defineProperty(this, CURSOR, { value: cursor });
    Object.defineProperty(this, MEMORY, { value: memory });
    // A misspelt field is then an error, and not a value that is never sent.
    Object.preventExtensions(Object.defineProperties(this, properties));
  }
  RecordView.prototype = Object.prototype;
  return RecordView as unknown as ViewClass;
}

function viewOfRecord(place: Place, format: RecordFormat): object {
  classes ??= new WeakMap();
  if (!classes.has(format)) classes.set(format, classOf(format));
  return new (classes.get(format)!)(place);
}

/** The view of the record at `cursor`. `format` is that of a fixed-size record. */
export function recordView(cursor: Cursor, format: Format): object {
  return viewOfRecord(new Place(cursor, 0, []), format as RecordFormat);
}
