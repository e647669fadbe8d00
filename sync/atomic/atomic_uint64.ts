import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { unfitScalar } from "../../_internal/codec/scalar.ts";
import { checkDelta, createCell } from "./_cell.ts";
import { scalarFromJson } from "./_json.ts";
import { AtomicNumber } from "./atomic_number.ts";

function bits(verb: string, value: bigint): bigint {
  if (
    typeof value === "bigint" && BigInt.asUintN(64, value) === value
  ) {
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

  /** Creates one that starts as `initial`. */
  constructor(initial: bigint = 0n) {
    super();
    const handle = attached<Handle<"AtomicUint64">>(initial);
    this.handle = handle ?? createCell("AtomicUint64", "u64");
    this.#cell = new BigUint64Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.store(initial);
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicUint64">): AtomicUint64 {
    return new AtomicUint64(attach("AtomicUint64", handle));
  }

  /** Creates a new one from what {@link AtomicUint64.toJSON} gave. */
  static fromJSON(json: unknown): AtomicUint64 {
    return new AtomicUint64(scalarFromJson<bigint>("u64", json ?? null));
  }

  /** The value. */
  load(): bigint {
    return Atomics.load(this.#cell, 0);
  }

  /** Replaces the value. */
  store(value: bigint): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /** Replaces the value, and gives the one before. */
  swap(value: bigint): bigint {
    return Atomics.exchange(this.#cell, 0, bits("store", value));
  }

  /** Adds `delta`, of either sign, wrapping around, and gives the new value. */
  add(delta: bigint): bigint {
    if (typeof delta !== "bigint" || BigInt.asIntN(64, delta) !== delta) {
      checkDelta("u64", delta);
    }
    return BigInt.asUintN(64, Atomics.add(this.#cell, 0, delta) + delta);
  }

  /** Stores `value` if the value is `expected`, and says whether it did. */
  compareAndSwap(expected: bigint, value: bigint): boolean {
    const old = bits("expect", expected), next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value as decimal text, since JSON numbers would round it. */
  toJSON(): string {
    return String(this.load());
  }
}
