import { badArgument, show } from "../check.ts";
import { type ElementType, showType } from "./element_type.ts";

/** The typed arrays that hold every value of a scalar unaltered. */
const HOLDERS: Readonly<Record<string, string>> = {
  i8: "Int8 Int16 Int32 Float32 Float64",
  u8: "Uint8 Uint8Clamped Uint16 Int16 Uint32 Int32 Float32 Float64",
  i16: "Int16 Int32 Float32 Float64",
  u16: "Uint16 Uint32 Int32 Float32 Float64",
  i32: "Int32 Float64",
  u32: "Uint32 Float64",
  f32: "Float32 Float64",
  f64: "Float64",
  i64: "BigInt64",
  u64: "BigUint64",
};

function isTypedArray(value: unknown): value is Int32Array {
  return ArrayBuffer.isView(value) && !(value instanceof DataView);
}

/** Throws unless `values` is an array or a typed array. */
export function checkBatch(verb: string, values: unknown): void {
  if (!Array.isArray(values) && !isTypedArray(values)) {
    throw badArgument(verb, "the batch", "an array or a typed array", values);
  }
}

/** Throws unless `into` can take items of this type without altering them. */
export function checkTarget(
  verb: string,
  type: ElementType,
  into: unknown,
): void {
  checkBatch(verb, into);
  if (isTypedArray(into)) {
    const name = into[Symbol.toStringTag].slice(0, -"Array".length);
    if (typeof type === "string" && HOLDERS[type]?.split(" ").includes(name)) {
      return;
    }
    throw new TypeError(
      `Cannot ${verb} into ${show(into)}: the element type is ${
        showType(type)
      }`,
    );
  }
  if (!Object.isExtensible(into)) {
    throw new TypeError(`Cannot ${verb} into a frozen or sealed array`);
  }
}
