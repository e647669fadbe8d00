/**
 * Finds the format of an element type.
 *
 * @module
 */
import { ArrayFormat } from "./array_format.ts";
import { type ElementType, isRecord, isScalar } from "./element_type.ts";
import {
  BlobFormat,
  EnumFormat,
  FixedStringFormat,
  type Format,
  ScalarFormat,
} from "./format.ts";
import { OptionalFormat } from "./optional_format.ts";
import { RecordFormat } from "./record_format.ts";

/** Bounds the cache in a program that invents types without end. */
const MAX_CACHED = 1024;

/** By the text of the type, since each clone of a handle has a new object. */
let formats: Map<string, Format> | undefined;

function build(type: ElementType, isKey: boolean): Format {
  if (isScalar(type)) return new ScalarFormat(type, isKey);
  if (typeof type === "string") return new BlobFormat(type, isKey);
  if (isRecord(type)) {
    const fields = Object.values(type).map((field) => formatOf(field, isKey));
    return new RecordFormat(type, fields);
  }
  switch (type[0]) {
    case "fixedString":
      return new FixedStringFormat(type);
    case "enumOf":
      return new EnumFormat(type);
    case "arrayOf":
      return new ArrayFormat(type, formatOf(type[1], isKey));
    case "optional":
      return new OptionalFormat(formatOf(type[1], isKey), isKey);
  }
}

/** The format of a checked type. For a key, equal values get equal bytes. */
export function formatOf(type: ElementType, isKey = false): Format {
  const text = typeof type === "string" ? type : JSON.stringify(type);
  const name = isKey ? `key ${text}` : text;
  let format = formats?.get(name);
  if (format === undefined) {
    format = build(type, isKey);
    if (formats === undefined || formats.size > MAX_CACHED) formats = new Map();
    formats.set(name, format);
  }
  return format;
}
