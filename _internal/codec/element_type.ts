/**
 * Element types: what queues, values and maps can hold.
 *
 * @module
 */
import { show } from "../check.ts";

/** The TypeScript type of each scalar. */
export interface Scalars {
  /** An integer from -2⁷ to 2⁷ - 1. */
  i8: number;
  /** An integer from 0 to 2⁸ - 1. */
  u8: number;
  /** An integer from -2¹⁵ to 2¹⁵ - 1. */
  i16: number;
  /** An integer from 0 to 2¹⁶ - 1. */
  u16: number;
  /** An integer from -2³¹ to 2³¹ - 1. */
  i32: number;
  /** An integer from 0 to 2³² - 1. */
  u32: number;
  /** A number, rounded to single precision. */
  f32: number;
  /** Any number. */
  f64: number;
  /** An integer from -2⁶³ to 2⁶³ - 1. */
  i64: bigint;
  /** An integer from 0 to 2⁶⁴ - 1. */
  u64: bigint;
  /** `true` or `false`. */
  bool: boolean;
}

/** The element type `"json"`, with a TypeScript type for its values. */
export type Json<T> = "json" & {
  /** Only carries the type: it is never present. */
  readonly valueType: T;
};

/** A scalar, a flat record of scalars, or a value of any length. */
export type ElementType =
  | keyof Scalars
  | { readonly [field: string]: keyof Scalars }
  | "bytes"
  | "string"
  | "json";

/** The TypeScript type of the values of an element type. */
export type ValueOf<E extends ElementType> = E extends Json<infer T> ? T
  : E extends keyof Scalars ? Scalars[E]
  : E extends "bytes" ? Uint8Array
  : E extends "string" ? string
  : E extends "json" ? unknown
  : { -readonly [F in keyof E]: Scalars[E[F] & keyof Scalars] };

/**
 * The element type `"json"`, with values typed as `T`.
 *
 * @example
 * ```ts
 * import { json, RingBuffer } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const orders = new RingBuffer(json<{ tags: string[] }>(), 16);
 * orders.push({ tags: ["urgent"] });
 * assertEquals(orders.pop()?.tags, ["urgent"]);
 * ```
 *
 * @typeParam T The type of the values. It is not checked at run time.
 * @returns The string `"json"`.
 */
export function json<T>(): Json<T> {
  return "json" as Json<T>;
}

/** The name of a scalar. */
export type Scalar = keyof Scalars;

/** The bytes that each scalar takes. */
export const SCALAR_BYTES: Readonly<Record<Scalar, number>> = {
  i8: 1,
  u8: 1,
  i16: 2,
  u16: 2,
  i32: 4,
  u32: 4,
  f32: 4,
  f64: 8,
  i64: 8,
  u64: 8,
  bool: 1,
};

const MAX_FIELDS = 256;

/** Whether `type` names a scalar. */
export function isScalar(type: unknown): type is Scalar {
  return typeof type === "string" && Object.hasOwn(SCALAR_BYTES, type);
}

/** Whether values of this type have any length. */
export function isVariable(type: unknown): boolean {
  return type === "bytes" || type === "string" || type === "json";
}

/** Gives back a valid element type; of a record, a frozen copy. */
export function checkType<E extends ElementType>(action: string, type: E): E {
  if (isScalar(type) || isVariable(type)) return type;
  const scalars = Object.keys(SCALAR_BYTES).join(", ");
  if (typeof type !== "object" || type === null || Array.isArray(type)) {
    throw new TypeError(
      `Cannot ${action}: the element type must be ${scalars}, bytes, string, json or a record of scalars, received ${
        show(type)
      }`,
    );
  }
  const fields = Object.entries(type);
  if (fields.length === 0 || fields.length > MAX_FIELDS) {
    throw new RangeError(
      `Cannot ${action}: a record must have 1 to ${MAX_FIELDS} fields, received ${fields.length}`,
    );
  }
  for (const [name, scalar] of fields) {
    if (name === "__proto__") {
      throw new TypeError(`Cannot ${action}: no field may be named __proto__`);
    }
    if (!isScalar(scalar)) {
      throw new TypeError(
        `Cannot ${action}: field "${name}" must be one of ${scalars}, received ${
          show(scalar)
        }`,
      );
    }
  }
  return Object.freeze(Object.fromEntries(fields)) as E;
}
