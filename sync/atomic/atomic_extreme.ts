import type { Handle } from "../../_internal/memory/handle.ts";
import { checkOrdered } from "./_cell.ts";
import { print } from "../../_internal/codec/content.ts";
import type { ExtremeConfig } from "./_extreme.ts";
import { numberToJson } from "./_json.ts";
import { AtomicFloat64 } from "./atomic_float64.ts";

/** Options for an `AtomicMax` or an `AtomicMin`. */
export interface AtomicExtremeOptions {
  /** Only a number strictly beyond this can set a record. */
  threshold?: number;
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
  readonly #sign: number;

  /** For `AtomicMax` and `AtomicMin` only. */
  protected constructor(handle: Handle<K>) {
    const { record, threshold } = handle.config as ExtremeConfig;
    this.handle = handle;
    this.threshold = threshold;
    this.#record = AtomicFloat64.from(record);
    this.#sign = handle.kind === "AtomicMax" ? 1 : -1;
  }

  /** Says whether `value` set a new record. A tie does not; NaN is refused. */
  observe(value: number): boolean {
    checkOrdered("observe", "value", value);
    const sign = this.#sign;
    for (;;) {
      const record = this.#record.load();
      const bar = Number.isNaN(record) ? this.threshold : record;
      if (bar !== undefined && value * sign <= bar * sign) return false;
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
    const record = this.load(), { threshold } = this;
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
