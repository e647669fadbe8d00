/**
 * Code compiled from text. Straight-line code for one record type is some five
 * times as fast as a loop over its fields.
 *
 * Nothing of a user's enters that text except a field's name, as a string
 * literal made by {@link literal}. Everything else is passed in as a value.
 *
 * @module
 */
import type { Scalar } from "./element_type.ts";

/** The `DataView` method of each scalar, and a test that `v` surely fits it. */
const ACCESS: Readonly<Record<Scalar, [method: string, fits: string]>> = {
  i8: ["Int8", `typeof v === "number" && v << 24 >> 24 === v`],
  u8: ["Uint8", `typeof v === "number" && (v & 0xff) === v`],
  i16: ["Int16", `typeof v === "number" && v << 16 >> 16 === v`],
  u16: ["Uint16", `typeof v === "number" && (v & 0xffff) === v`],
  i32: ["Int32", `typeof v === "number" && (v | 0) === v`],
  u32: ["Uint32", `typeof v === "number" && v >>> 0 === v`],
  f32: ["Float32", `typeof v === "number" && v * v < 9e76`],
  f64: ["Float64", `typeof v === "number"`],
  i64: ["BigInt64", `typeof v === "bigint" && BigInt.asIntN(64, v) === v`],
  u64: ["BigUint64", `typeof v === "bigint" && BigInt.asUintN(64, v) === v`],
  bool: ["Uint8", `typeof v === "boolean"`],
};

/** A string literal with this value. */
export const literal: (text: string) => string = JSON.stringify;

/** An expression that reads a scalar. `view` and `at` are expressions too. */
export function readScalarCode(type: Scalar, view: string, at: string): string {
  const read = `${view}.get${ACCESS[type][0]}(${at}, true)`;
  return type === "bool" ? `${read} !== 0` : read;
}

/** An expression that is true if the variable `v` surely fits a scalar. */
export function fitsCode(type: Scalar): string {
  return ACCESS[type][1];
}

/** A statement that writes the variable `v`, which fits. */
export function writeScalarCode(
  type: Scalar,
  view: string,
  at: string,
): string {
  const value = type === "bool" ? "+v" : "v";
  return `${view}.set${ACCESS[type][0]}(${at}, ${value}, true);`;
}

let forbidden = false;

/**
 * The value of an expression in which the properties of `scope` are variables.
 * Gives `undefined` where a content security policy forbids compiling text.
 */
export function evaluate<T>(
  scope: Record<string, unknown>,
  expression: () => string,
): T | undefined {
  if (forbidden) return undefined;
  try {
    const body = `"use strict"; return (${expression()});`;
    return new Function(...Object.keys(scope), body)(...Object.values(scope));
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    // A page reports each refusal, so ask only once.
    forbidden = true;
    return undefined;
  }
}
