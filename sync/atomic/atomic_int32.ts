import { unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { CELL, planCell } from "./_cell.ts";
import { AtomicNumber } from "./atomic_number.ts";

const ATOMIC_INT32 = new SharedKind("AtomicInt32");

/** Checks a value, and gives it as the cell stores it. */
function bits(verb: string, value: number): number {
  if (typeof value === "number" && (value | 0) === value) return value;
  throw unfitScalar(verb, "i32", value);
}

/**
 * An integer from -2³¹ to 2³¹ - 1 that all threads share.
 *
 * @example
 * ```ts
 * import { AtomicInt32 } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const hits = new AtomicInt32();
 * assertEquals(AtomicInt32.from(hits.handle).add(5), 5);
 * assertEquals(hits.swap(0), 5);
 * ```
 */
export class AtomicInt32 extends AtomicNumber<number> {
  /** Send this to another thread, for {@link AtomicInt32.from}. */
  readonly handle: Handle<"AtomicInt32">;
  readonly #cell: Int32Array;

  /**
   * Creates one that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If `initial` is not an integer in range.
   */
  constructor(initial: number = 0) {
    super();
    const memory = ATOMIC_INT32.open(() => planCell("i32"));
    this.handle = memory.handle;
    this.#cell = memory.view(Int32Array, CELL, 1);
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicInt32`.
   */
  static from(handle: Handle<"AtomicInt32">): AtomicInt32 {
    return ATOMIC_INT32.attach(handle, AtomicInt32);
  }

  /**
   * Creates a new one from what {@link AtomicInt32.toJSON} gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicInt32 {
    // `undefined` would select the default, where `null` is refused.
    return new AtomicInt32((json ?? null) as number);
  }

  /** The value. */
  load(): number {
    return Atomics.load(this.#cell, 0);
  }

  /**
   * Replaces the value.
   *
   * @throws {TypeError | RangeError} If `value` is not an integer in range.
   */
  store(value: number): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /**
   * Replaces the value, and gives the one before.
   *
   * @throws {TypeError | RangeError} If `value` is not an integer in range.
   */
  swap(value: number): number {
    return Atomics.exchange(this.#cell, 0, bits("store", value));
  }

  /**
   * Adds `delta`, wrapping around, and gives the new value.
   *
   * @throws {TypeError | RangeError} If `delta` is not an integer in range.
   */
  add(delta: number): number {
    return (Atomics.add(this.#cell, 0, bits("add", delta)) + delta) | 0;
  }

  /**
   * Stores `value` if the value is `expected`, and says whether it did.
   *
   * @throws {TypeError | RangeError} If either argument is not an integer in
   * range.
   */
  compareAndSwap(expected: number, value: number): boolean {
    const old = bits("expect", expected);
    const next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value. */
  toJSON(): number {
    return this.load();
  }
}
