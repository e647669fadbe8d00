import { print } from "../../_internal/codec/content.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { checkOrdered } from "./_cell.ts";
import { numberToJson } from "./_json.ts";
import { AtomicFloat64 } from "./atomic_float64.ts";

/** Options for an `AtomicMax` or an `AtomicMin`. */
export interface AtomicExtremeOptions {
  /** Only a number strictly beyond this can set a record. */
  threshold?: number | undefined;
}

/**
 * The base of `AtomicMax` and `AtomicMin`: a record that any thread can beat.
 *
 * @example
 * ```ts
 * import { type AtomicExtreme, AtomicMax, AtomicMin } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const range: AtomicExtreme[] = [new AtomicMin(), new AtomicMax()];
 * for (const n of [3, 1, 4]) range.forEach((end) => end.observe(n));
 * assertEquals(range.join(" to "), "1 to 4");
 * ```
 *
 * @typeParam K The name of the class.
 */
export abstract class AtomicExtreme<K extends string = string> {
  /** Send this to another thread, for the class's `from`. */
  readonly handle: Handle<K>;
  /** The number that a record must pass, if there is one. */
  readonly threshold: number | undefined;
  /** NaN stands for no value. */
  readonly #record: AtomicFloat64;
  /** 1 if a higher number beats the record, and -1 if a lower one does. */
  readonly #sign: number;

  /** For `AtomicMax` and `AtomicMin` only. */
  protected constructor(
    handle: Handle<K>,
    config: { record: Handle<"AtomicFloat64">; threshold: number | undefined },
  ) {
    this.handle = handle;
    this.threshold = config.threshold;
    this.#record = AtomicFloat64.from(config.record);
    this.#sign = handle.kind === "AtomicMax" ? 1 : -1;
  }

  /**
   * Makes `value` the record if it beats it, and says whether it did. A tie
   * does not.
   *
   * @throws {TypeError | RangeError} If `value` is not a number, or is NaN.
   */
  observe(value: number): boolean {
    checkOrdered("observe", "value", value);
    const sign = this.#sign;
    for (;;) {
      const record = this.#record.load();
      const toBeat = Number.isNaN(record) ? this.threshold : record;
      if (toBeat !== undefined && value * sign <= toBeat * sign) return false;
      if (this.#record.compareAndSwap(record, value)) return true;
    }
  }

  /** The record, or `undefined` if there is no value yet. */
  load(): number | undefined {
    const record = this.#record.load();
    return Number.isNaN(record) ? undefined : record;
  }

  /** Goes back to no value, and gives the record that this removed. */
  reset(): number | undefined {
    const record = this.#record.swap(NaN);
    return Number.isNaN(record) ? undefined : record;
  }

  /** The record, or `null`, and the threshold. Infinities and -0 are text. */
  toJSON(): { value: number | string | null; threshold?: number | string } {
    const record = this.load();
    const { threshold } = this;
    const value = record === undefined ? null : numberToJson(record);
    if (threshold === undefined) return { value };
    return { value, threshold: numberToJson(threshold) };
  }

  /** The record as text, or "none". */
  toString(): string {
    const record = this.load();
    return record === undefined ? "none" : print(record);
  }

  /** What the console shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `${this.handle.kind}(${this})`;
  }
}
