import { unfitScalar } from "../../_internal/codec/scalar.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { CELL, planCell } from "./_cell.ts";
import { AtomicScalar } from "./atomic_scalar.ts";

const ATOMIC_BOOL = new SharedKind("AtomicBool");

/** Checks a value, and gives it as the cell stores it. */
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

  /**
   * Creates one that starts as `initial`.
   *
   * @throws {TypeError} If `initial` is not a boolean.
   */
  constructor(initial: boolean = false) {
    super();
    const memory = ATOMIC_BOOL.open(() => planCell("bool"));
    this.handle = memory.handle;
    this.#cell = memory.view(Int32Array, CELL, 1);
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of an `AtomicBool`.
   */
  static from(handle: Handle<"AtomicBool">): AtomicBool {
    return ATOMIC_BOOL.attach(handle, AtomicBool);
  }

  /**
   * Creates a new one from what {@link AtomicBool.toJSON} gave.
   *
   * @throws {TypeError} If `json` is not such a value.
   */
  static fromJSON(json: unknown): AtomicBool {
    // `undefined` would select the default, where `null` is refused.
    return new AtomicBool((json ?? null) as boolean);
  }

  /** The value. */
  load(): boolean {
    return Atomics.load(this.#cell, 0) !== 0;
  }

  /**
   * Replaces the value.
   *
   * @throws {TypeError} If `value` is not a boolean.
   */
  store(value: boolean): void {
    Atomics.store(this.#cell, 0, bits("store", value));
  }

  /**
   * Replaces the value, and gives the one before.
   *
   * @throws {TypeError} If `value` is not a boolean.
   */
  swap(value: boolean): boolean {
    return Atomics.exchange(this.#cell, 0, bits("store", value)) !== 0;
  }

  /**
   * Stores `value`, and says whether that changed anything.
   *
   * @throws {TypeError} If `value` is not a boolean.
   */
  set(value: boolean = true): boolean {
    return this.swap(value) !== value;
  }

  /**
   * Stores `value` if the value is `expected`, and says whether it did.
   *
   * @throws {TypeError} If either argument is not a boolean.
   */
  compareAndSwap(expected: boolean, value: boolean): boolean {
    const old = bits("expect", expected);
    const next = bits("store", value);
    return Atomics.compareExchange(this.#cell, 0, old, next) === old;
  }

  /** The value. */
  toJSON(): boolean {
    return this.load();
  }
}
