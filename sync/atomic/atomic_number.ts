import type { Scalar } from "../../_internal/codec/element_type.ts";
import { checkDelta, checkOrdered } from "./_cell.ts";
import { AtomicScalar } from "./atomic_scalar.ts";

/**
 * The base of `AtomicInt32`, `AtomicUint32`, `AtomicInt64`, `AtomicUint64` and
 * `AtomicFloat64`.
 *
 * @example
 * ```ts
 * import { type AtomicNumber, AtomicUint32 } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const seats: AtomicNumber<number> = new AtomicUint32(1);
 * assertEquals(seats.addIfBelow(1, 2), 2);
 * assertEquals(seats.addIfBelow(1, 2), undefined);
 * ```
 *
 * @typeParam T The type of the value.
 */
export abstract class AtomicNumber<T extends number | bigint>
  extends AtomicScalar<T> {
  /**
   * Adds `delta`, and gives the new value. Integers wrap around. `delta` may be
   * negative for the unsigned types too.
   *
   * @throws {TypeError | RangeError} If the type cannot hold `delta`.
   */
  abstract add(delta: T): T;

  /**
   * Adds `delta` only if the value is below `limit`. It never wraps around,
   * since that would defeat the limit.
   *
   * @returns The new value, or `undefined` if nothing was added.
   * @throws {TypeError | RangeError} If `delta` is not one that `add` takes, or
   * `limit` is NaN or of another type.
   * @throws {RangeError} If the type cannot hold the sum.
   */
  addIfBelow(delta: T, limit: T): T | undefined {
    checkDelta(this.handle.type as Scalar, delta);
    checkOrdered("add", "limit", limit, typeof delta);
    for (let old = this.load(); old < limit; old = this.load()) {
      // Both are numbers or both are bigints, which TypeScript cannot tell.
      const sum = (old as number) + (delta as number) as T;
      if (this.compareAndSwap(old, sum)) return sum;
    }
    return undefined;
  }
}
