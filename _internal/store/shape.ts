import { checkInteger, checkOptions } from "../check.ts";
import { checkType } from "../codec/check_type.ts";
import { type ElementType, isVariable } from "../codec/element_type.ts";

/** The most items, which keeps differences of counters far from wrapping. */
const MAX_CAPACITY = 2 ** 26;
const MAX_BYTE_CAPACITY = 2 ** 30;

/** What a queue holds, and how much of it. It travels in the handle. */
export interface Shape<E extends ElementType = ElementType> {
  type: E;
  capacity: number;
  /** 0 for a type of fixed size. */
  byteCapacity: number;
}

/** Checks the arguments that all queues share. */
export function checkShape<E extends ElementType>(
  kind: string,
  type: E,
  capacity: number,
  minCapacity: number,
  options: { byteCapacity?: number | undefined } | undefined,
): Shape<E> {
  const action = `create ${kind}`;
  type = checkType(action, type);
  checkInteger(action, "capacity", capacity, minCapacity, MAX_CAPACITY);
  checkOptions(action, options);
  const {
    byteCapacity = Math.min(Math.max(256 * capacity, 2 ** 20), 2 ** 26),
  } = options ?? {};
  checkInteger(action, "byteCapacity", byteCapacity, 1, MAX_BYTE_CAPACITY);
  return { type, capacity, byteCapacity: isVariable(type) ? byteCapacity : 0 };
}
