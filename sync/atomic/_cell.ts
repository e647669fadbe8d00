/**
 * What the atomic scalars have in common. Each keeps its value at the start of
 * line 1 of its buffer, and every change is one `Atomics` call.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import {
  type Scalar,
  SCALAR_BYTES,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import {
  putScalar,
  SCALAR_CODES,
  unfitScalar,
} from "../../_internal/codec/scalar.ts";

const scratch = new DataView(new ArrayBuffer(8));

/** Allocates one cell, with a line to itself. */
export function createCell<K extends string>(kind: K, type: Scalar): Handle<K> {
  return createHandle(kind, LINE_BYTES + SCALAR_BYTES[type], { type });
}

/** Whether the scalar with this code holds `value`. */
export function fits(code: number, value: unknown): boolean {
  return putScalar(scratch, code, 0, value);
}

/** Throws unless `delta` fits the type; an unsigned one takes `-delta` too. */
export function checkDelta(type: Scalar, delta: unknown): void {
  const code = SCALAR_CODES[type];
  if (type === "bool") {
    throw new TypeError(`Cannot add: the element type is "bool"`);
  }
  if (fits(code, delta)) return;
  const numeric = typeof delta === "number" || typeof delta === "bigint";
  if (numeric && type[0] === "u" && fits(code, -delta)) return;
  throw unfitScalar("add", type, delta);
}

/** Throws unless `value` is of `kind` and can be ordered, which NaN cannot. */
export function checkOrdered(
  action: string,
  name: string,
  value: unknown,
  kind: string = "number",
): void {
  const actual: string = typeof value;
  if (actual === kind && value === value) return;
  const error = actual === kind ? RangeError : TypeError;
  throw badArgument(action, name, `a ${kind}`, value, error);
}

/** The bits of a double. All NaNs get the same, so that they compare equal. */
export function bitsOfDouble(value: number): bigint {
  if (value !== value) return 0x7ff8_0000_0000_0000n;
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
  if (value !== value) return 0x7fc0_0000;
  scratch.setFloat32(0, value, true);
  return scratch.getInt32(0, true);
}

/** The reverse of {@link bitsOfSingle}. */
export function singleOfBits(bits: number): number {
  scratch.setInt32(0, bits, true);
  return scratch.getFloat32(0, true);
}
