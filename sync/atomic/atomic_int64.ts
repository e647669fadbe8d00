import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { unfitScalar } from "../../_internal/codec/scalar.ts";
import { createCell } from "./_cell.ts";
import { scalarFromJson } from "./_json.ts";
import { AtomicNumber } from "./atomic_number.ts";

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

  /** Creates one that starts as `initial`. */
  constructor(initial: bigint = 0n) {
    super();
    const handle = attached<Handle<"AtomicInt64">>(initial);
    this.handle = handle ?? createCell("AtomicInt64", "i64");
    this.#cell = new BigInt64Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.store(initial);
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicInt64">): AtomicInt64 {
    return new AtomicInt64(attach("AtomicInt64", handle));
  }

  /** Creates a new one from what {@link AtomicInt64.toJSON} gave. */
  static fromJSON(json: unknown): AtomicInt64 {
    return new AtomicInt64(scalarFromJson<bigint>("i64", json ?? null));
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

  /** Adds `delta`, wrapping around, and gives the new value. */
  add(delta: bigint): bigint {
    const old = Atomics.add(this.#cell, 0, bits("add", delta));
    return BigInt.asIntN(64, old + delta);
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
