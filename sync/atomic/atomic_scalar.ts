import { checkFunction } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { print } from "../../_internal/codec/content.ts";

/**
 * One number or boolean in shared memory: the base of `AtomicBool` and of every
 * {@link AtomicNumber}. A value that the type would alter is refused.
 *
 * @example
 * ```ts
 * import { AtomicInt32, type AtomicScalar } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const cell: AtomicScalar<number> = new AtomicInt32(4);
 * assertEquals(cell.update((n) => n * n), 16);
 * assertEquals(`${cell}`, "16");
 * ```
 *
 * @typeParam T The type of the value.
 */
export abstract class AtomicScalar<T extends number | bigint | boolean> {
  /** Send this to another thread, for the class's `from`. */
  abstract readonly handle: Handle;

  // Each subclass implements these itself, although the bodies are alike. One
  // shared body would see every kind of typed array, and V8 would then stop
  // specializing it.

  /** The value. */
  abstract load(): T;

  /**
   * Replaces the value.
   *
   * @throws {TypeError | RangeError} If the type cannot hold `value`.
   */
  abstract store(value: T): void;

  /**
   * Replaces the value, and gives the one before.
   *
   * @throws {TypeError | RangeError} If the type cannot hold `value`.
   */
  abstract swap(value: T): T;

  /**
   * Stores `value` if the value is `expected`, and says whether it did.
   *
   * @throws {TypeError | RangeError} If the type cannot hold either argument.
   */
  abstract compareAndSwap(expected: T, value: T): boolean;

  /**
   * Stores `fn(value)`, and gives it. `fn` runs again if another thread changed
   * the value meanwhile.
   *
   * @throws {TypeError | RangeError} If the type cannot hold what `fn` returns.
   * @throws What `fn` throws. Nothing changes then.
   */
  update(fn: (value: T) => T): T {
    checkFunction("update", "fn", fn);
    for (;;) {
      const old = this.load();
      const value = fn(old);
      if (this.compareAndSwap(old, value)) return value;
    }
  }

  /** The value as text. */
  toString(): string {
    return print(this.load());
  }

  /** What the console shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `${this.handle.kind}(${this})`;
  }
}
