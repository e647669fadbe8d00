/**
 * What the atomic scalars have in common. Each keeps its value in a cell, which
 * has line 1 of the buffer to itself, and every change is one `Atomics` call.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Scalar } from "../../_internal/codec/element_type.ts";
import {
  putScalar,
  SCALAR_CODES,
  unfitScalar,
} from "../../_internal/codec/scalar.ts";
import { layout } from "../../_internal/memory/layout.ts";
import type { Plan } from "../../_internal/memory/memory.ts";

/** Two words hold the widest scalar. */
const { VALUE, END } = layout([{ VALUE: 2 }]);

/** The word at which the cell starts. */
export const CELL: number = VALUE;

const scratch = new DataView(new ArrayBuffer(8));

/** Plans the memory of one cell. */
export function planCell(type: Scalar): Plan<undefined, Scalar> {
  return { words: END, type, config: undefined };
}

/** Whether the scalar with this code holds `value`. */
export function fits(code: number, value: unknown): boolean {
  return putScalar(scratch, code, 0, value);
}

/** Throws unless the type holds `delta`, or is unsigned and holds `-delta`. */
export function checkDelta(type: Scalar, delta: unknown): void {
  const code = SCALAR_CODES[type];
  if (type === "bool") {
    throw new TypeError(`Cannot add: the element type is "bool"`);
  }
  if (fits(code, delta)) return;
  const numeric = typeof delta === "number" || typeof delta === "bigint";
  if (numeric && type.startsWith("u") && fits(code, -delta)) return;
  throw unfitScalar("add", type, delta);
}

/**
 * Throws unless `typeof value` is `expected`. Refuses NaN, which has no order.
 */
export function checkOrdered(
  action: string,
  name: string,
  value: unknown,
  expected: string = "number",
): void {
  const actual: string = typeof value;
  if (actual === expected && !Number.isNaN(value)) return;
  const error = actual === expected ? RangeError : TypeError;
  throw badArgument(action, name, `a ${expected}`, value, error);
}

/** The bits of a double. All NaNs get the same, so that they compare equal. */
export function bitsOfDouble(value: number): bigint {
  if (Number.isNaN(value)) return 0x7ff8_0000_0000_0000n;
  scratch.setFloat64(0, value, true);
  return scratch.getBigInt64(0, true);
}

/** The reverse of {@link bitsOfDouble}. */
export function doubleOfBits(bits: bigint): number {
  scratch.setBigInt64(0, bits, true);
  return scratch.getFloat64(0, true);
}

/** As {@link bitsOfDouble}, after rounding to single precision. */
export function bitsOfSingle(value: number): number {
  if (Number.isNaN(value)) return 0x7fc0_0000;
  scratch.setFloat32(0, value, true);
  return scratch.getInt32(0, true);
}

/** The reverse of {@link bitsOfSingle}. */
export function singleOfBits(bits: number): number {
  scratch.setInt32(0, bits, true);
  return scratch.getFloat32(0, true);
}
