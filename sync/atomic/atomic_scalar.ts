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

  // Each class has its own few lines for the abstract methods. A shared body
  // would see every class at one site, and V8 would stop specializing it.

  /** The value. */
  abstract load(): T;

  /** Replaces the value. */
  abstract store(value: T): void;

  /** Replaces the value, and gives the one before. */
  abstract swap(value: T): T;

  /** Stores `value` if the value is `expected`, and says whether it did. */
  abstract compareAndSwap(expected: T, value: T): boolean;

  /**
   * Stores what `fn` makes of the value, and gives that. `fn` runs again if the
   * value changed meanwhile. If it throws, nothing changes.
   */
  update(fn: (value: T) => T): T {
    checkFunction("update", "fn", fn);
    for (;;) {
      const old = this.load(), value = fn(old);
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
