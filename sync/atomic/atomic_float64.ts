import { unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { bitsOfDouble, CELL, doubleOfBits, planCell } from "./_cell.ts";
import { numberToJson, scalarFromJson } from "./_json.ts";
import { AtomicNumber } from "./atomic_number.ts";

const ATOMIC_FLOAT64 = new SharedKind("AtomicFloat64");

/** Checks a value, and gives it as the cell stores it. */
function bits(verb: string, value: number): bigint {
  if (typeof value === "number") return bitsOfDouble(value);
  throw unfitScalar(verb, "f64", value);
}

/**
 * A number that all threads share. It is kept as its 64 bits, so NaN equals
 * NaN, and 0 differs from -0.
 *
 * @example
 * ```ts
 * import { AtomicFloat64 } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const total = new AtomicFloat64(0.5);
 * assertEquals(total.add(0.25), 0.75);
 * ```
 */
export class AtomicFloat64 extends AtomicNumber<number> {
  /** Send this to another thread, for {@link AtomicFloat64.from}. */
  readonly handle: Handle<"AtomicFloat64">;
  readonly #cell: BigInt64Array;

  /**
   * Creates one that starts as `initial`.
   *
   * @throws {TypeError} If `initial` is not a number.
   */
  constructor(initial: number = 0) {
    super();
    const memory = ATOMIC_FLOAT64.open(() => planCell("f64"));
    this.handle = memory.handle;
    this.#cell = memory.view(BigInt64Array, CELL, 1);
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicFloat64`.
   */
  static from(handle: Handle<"AtomicFloat64">): AtomicFloat64 {
    return ATOMIC_FLOAT64.attach(handle, AtomicFloat64);
  }

  /**
   * Creates a new one from what {@link AtomicFloat64.toJSON} gave.
   *
   * @throws {TypeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicFloat64 {
    // `undefined` would select the default, where `null` is refused.
    return new AtomicFloat64(scalarFromJson<number>("f64", json ?? null));
  }

  /** The value. */
  load(): number {
    return doubleOfBits(Atomics.load(this.#cell, 0));
  }

  /**
   * Replaces the value.
   *
   * @throws {TypeError} If `value` is not a number.
   */
  store(value: number): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /**
   * Replaces the value, and gives the one before.
   *
   * @throws {TypeError} If `value` is not a number.
   */
  swap(value: number): number {
    return doubleOfBits(Atomics.exchange(this.#cell, 0, bits("store", value)));
  }

  /**
   * Adds `delta`, and gives the new value.
   *
   * @throws {TypeError} If `delta` is not a number.
   */
  add(delta: number): number {
    if (typeof delta !== "number") throw unfitScalar("add", "f64", delta);
    const cell = this.#cell;
    let old = Atomics.load(cell, 0);
    for (;;) {
      const sum = doubleOfBits(old) + delta;
      const found = Atomics.compareExchange(cell, 0, old, bitsOfDouble(sum));
      if (found === old) return sum;
      old = found;
    }
  }

  /**
   * Stores `value` if the value is `expected`, and says whether it did.
   *
   * @throws {TypeError} If either argument is not a number.
   */
  compareAndSwap(expected: number, value: number): boolean {
    const old = bits("expect", expected);
    const next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value, as text if it is NaN, infinite or -0. */
  toJSON(): number | string {
    return numberToJson(this.load());
  }
}
