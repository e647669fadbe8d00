import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { unfitScalar } from "../../_internal/codec/scalar.ts";
import { createCell } from "./_cell.ts";
import { AtomicNumber } from "./atomic_number.ts";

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

  /** Creates one that starts as `initial`. */
  constructor(initial: number = 0) {
    super();
    const handle = attached<Handle<"AtomicInt32">>(initial);
    this.handle = handle ?? createCell("AtomicInt32", "i32");
    this.#cell = new Int32Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.store(initial);
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicInt32">): AtomicInt32 {
    return new AtomicInt32(attach("AtomicInt32", handle));
  }

  /** Creates a new one from what {@link AtomicInt32.toJSON} gave. */
  static fromJSON(json: unknown): AtomicInt32 {
    return new AtomicInt32((json ?? null) as never);
  }

  /** The value. */
  load(): number {
    return Atomics.load(this.#cell, 0);
  }

  /** Replaces the value. */
  store(value: number): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /** Replaces the value, and gives the one before. */
  swap(value: number): number {
    return Atomics.exchange(this.#cell, 0, bits("store", value));
  }

  /** Adds `delta`, wrapping around, and gives the new value. */
  add(delta: number): number {
    return (Atomics.add(this.#cell, 0, bits("add", delta)) + delta) | 0;
  }

  /** Stores `value` if the value is `expected`, and says whether it did. */
  compareAndSwap(expected: number, value: number): boolean {
    const old = bits("expect", expected), next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value. */
  toJSON(): number {
    return this.load();
  }
}
