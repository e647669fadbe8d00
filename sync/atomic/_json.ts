/**
 * The JSON forms of values that JSON would alter. Each way back leaves what it
 * does not recognize as it is, for the constructor to refuse.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import {
  type ElementType,
  isOptional,
  isRecord,
  isScalar,
  type RecordType,
  type Scalar,
} from "../../_internal/codec/element_type.ts";

/** A number as itself if JSON keeps it, and otherwise as text. */
export function numberToJson(value: number): number | string {
  if (Object.is(value, -0)) return "-0";
  return Number.isFinite(value) ? value : String(value);
}

/** The JSON form of a scalar: 64-bit integers are decimal text. */
export function scalarToJson(value: unknown): number | string | boolean {
  if (typeof value === "number") return numberToJson(value);
  return typeof value === "bigint" ? String(value) : value as boolean;
}

/** The reverse of {@link scalarToJson}. */
export function scalarFromJson<T>(type: Scalar, json: unknown): T {
  if (typeof json !== "string") return json as T;
  if (type === "i64" || type === "u64") {
    return (/^-?\d{1,20}$/.test(json) ? BigInt(json) : json) as T;
  }
  return (/^(NaN|-?Infinity|-0)$/.test(json) ? Number(json) : json) as T;
}

/** Gives back `json` if it is an object, as `kind`'s `toJSON` makes. */
export function checkJson(
  kind: string,
  json: unknown,
): Record<string, unknown> {
  if (typeof json === "object" && json !== null && !Array.isArray(json)) {
    return json as Record<string, unknown>;
  }
  throw badArgument(`rebuild ${kind}`, "json", "an object from toJSON", json);
}

/** Few enough arguments for one call on any engine. */
const CHUNK = 8192;

function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let i = 0; i < bytes.length; i += CHUNK) {
    text += String.fromCharCode(...bytes.subarray(i, i + CHUNK));
  }
  return btoa(text);
}

function fromBase64(json: unknown): Uint8Array {
  try {
    if (typeof json === "string") {
      return Uint8Array.from(atob(json), (unit) => unit.charCodeAt(0));
    }
  } catch {
    // Refused below, like any other value that is not base64.
  }
  throw badArgument("rebuild bytes", "value", "base64 text", json);
}

/** Whether `null` can be the JSON form of a value, and so cannot mean none. */
function mayBeNull(type: ElementType): boolean {
  return type === "json" || type === "cloneable" || isOptional(type);
}

/** Converts each field. An optional one that is `undefined` is left out. */
function mapFields(
  type: RecordType,
  record: object,
  convert: (type: ElementType, value: unknown) => unknown,
): object {
  const fields = Object.entries(record).flatMap(([name, value]) => {
    if (!Object.hasOwn(type, name)) return [[name, value]];
    const field = type[name]!;
    if (!isOptional(field)) return [[name, convert(field, value)]];
    return value === undefined ? [] : [[name, convert(field[1], value)]];
  });
  return Object.fromEntries(fields);
}

/** The JSON form of a value. Parts that are `"cloneable"` stay as they are. */
export function valueToJson(type: ElementType, value: unknown): unknown {
  if (isScalar(type)) return scalarToJson(value);
  if (type === "bytes") return toBase64(value as Uint8Array);
  if (typeof type === "string") return value;
  if (isRecord(type)) return mapFields(type, value as object, valueToJson);
  if (type[0] === "arrayOf") {
    return Array.from(value as unknown[], (item) => valueToJson(type[1], item));
  }
  if (type[0] !== "optional") return value;
  if (value === undefined) return null;
  const json = valueToJson(type[1], value);
  return mayBeNull(type[1]) ? [json] : json;
}

/** The reverse of {@link valueToJson}. */
export function valueFromJson(type: ElementType, json: unknown): unknown {
  if (isScalar(type)) return scalarFromJson(type, json);
  if (type === "bytes") return fromBase64(json);
  if (typeof type === "string") return json;
  if (isRecord(type)) {
    return isRecord(json) ? mapFields(type, json, valueFromJson) : json;
  }
  if (type[0] === "arrayOf" && Array.isArray(json)) {
    return json.map((item) => valueFromJson(type[1], item));
  }
  if (type[0] !== "optional") return json;
  if (json === null) return undefined;
  const isWrapped = mayBeNull(type[1]) && Array.isArray(json);
  return valueFromJson(type[1], isWrapped ? json[0] : json);
}
