import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES } from "../../_internal/memory/layout.ts";
import { unfitScalar } from "../../_internal/codec/scalar.ts";
import { createCell } from "./_cell.ts";
import { AtomicScalar } from "./atomic_scalar.ts";

function bits(verb: string, value: boolean): number {
  if (typeof value === "boolean") return value ? 1 : 0;
  throw unfitScalar(verb, "bool", value);
}

/**
 * A flag that all threads share.
 *
 * @example
 * ```ts
 * import { AtomicBool } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const claimed = new AtomicBool();
 * assertEquals([claimed.set(), claimed.set()], [true, false]);
 * ```
 */
export class AtomicBool extends AtomicScalar<boolean> {
  /** Send this to another thread, for {@link AtomicBool.from}. */
  readonly handle: Handle<"AtomicBool">;
  readonly #cell: Int32Array;

  /** Creates one that starts as `initial`. */
  constructor(initial: boolean = false) {
    super();
    const handle = attached<Handle<"AtomicBool">>(initial);
    this.handle = handle ?? createCell("AtomicBool", "bool");
    this.#cell = new Int32Array(this.handle.buffer, LINE_BYTES, 1);
    if (handle === undefined) this.store(initial);
  }

  /** Attaches to one from any thread. */
  static from(handle: Handle<"AtomicBool">): AtomicBool {
    return new AtomicBool(attach("AtomicBool", handle));
  }

  /** Creates a new one from what {@link AtomicBool.toJSON} gave. */
  static fromJSON(json: unknown): AtomicBool {
    return new AtomicBool((json ?? null) as never);
  }

  /** The value. */
  load(): boolean {
    return Atomics.load(this.#cell, 0) !== 0;
  }

  /** Replaces the value. */
  store(value: boolean): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /** Replaces the value, and gives the one before. */
  swap(value: boolean): boolean {
    return Atomics.exchange(this.#cell, 0, bits("store", value)) !== 0;
  }

  /** Stores `value`, and says whether that changed anything. */
  set(value: boolean = true): boolean {
    return this.swap(value) !== value;
  }

  /** Stores `value` if the value is `expected`, and says whether it did. */
  compareAndSwap(expected: boolean, value: boolean): boolean {
    const old = bits("expect", expected), next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value. */
  toJSON(): boolean {
    return this.load();
  }
}
