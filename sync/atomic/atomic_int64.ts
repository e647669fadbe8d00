import { unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { CELL, planCell } from "./_cell.ts";
import { scalarFromJson } from "./_json.ts";
import { AtomicNumber } from "./atomic_number.ts";

const ATOMIC_INT64 = new SharedKind("AtomicInt64");

/** Checks a value, and gives it as the cell stores it. */
function bits(verb: string, value: bigint): bigint {
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) {
    return value;
  }
  throw unfitScalar(verb, "i64", value);
}

/**
 * An integer from -2⁶³ to 2⁶³ - 1 that all threads share.
 *
 * @example
 * ```ts
 * import { AtomicInt64 } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const balance = new AtomicInt64(2n ** 60n);
 * assertEquals(balance.add(-1n), 2n ** 60n - 1n);
 * assertEquals(JSON.stringify(balance), '"1152921504606846975"');
 * ```
 */
export class AtomicInt64 extends AtomicNumber<bigint> {
  /** Send this to another thread, for {@link AtomicInt64.from}. */
  readonly handle: Handle<"AtomicInt64">;
  readonly #cell: BigInt64Array;

  /**
   * Creates one that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If `initial` is not a bigint in range.
   */
  constructor(initial: bigint = 0n) {
    super();
    const memory = ATOMIC_INT64.open(() => planCell("i64"));
    this.handle = memory.handle;
    this.#cell = memory.view(BigInt64Array, CELL, 1);
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicInt64`.
   */
  static from(handle: Handle<"AtomicInt64">): AtomicInt64 {
    return ATOMIC_INT64.attach(handle, AtomicInt64);
  }

  /**
   * Creates a new one from what {@link AtomicInt64.toJSON} gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicInt64 {
    // `undefined` would select the default, where `null` is refused.
    return new AtomicInt64(scalarFromJson<bigint>("i64", json ?? null));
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
   * Adds `delta`, wrapping around, and gives the new value.
   *
   * @throws {TypeError | RangeError} If `delta` is not a bigint in range.
   */
  add(delta: bigint): bigint {
    const old = Atomics.add(this.#cell, 0, bits("add", delta));
    return BigInt.asIntN(64, old + delta);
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
