import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { unfitScalar } from "../../_internal/codec/scalar.ts";
import { checkDelta, createCell } from "./_cell.ts";
import { AtomicNumber } from "./atomic_number.ts";

function bits(verb: string, value: number): number {
  // As a signed word it is never boxed on its way through Atomics.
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
 * const ticket = new AtomicUint32(2 ** 32 - 1);
 * assertEquals(ticket.add(2), 1);
 * assertEquals(ticket.add(-1), 0);
 * ```
 */
export class AtomicUint32 extends AtomicNumber<number> {
  /** Send this to another thread, for {@link AtomicUint32.from}. */
  readonly handle: Handle<"AtomicUint32">;
  readonly #cell: Int32Array;

  /** Creates one that starts as `initial`. */
  constructor(initial: number = 0) {
    super();
    const handle = attached<Handle<"AtomicUint32">>(initial);
    this.handle = handle ?? createCell("AtomicUint32", "u32");
    this.#cell = new Int32Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.store(initial);
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicUint32">): AtomicUint32 {
    return new AtomicUint32(attach("AtomicUint32", handle));
  }

  /** Creates a new one from what {@link AtomicUint32.toJSON} gave. */
  static fromJSON(json: unknown): AtomicUint32 {
    return new AtomicUint32((json ?? null) as never);
  }

  /** The value. */
  load(): number {
    return Atomics.load(this.#cell, 0) >>> 0;
  }

  /** Replaces the value. */
  store(value: number): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /** Replaces the value, and gives the one before. */
  swap(value: number): number {
    return Atomics.exchange(this.#cell, 0, bits("store", value)) >>> 0;
  }

  /** Adds `delta`, of either sign, wrapping around, and gives the new value. */
  add(delta: number): number {
    if (typeof delta !== "number" || (delta | 0) !== delta) {
      checkDelta("u32", delta);
    }
    return (Atomics.add(this.#cell, 0, delta | 0) + delta) >>> 0;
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
