import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { ValueSlots } from "../../_internal/store/value_slots.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { Permits } from "./_permits.ts";
import * as rw from "./_rw_holds.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import {
  type MonitorConfig,
  openValue,
  planMonitor,
  ValueHold,
  ValueReadHold,
} from "./_value_holds.ts";
import type { MonitorGuard, MonitorReadGuard } from "./guards.ts";
import type { MonitorOptions } from "./monitor.ts";
import { LEDGER_WORDS } from "./_ledger.ts";

const RW_MONITOR = new SharedKind<"RwMonitor", MonitorConfig>("RwMonitor");

/**
 * A value of any element type behind a read-write lock. Readers get a copy, and
 * a writer's copy is written back when it unlocks.
 *
 * @example
 * ```ts
 * import { json, RwMonitor } from "@hotloop/hotloop";
 * import { assertEquals } from "@std/assert";
 *
 * const routes = new RwMonitor(json<string[]>(), ["/"]);
 * await routes.withWrite(({ value }) => value.push("/about"));
 * using reader = RwMonitor.from(routes.handle).readSync();
 * assertEquals(reader.value, ["/", "/about"]);
 * ```
 *
 * @typeParam E The element type.
 */
export class RwMonitor<const E extends ElementType> {
  /** Send this to another thread, for {@link RwMonitor.from}. */
  readonly handle: Handle<"RwMonitor", E>;
  readonly #permits: Permits;
  readonly #slots: ValueSlots<ValueOf<E>>;

  /**
   * Creates a monitor that is free, with a value that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If the type or an option is invalid, or
   * `initial` does not fit them.
   */
  constructor(type: E, initial: InputOf<E>, options: MonitorOptions = {}) {
    if (new.target === RwMonitor) {
      warnOfUnknownOptions("RwMonitor", options, ["byteCapacity"]);
    }
    const memory = RW_MONITOR.open(() =>
      planMonitor(RW_MONITOR.name, LEDGER_WORDS, type, initial, options)
    );
    this.handle = memory.handle;
    this.#permits = Permits.readWrite(memory, false);
    this.#slots = openValue<ValueOf<E>>(memory, initial);
  }

  /**
   * Attaches to a monitor from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of an
   * `RwMonitor`.
   */
  static from<E extends ElementType>(
    handle: Handle<"RwMonitor", E>,
  ): RwMonitor<E> {
    return RW_MONITOR.attach(handle, RwMonitor<E>);
  }

  /** Locks for reading, unless a writer has it or it is kept for a waiter. */
  tryRead(): MonitorReadGuard<ValueOf<E>> | undefined {
    const guard = rw.tryRead(this.#permits);
    return guard && new ValueReadHold(this.#slots, guard);
  }

  /**
   * Blocks for a shared hold.
   *
   * @throws {TypeError} If this thread is the writer.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  readSync(options?: SyncWaitOptions): MonitorReadGuard<ValueOf<E>> {
    return new ValueReadHold(this.#slots, rw.readSync(this.#permits, options));
  }

  /**
   * Resolves with a shared hold. One thread's calls go in call order.
   *
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  async read(options?: WaitOptions): Promise<MonitorReadGuard<ValueOf<E>>> {
    return new ValueReadHold(
      this.#slots,
      await rw.read(this.#permits, options),
    );
  }

  /** A case for `select` that takes a shared hold, if it is the one chosen. */
  readCase(): WaitCase<MonitorReadGuard<ValueOf<E>>> {
    return rw.readCase(
      this.#permits,
      (guard) => new ValueReadHold(this.#slots, guard),
    );
  }

  /**
   * Calls `fn` under a shared hold, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws Whatever `fn` or {@link RwMonitor.readSync} throws.
   */
  withReadSync<R>(
    fn: (guard: MonitorReadGuard<ValueOf<E>>) => R,
    options?: SyncWaitOptions,
  ): R {
    return scopedSync(fn, () => this.readSync(options));
  }

  /**
   * Awaits `fn` under a shared hold, and unlocks, also on a throw.
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws Whatever `fn` or {@link RwMonitor.read} throws.
   */
  withRead<R>(
    fn: (guard: MonitorReadGuard<ValueOf<E>>) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.read(options));
  }

  /** Locks for writing, unless anyone has it or it is kept for a waiter. */
  tryWrite(): MonitorGuard<ValueOf<E>> | undefined {
    const guard = rw.tryWrite(this.#permits);
    return guard && new ValueHold(this.#slots, guard);
  }

  /**
   * Blocks for an exclusive hold.
   *
   * @throws {TypeError} If this thread holds it already.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  writeSync(options?: SyncWaitOptions): MonitorGuard<ValueOf<E>> {
    return new ValueHold(this.#slots, rw.writeSync(this.#permits, options));
  }

  /**
   * Resolves with an exclusive hold. One thread's calls go in call order.
   *
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  async write(options?: WaitOptions): Promise<MonitorGuard<ValueOf<E>>> {
    return new ValueHold(this.#slots, await rw.write(this.#permits, options));
  }

  /** A case for `select` that takes an exclusive hold, if it is the one chosen. */
  writeCase(): WaitCase<MonitorGuard<ValueOf<E>>> {
    return rw.writeCase(
      this.#permits,
      (guard) => new ValueHold(this.#slots, guard),
    );
  }

  /**
   * Calls `fn` as the writer. If `fn` throws, nothing changes.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws {TypeError | RangeError} If `fn` leaves a value that does not fit
   * the element type or `byteCapacity`.
   * @throws Whatever `fn` or {@link RwMonitor.writeSync} throws.
   */
  withWriteSync<R>(
    fn: (guard: MonitorGuard<ValueOf<E>>) => R,
    options?: SyncWaitOptions,
  ): R {
    return scopedSync(fn, () => this.writeSync(options));
  }

  /**
   * Awaits `fn` as the writer. If `fn` throws, nothing changes.
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws {TypeError | RangeError} If `fn` leaves a value that does not fit
   * the element type or `byteCapacity`.
   * @throws Whatever `fn` or {@link RwMonitor.write} throws.
   */
  withWrite<R>(
    fn: (guard: MonitorGuard<ValueOf<E>>) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.write(options));
  }
}
