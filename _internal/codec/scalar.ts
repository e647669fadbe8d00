/**
 * Scalars to bytes and back, little-endian.
 *
 * These switch on a small integer and use one `DataView`. A table of functions
 * or of typed arrays would make the call sites megamorphic in a program that
 * uses five types.
 *
 * @module
 */
import { isScalar, type Scalar } from "./element_type.ts";
import { mismatch, type Refusal } from "./refusal.ts";

const I32 = 0;
const F64 = 1;
const U32 = 2;
const F32 = 3;
const U8 = 4;
const I8 = 5;
const U16 = 6;
const I16 = 7;
const BOOL = 8;
const I64 = 9;
const U64 = 10;

/** The code of each scalar, for the functions below. */
export const SCALAR_CODES: Readonly<Record<Scalar, number>> = {
  i32: I32,
  f64: F64,
  u32: U32,
  f32: F32,
  u8: U8,
  i8: I8,
  u16: U16,
  i16: I16,
  bool: BOOL,
  i64: I64,
  u64: U64,
};

/** A code for which {@link putScalar} refuses every value. */
export const NOT_SCALAR = -1;

/** The typed array that holds each numeric scalar. */
const TYPED_ARRAYS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
} as const;

/**
 * The typed array of a numeric scalar. TypeScript cannot call a union of
 * constructors, so it is given as one of them: they all act alike.
 */
export function typedArrayOf(type: unknown): Int32ArrayConstructor | undefined {
  return isScalar(type) && type !== "bool"
    ? TYPED_ARRAYS[type] as Int32ArrayConstructor
    : undefined;
}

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
    case I32:
      if ((value | 0) !== value) return false;
      view.setInt32(at, value, true);
      return true;
    case F64:
      view.setFloat64(at, value, true);
      return true;
    case U32:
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
  switch (code) {
    case F32:
      if (Math.abs(value) >= F32_OVERFLOW && isFinite(value)) return false;
      view.setFloat32(at, value, true);
      return true;
    case U8:
    case I8:
      if ((code === U8 ? value & 0xff : value << 24 >> 24) !== value) break;
      view.setUint8(at, value);
      return true;
    case U16:
    case I16:
      if ((code === U16 ? value & 0xffff : value << 16 >> 16) !== value) break;
      view.setUint16(at, value, true);
      return true;
  }
  return false;
}

function putOther(
  view: DataView,
  code: number,
  at: number,
  value: unknown,
): boolean {
  if (code === BOOL && typeof value === "boolean") view.setUint8(at, +value);
  else if (typeof value !== "bigint") return false;
  else if (code === I64 && BigInt.asIntN(64, value) === value) {
    view.setBigInt64(at, value, true);
  } else if (code === U64 && BigInt.asUintN(64, value) === value) {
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
    case I32:
      return view.getInt32(at, true);
    case F64:
      return view.getFloat64(at, true);
    case U32:
      return view.getUint32(at, true);
    case F32:
      return view.getFloat32(at, true);
    case U8:
      return view.getUint8(at);
    case I8:
      return view.getInt8(at);
    case U16:
      return view.getUint16(at, true);
    case I16:
      return view.getInt16(at, true);
    case BOOL:
      return view.getUint8(at) !== 0;
    case I64:
      return view.getBigInt64(at, true);
    default:
      return view.getBigUint64(at, true);
  }
}

/** Why {@link putScalar} refused a value. */
export function scalarRefusal(type: Scalar, value: unknown): Refusal {
  const isWide = type === "i64" || type === "u64";
  const wanted = type === "bool" ? "boolean" : isWide ? "bigint" : "number";
  const actual: string = typeof value;
  return mismatch(type, value, actual === wanted ? RangeError : TypeError);
}

/** The error for a value that {@link putScalar} refused. */
export function unfitScalar(verb: string, type: Scalar, value: unknown): Error {
  return scalarRefusal(type, value).toError(verb);
}
