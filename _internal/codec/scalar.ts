/**
 * Scalars to bytes and back, little-endian.
 *
 * These switch on a small integer and use one `DataView`. A table of functions
 * or of typed arrays would make the call sites megamorphic in a program that
 * uses five types.
 *
 * @module
 */
import { show } from "../check.ts";
import type { Scalar } from "./element_type.ts";

/** The code of each scalar, as the switches below spell it. */
export const SCALAR_CODES: Readonly<Record<Scalar, number>> = {
  i32: 0,
  f64: 1,
  u32: 2,
  f32: 3,
  u8: 4,
  i8: 5,
  u16: 6,
  i16: 7,
  bool: 8,
  i64: 9,
  u64: 10,
};

/**
 * Writes `value` at byte `at`. Gives false, and writes nothing, if it is unfit
 * or the code is no scalar's.
 */
export function putScalar(
  view: DataView,
  code: number,
  at: number,
  value: unknown,
): boolean {
  if (typeof value !== "number") return putOther(view, code, at, value);
  switch (code) {
    case 0:
      if ((value | 0) !== value) return false;
      view.setInt32(at, value, true);
      return true;
    case 1:
      view.setFloat64(at, value, true);
      return true;
    case 2:
      if (value >>> 0 !== value) return false;
      view.setUint32(at, value, true);
      return true;
    default:
      return putNarrow(view, code, at, value);
  }
}

/** The least magnitude that rounds to an infinite f32. */
const F32_OVERFLOW = 3.4028235677973366e38;

function putNarrow(
  view: DataView,
  code: number,
  at: number,
  value: number,
): boolean {
  if (code < 3) return false;
  if (code === 3) {
    const size = Math.abs(value);
    if (size >= F32_OVERFLOW && size !== Infinity) return false;
    view.setFloat32(at, value, true);
  } else if (code <= 5) {
    if ((code === 4 ? value & 0xff : value << 24 >> 24) !== value) return false;
    view.setUint8(at, value);
  } else if (code <= 7) {
    if ((code === 6 ? value & 0xffff : value << 16 >> 16) !== value) {
      return false;
    }
    view.setUint16(at, value, true);
  } else return false;
  return true;
}

function putOther(
  view: DataView,
  code: number,
  at: number,
  value: unknown,
): boolean {
  if (code === 8 && typeof value === "boolean") view.setUint8(at, +value);
  else if (typeof value !== "bigint") return false;
  else if (code === 9 && BigInt.asIntN(64, value) === value) {
    view.setBigInt64(at, value, true);
  } else if (code === 10 && BigInt.asUintN(64, value) === value) {
    view.setBigUint64(at, value, true);
  } else return false;
  return true;
}

/** Reads the scalar at byte `at`. */
export function getScalar(
  view: DataView,
  code: number,
  at: number,
): number | bigint | boolean {
  switch (code) {
    case 0:
      return view.getInt32(at, true);
    case 1:
      return view.getFloat64(at, true);
    case 2:
      return view.getUint32(at, true);
    case 3:
      return view.getFloat32(at, true);
    case 4:
      return view.getUint8(at);
    case 5:
      return view.getInt8(at);
    case 6:
      return view.getUint16(at, true);
    case 7:
      return view.getInt16(at, true);
    case 8:
      return view.getUint8(at) !== 0;
    case 9:
      return view.getBigInt64(at, true);
    default:
      return view.getBigUint64(at, true);
  }
}

/** The error for a value that {@link putScalar} refused. */
export function unfitScalar(
  verb: string,
  type: Scalar,
  value: unknown,
  field?: string,
): Error {
  const wanted = type === "bool"
    ? "boolean"
    : type === "i64" || type === "u64"
    ? "bigint"
    : "number";
  const actual: string = typeof value;
  const message = field === undefined
    ? `Cannot ${verb} ${show(value)}: the element type is "${type}"`
    : `Cannot ${verb} the record: field "${field}" is "${type}", received ${
      show(value)
    }`;
  return actual === wanted ? new RangeError(message) : new TypeError(message);
}
