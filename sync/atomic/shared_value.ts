import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import {
  planValue,
  type ValueConfig,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { checkFunction, checkPredicateResult } from "../../_internal/check.ts";
import { checkType } from "../../_internal/codec/check_type.ts";
import {
  type ElementType,
  type InputOf,
  isVariable,
  type ValueOf,
} from "../../_internal/codec/element_type.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import { exactJson } from "../../_internal/codec/exact_json.ts";
import { follow } from "../../_internal/wait/follow.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { print, sameContent } from "../../_internal/codec/content.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { checkJson, valueFromJson, valueToJson } from "./_json.ts";
import type { SubscribeOptions, Subscription } from "./subscription.ts";

const SHARED_VALUE = new SharedKind<"SharedValue", ValueConfig>("SharedValue");

/** Options for a {@link SharedValue}. */
export interface SharedValueOptions {
  /**
   * The most bytes that a value of any length may take, up to 2²⁹. The default
   * is 64 KiB, or twice the size of the initial value if that is more.
   *
   * Twice that much shared memory is reserved.
   */
  byteCapacity?: number | undefined;
}

/**
 * One value of any element type that all threads read and write. A reader takes
 * no lock, never sees half a write, and gets a copy of its own.
 *
 * @example
 * ```ts
 * import { SharedValue } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const quote = new SharedValue({ id: "u32", price: "f64" }, { id: 1, price: 9 });
 * const inWorker = SharedValue.from(quote.handle);
 * const dear = inWorker.wait(({ price }) => price > 10);
 * quote.update(({ id, price }) => ({ id: id + 1, price: price * 2 }));
 * assertEquals(await dear, { id: 2, price: 18 });
 * ```
 *
 * @typeParam E The element type.
 */
export class SharedValue<const E extends ElementType> {
  /** Send this to another thread, for {@link SharedValue.from}. */
  readonly handle: Handle<"SharedValue", E>;
  readonly #slots: ValueSlots<ValueOf<E>>;

  /**
   * Creates a value of this type that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If `type` is no element type, `initial`
   * does not fit it, or `byteCapacity` is out of range.
   */
  constructor(type: E, initial: InputOf<E>, options: SharedValueOptions = {}) {
    if (new.target === SharedValue) {
      warnOfUnknownOptions("SharedValue", options, ["byteCapacity"]);
    }
    const memory = SHARED_VALUE.open(() =>
      planValue("SharedValue", type, options, { value: initial })
    );
    this.handle = memory.handle;
    this.#slots = new ValueSlots(memory, "store");
    if (memory.isNew) this.store(initial);
  }

  /**
   * Attaches to a value from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<E extends ElementType>(
    handle: Handle<"SharedValue", E>,
  ): SharedValue<E> {
    return SHARED_VALUE.attach(handle, SharedValue<E>);
  }

  /**
   * Creates a new value from what {@link SharedValue.toJSON} gave.
   *
   * @typeParam E The element type that `json` names. It is not checked.
   * @throws {TypeError | RangeError} If `json` is not from `toJSON`.
   */
  static fromJSON<const E extends ElementType = "json">(
    json: unknown,
  ): SharedValue<E> {
    const { type, value, text, byteCapacity } = checkJson("SharedValue", json);
    const checked = checkType("rebuild SharedValue", type as E);
    const exact = typeof text === "string" ? JSON.parse(text) : value;
    return new SharedValue(
      checked,
      valueFromJson(checked, exact) as InputOf<E>,
      {
        byteCapacity: byteCapacity as number | undefined,
      },
    );
  }

  /** The value. Changing the result changes nothing else. */
  load(): ValueOf<E> {
    return this.#slots.refresh().decode();
  }

  /**
   * Replaces the value.
   *
   * @throws {TypeError | RangeError} If a value does not fit the element type
   * or `byteCapacity`.
   */
  store(value: InputOf<E>): void {
    this.#slots.write(this.#slots.encode(value));
  }

  /**
   * Replaces the value, and gives the one before.
   *
   * @throws {TypeError | RangeError} If a value does not fit the element type
   * or `byteCapacity`.
   */
  swap(value: InputOf<E>): ValueOf<E> {
    const slots = this.#slots, length = slots.encode(value);
    while (!slots.write(length, slots.refresh().serial));
    return slots.decode();
  }

  /**
   * Stores `value` if the content is that of `expected`, and says whether it
   * did. Numbers compare as by `Object.is`, and keys may be in any order.
   *
   * The order within a `Map` or a `Set` does not count.
   *
   * @throws {TypeError | RangeError} If a value does not fit the element type
   * or `byteCapacity`.
   */
  compareAndSwap(expected: InputOf<E>, value: InputOf<E>): boolean {
    const slots = this.#slots;
    const wanted = slots.normalize(expected), length = slots.encode(value);
    while (sameContent(this.load(), wanted)) {
      if (slots.write(length, slots.serial)) return true;
    }
    return false;
  }

  /**
   * Stores what `fn` makes of the value, and gives that. `fn` runs outside any
   * lock, and again if a write came in between, so it should have no other
   * effect: one that writes this same value never ends. If it throws, nothing
   * changes.
   *
   * @throws {TypeError | RangeError} If a value does not fit the element type
   * or `byteCapacity`.
   */
  update(fn: (value: ValueOf<E>) => InputOf<E>): ValueOf<E> {
    checkFunction("update", "fn", fn);
    const slots = this.#slots;
    for (;;) {
      const { serial } = slots.refresh();
      const value = fn(slots.decode());
      const length = slots.encode(value);
      if (slots.write(length, serial)) return slots.asStored(value, length);
    }
  }

  /**
   * The value if `predicate` holds for it now, or else `undefined`.
   *
   * @throws {TypeError} If `predicate` is not a function, or gives a promise.
   */
  tryWait(predicate: (value: ValueOf<E>) => boolean): ValueOf<E> | undefined {
    const result = this.#until(predicate).attempt();
    return result === PENDING ? undefined : result;
  }

  /**
   * Resolves with the first value seen for which `predicate` holds. A value
   * that is replaced at once may not be seen.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   */
  wait(
    predicate: (value: ValueOf<E>) => boolean,
    options?: WaitOptions,
  ): Promise<ValueOf<E>> {
    try {
      return waitAsync(this.#until(predicate), options);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Blocks as {@link SharedValue.wait} waits.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   */
  waitSync(
    predicate: (value: ValueOf<E>) => boolean,
    options?: SyncWaitOptions,
  ): ValueOf<E> {
    return waitSync(this.#until(predicate), options);
  }

  /**
   * A case for `select` that gives a value for which `predicate` holds.
   *
   * @throws {TypeError} If `predicate` is not a function.
   */
  waitCase(predicate: (value: ValueOf<E>) => boolean): WaitCase<ValueOf<E>> {
    checkFunction("wait", "predicate", predicate);
    return waitCase(() => this.#until(predicate));
  }

  /**
   * Calls `listener` from this thread's event loop after later writes by any
   * thread. Quick writes may be coalesced into one call, but the last is never
   * missed. The subscription keeps the process alive until it is stopped.
   *
   * Every write counts, also one of an equal value.
   *
   * @throws {TypeError} If `listener` or `onError` is not a function.
   */
  subscribe(
    listener: (value: ValueOf<E>) => unknown,
    options?: SubscribeOptions,
  ): Subscription {
    const { serial } = this.#slots.refresh();
    return follow(this.#until(() => true, serial), listener, options);
  }

  /**
   * The type and the value, in a form that survives `JSON.stringify`.
   *
   * It is `{ type, value, byteCapacity? }`, with bytes as base64. A `"json"`
   * value that contains -0 adds its exact `text`.
   *
   * @throws {TypeError} If a `"cloneable"` part holds what JSON would alter.
   */
  toJSON(): { type: E; value: unknown; text?: string; byteCapacity?: number } {
    const { type } = this.handle, value = valueToJson(type, this.load());
    if (!isVariable(type)) return { type, value };
    const json = { type, value, byteCapacity: this.#slots.capacity };
    // No marker for -0 could be told from a user's data, so the text goes too.
    const text = exactJson("make JSON of", value);
    return text === JSON.stringify(value) ? json : { ...json, text };
  }

  /** The value as text. */
  toString(): string {
    const value = this.load();
    return typeof value === "string" ? value : print(value);
  }

  /** What the console shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `SharedValue(${print(this.load())})`;
  }

  /** Asks `predicate` once about each write that it finds after `seen`. */
  #until(
    predicate: (value: ValueOf<E>) => boolean,
    seen = 0,
  ): Wait<ValueOf<E>> {
    checkFunction("wait", "predicate", predicate);
    const slots = this.#slots;
    return {
      name: "SharedValue.wait",
      points: [slots.point],
      attempt() {
        if (slots.refresh().serial === seen) return PENDING;
        seen = slots.serial;
        const value = slots.decode();
        return checkPredicateResult("wait", predicate(value)) ? value : PENDING;
      },
    };
  }
}
