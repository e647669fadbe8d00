import { unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { CELL, checkDelta, planCell } from "./_cell.ts";
import { scalarFromJson } from "./_json.ts";
import { AtomicNumber } from "./atomic_number.ts";

const ATOMIC_UINT64 = new SharedKind("AtomicUint64");

/** Checks a value, and gives it as the cell stores it. */
function bits(verb: string, value: bigint): bigint {
  if (typeof value === "bigint" && BigInt.asUintN(64, value) === value) {
    return value;
  }
  throw unfitScalar(verb, "u64", value);
}

/**
 * An integer from 0 to 2⁶⁴ - 1 that all threads share.
 *
 * @example
 * ```ts
 * import { AtomicUint64 } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const bytes = new AtomicUint64();
 * assertEquals(bytes.add(2n ** 63n), 2n ** 63n);
 * assertEquals(bytes.add(2n ** 63n), 0n);
 * ```
 */
export class AtomicUint64 extends AtomicNumber<bigint> {
  /** Send this to another thread, for {@link AtomicUint64.from}. */
  readonly handle: Handle<"AtomicUint64">;
  readonly #cell: BigUint64Array;

  /**
   * Creates one that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If `initial` is not a bigint in range.
   */
  constructor(initial: bigint = 0n) {
    super();
    const memory = ATOMIC_UINT64.open(() => planCell("u64"));
    this.handle = memory.handle;
    this.#cell = memory.view(BigUint64Array, CELL, 1);
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicUint64`.
   */
  static from(handle: Handle<"AtomicUint64">): AtomicUint64 {
    return ATOMIC_UINT64.attach(handle, AtomicUint64);
  }

  /**
   * Creates a new one from what {@link AtomicUint64.toJSON} gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicUint64 {
    // `undefined` would select the default, where `null` is refused.
    return new AtomicUint64(scalarFromJson<bigint>("u64", json ?? null));
  }

  /** The value. */
  load(): bigint {
    return Atomics.load(this.#cell, 0);
  }

  /**
   * Replaces the value.
   *
   * @throws {TypeError | RangeError} If `value` is not a bigint in range.
   */
  store(value: bigint): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /**
   * Replaces the value, and gives the one before.
   *
   * @throws {TypeError | RangeError} If `value` is not a bigint in range.
   */
  swap(value: bigint): bigint {
    return Atomics.exchange(this.#cell, 0, bits("store", value));
  }

  /**
   * Adds `delta`, of either sign, wrapping around, and gives the new value.
   *
   * @throws {TypeError | RangeError} If `delta` is not a bigint whose magnitude
   * is in range.
   */
  add(delta: bigint): bigint {
    // A signed 64-bit delta always passes, so it skips the full check.
    if (typeof delta !== "bigint" || BigInt.asIntN(64, delta) !== delta) {
      checkDelta("u64", delta);
    }
    return BigInt.asUintN(64, Atomics.add(this.#cell, 0, delta) + delta);
  }

  /**
   * Stores `value` if the value is `expected`, and says whether it did.
   *
   * @throws {TypeError | RangeError} If either argument is not a bigint in
   * range.
   */
  compareAndSwap(expected: bigint, value: bigint): boolean {
    const old = bits("expect", expected);
    const next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value as decimal text, since JSON numbers would round it. */
  toJSON(): string {
    return String(this.load());
  }
}
