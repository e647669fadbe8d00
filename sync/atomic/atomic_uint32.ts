import { unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { CELL, checkDelta, planCell } from "./_cell.ts";
import { AtomicNumber } from "./atomic_number.ts";

const ATOMIC_UINT32 = new SharedKind("AtomicUint32");

/** Checks a value, and gives it as the cell stores it. */
function bits(verb: string, value: number): number {
  // The cell is signed: V8 would allocate a heap number for a value from 2³¹
  // on its way through Atomics.
  if (typeof value === "number" && value >>> 0 === value) return value | 0;
  throw unfitScalar(verb, "u32", value);
}

/**
 * An integer from 0 to 2³² - 1 that all threads share.
 *
 * @example
 * ```ts
 * import { AtomicUint32 } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const sequence = new AtomicUint32(2 ** 32 - 1);
 * assertEquals(sequence.add(2), 1);
 * assertEquals(sequence.add(-1), 0);
 * ```
 */
export class AtomicUint32 extends AtomicNumber<number> {
  /** Send this to another thread, for {@link AtomicUint32.from}. */
  readonly handle: Handle<"AtomicUint32">;
  readonly #cell: Int32Array;

  /**
   * Creates one that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If `initial` is not an integer in range.
   */
  constructor(initial: number = 0) {
    super();
    const memory = ATOMIC_UINT32.open(() => planCell("u32"));
    this.handle = memory.handle;
    this.#cell = memory.view(Int32Array, CELL, 1);
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an
   * `AtomicUint32`.
   */
  static from(handle: Handle<"AtomicUint32">): AtomicUint32 {
    return ATOMIC_UINT32.attach(handle, AtomicUint32);
  }

  /**
   * Creates a new one from what {@link AtomicUint32.toJSON} gave.
   *
   * @throws {TypeError | RangeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicUint32 {
    // `undefined` would select the default, where `null` is refused.
    return new AtomicUint32((json ?? null) as number);
  }

  /** The value. */
  load(): number {
    return Atomics.load(this.#cell, 0) >>> 0;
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
    return Atomics.exchange(this.#cell, 0, bits("store", value)) >>> 0;
  }

  /**
   * Adds `delta`, of either sign, wrapping around, and gives the new value.
   *
   * @throws {TypeError | RangeError} If `delta` is not an integer whose
   * magnitude is in range.
   */
  add(delta: number): number {
    // A signed 32-bit delta always passes, so it skips the full check.
    if (typeof delta !== "number" || (delta | 0) !== delta) {
      checkDelta("u32", delta);
    }
    return (Atomics.add(this.#cell, 0, delta | 0) + delta) >>> 0;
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
