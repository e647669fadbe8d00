import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { unfitScalar } from "../../_internal/codec/scalar.ts";
import { bitsOfDouble, createCell, doubleOfBits } from "./_cell.ts";
import { numberToJson, scalarFromJson } from "./_json.ts";
import { AtomicNumber } from "./atomic_number.ts";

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

  /** Creates one that starts as `initial`. */
  constructor(initial: number = 0) {
    super();
    const handle = attached<Handle<"AtomicFloat64">>(initial);
    this.handle = handle ?? createCell("AtomicFloat64", "f64");
    this.#cell = new BigInt64Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.store(initial);
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicFloat64">): AtomicFloat64 {
    return new AtomicFloat64(attach("AtomicFloat64", handle));
  }

  /** Creates a new one from what {@link AtomicFloat64.toJSON} gave. */
  static fromJSON(json: unknown): AtomicFloat64 {
    return new AtomicFloat64(scalarFromJson<number>("f64", json ?? null));
  }

  /** The value. */
  load(): number {
    return doubleOfBits(Atomics.load(this.#cell, 0));
  }

  /** Replaces the value. */
  store(value: number): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /** Replaces the value, and gives the one before. */
  swap(value: number): number {
    return doubleOfBits(Atomics.exchange(this.#cell, 0, bits("store", value)));
  }

  /** Adds `delta`, and gives the new value. */
  add(delta: number): number {
    if (typeof delta !== "number") throw unfitScalar("add", "f64", delta);
    const cell = this.#cell;
    for (let old = Atomics.load(cell, 0);;) {
      const sum = doubleOfBits(old) + delta;
      const found = Atomics.compareExchange(cell, 0, old, bitsOfDouble(sum));
      if (found === old) return sum;
      old = found;
    }
  }

  /** Stores `value` if the value is `expected`, and says whether it did. */
  compareAndSwap(expected: number, value: number): boolean {
    const old = bits("expect", expected), next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value, as text if it is NaN, infinite or -0. */
  toJSON(): number | string {
    return numberToJson(this.load());
  }
}
